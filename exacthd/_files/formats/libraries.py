"""Calling other libraries on a file that may be damaged."""

import contextlib
import importlib
import warnings
from collections.abc import Iterator
from typing import Any

from exacthd._files.table import FileError


def optional(module: str, kind: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise FileError(
            f"reading {kind} files needs a library ({error}); install exacthd with its 'formats' "
            "extra (exacthd[formats]), or save the file as CSV"
        ) from None


@contextlib.contextmanager
def parsing(kind: str, remedy: str = "save it again, or as CSV") -> Iterator[None]:
    """Turn whatever a parser raises into one refusal."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and metadata, which are not read
            yield
    except (FileError, MemoryError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise FileError(f"not a readable {kind} ({detail}); {remedy}") from None
