"""Finds the variant of the library that suits this processor, and loads it once."""

import ctypes
import os
import sys
import threading
import warnings
from pathlib import Path

from exacthd._lazy import import_module

_VARIANTS = ("baseline", "avx2", "avx512")
_HERE = Path(__file__).parent
_CHECKOUT = _HERE.parents[1]

_lock = threading.Lock()
_chosen = False
_library: ctypes.CDLL | None = None


def library() -> ctypes.CDLL | None:
    """The library in use. None if it is switched off or, after one warning, does not load."""
    global _chosen, _library
    if _chosen:
        return _library
    with _lock:
        if not _chosen:
            try:
                _library = load(os.environ.get("EXACTHD_NATIVE", ""))
                _chosen = True
            except OSError as error:
                _chosen = True  # first, as the warning may be raised as an error
                warnings.warn(_remedy(error), RuntimeWarning, stacklevel=2)
    return _library


def load(variant: str) -> ctypes.CDLL | None:
    """The named variant; the best one for "", and none for "off"."""
    if variant == "off":
        return None
    usable = usable_variants()
    if variant and variant not in usable:
        raise ValueError(
            f"EXACTHD_NATIVE is {variant!r}, which this processor cannot run; "
            f"unset it, or choose one of {', '.join(usable)} and off"
        )
    return _open(variant or usable[-1])


def usable_variants() -> tuple[str, ...]:
    """The variants that this processor runs, the best last."""
    return _VARIANTS[: _open("processor").usable_variants()]


def _open(name: str) -> ctypes.CDLL:
    if (_HERE / "lib").exists() or not (_CHECKOUT / "hatch_build.py").exists():
        extension = ".dll" if sys.platform == "win32" else ".so"
        return ctypes.CDLL(str(_HERE / "lib" / (name + extension)))
    build = import_module("exacthd._native.build")
    try:
        return ctypes.CDLL(str(build.up_to_date(name, _CHECKOUT / "build" / "native")))
    except build.BuildError as error:
        raise OSError(error) from None


def _remedy(error: OSError) -> str:
    return (
        f"exacthd cannot load its native library ({error}). It answers in Python instead, "
        "correctly but far more slowly. Install a C++20 compiler (g++ or clang++) and then "
        "reinstall exacthd with `pip install --force-reinstall --no-cache-dir`, or set "
        "EXACTHD_NATIVE=off to do without."
    )


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):  # the thread that holds the lock does not survive a fork
    os.register_at_fork(after_in_child=_renew_lock)
