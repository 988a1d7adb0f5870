import pytest

from tests.kernels import load_all


@pytest.fixture(autouse=True, scope="package")
def _kernels_loaded():
    """With the kernels loaded, exact=True also uses the search for all but tiny inputs."""
    load_all()
