"""Import the packages of the `testing` extra only when they are used."""

import importlib


def require(package: str, feature: str) -> None:
    """Raise an ImportError that names the extra if `package` is missing."""
    try:
        importlib.import_module(package)
    except ImportError as error:
        raise ImportError(
            f"exacthd.testing.{feature} needs {package}: install exacthd with its 'testing' extra "
            f"(exacthd[testing]), or run: pip install {package}",
            name=package,
        ) from error
