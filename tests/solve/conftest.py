from tests.fast.conftest import _kernels_loaded  # noqa: F401
