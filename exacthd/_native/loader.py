"""Finds the variant of the library that suits this processor, and loads it once."""

import ctypes
import os
import sys
import threading
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from exacthd._lazy import import_module

_VARIANTS = ("baseline", "avx2", "avx512")
_SUFFIX = ".dll" if sys.platform == "win32" else ".so"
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
    *better, last = [variant] if variant else usable[::-1]
    folder = _HERE / "lib"
    if not folder.exists() and (_CHECKOUT / "hatch_build.py").exists():
        folder = built_in_checkout(variant or usable[-1])
    for name in better:
        with suppress(OSError):
            return _open(folder / (name + _SUFFIX))
    return _open(folder / (last + _SUFFIX))


def usable_variants() -> tuple[str, ...]:
    """The variants that this processor runs, the best last. NumPy has asked it already."""
    told = np.show_config("dicts").get("SIMD Extensions", {})
    has = {*told.get("baseline", ()), *told.get("found", ())}
    avx2 = "X86_V3" in has or has >= {"AVX2", "FMA3"}  # NumPy 2.4 renamed them.
    return _VARIANTS[: 1 + avx2 + (avx2 and not has.isdisjoint({"X86_V4", "AVX512_SKX"}))]


def built_in_checkout(variant: str) -> Path:
    """The folder that has this variant of the sources as they are now."""
    build = import_module("exacthd._native.build")
    folder: Path = build.folder_in(_CHECKOUT)
    if not (folder / (variant + _SUFFIX)).exists():
        print(f"exacthd: compiling the C++ in {_CHECKOUT}, for up to a minute.", file=sys.stderr)
        build.build([variant], _CHECKOUT, build.Compiler(build.named_compiler()))
    return folder


def _open(path: Path) -> ctypes.CDLL:
    return ctypes.CDLL(str(path))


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
