"""The one way into the C++ library in `src/`.

ctypes checks nothing, so each exported function is declared once with `function`, which checks
the arrays of every call. A call releases the interpreter lock.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

from exacthd._native.loader import library

__all__ = ["available", "function", "reads", "writes"]

_OUT_OF_MEMORY = -1  # as in src/interface.hpp
_SCALARS: dict[object, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bytes: ctypes.c_char_p}
_Memory = ctypes.c_char * 0  # passed as a pointer
# Five times quicker than `array.ctypes`, but only for writable arrays.
_borrow: Callable[[Any], object] = _Memory.from_buffer


def available() -> bool:
    """Whether native code can be called. If it cannot be loaded, the first call warns."""
    return library() is not None


class _Array:
    """An array argument, which reaches C++ as a pointer to its first entry."""

    def __init__(self, dtype: npt.DTypeLike, ndim: int | None, written: bool) -> None:
        self._dtype, self._ndim, self._written = np.dtype(dtype), ndim, written

    def pointer(self, array: Any) -> object:
        is_usual = type(array) is np.ndarray and array.dtype is self._dtype and array.flags.carray
        if is_usual and array.ndim == self._ndim:  # Small calls spend much of their time here.
            return _borrow(array)
        if not isinstance(array, np.ndarray) or array.dtype != self._dtype:
            raise TypeError(f"must be an array of {self._dtype}")
        if self._ndim is not None and array.ndim != self._ndim:
            raise TypeError(f"must have {self._ndim} dimensions, not {array.ndim}")
        flags = array.flags
        if not (flags.aligned or self._written):  # Dask unpickles arrays at any address.
            return _borrow(array.copy())
        if not (flags.c_contiguous and flags.aligned):
            raise TypeError("must be contiguous and aligned")
        if flags.writeable:
            return _borrow(array)
        if self._written:
            raise TypeError("must be writable")
        return _Memory.from_address(array.ctypes.data)


def reads(dtype: npt.DTypeLike, ndim: int | None = None) -> _Array:
    """Declare a `const T*` argument."""
    return _Array(dtype, ndim, written=False)


def writes(dtype: npt.DTypeLike, ndim: int | None = None) -> _Array:
    """Declare a `T*` argument."""
    return _Array(dtype, ndim, written=True)


def function(name: str, *arguments: _Array | type) -> Callable[..., int]:
    """Declare an exported function. Nothing is loaded before its first call.

    An argument is `reads(...)`, `writes(...)`, `int` (int64), `float` (double) or `bytes`
    (const char*). The function returns an int64, and a negative one is raised as an error.
    """
    types = [_Memory if isinstance(kind, _Array) else _SCALARS[kind] for kind in arguments]
    arrays = [(i, kind.pointer) for i, kind in enumerate(arguments) if isinstance(kind, _Array)]
    prototype = ctypes.CFUNCTYPE(ctypes.c_int64, *types)
    bound: dict[ctypes.CDLL, Callable[..., int]] = {}

    def call(*values: object) -> int:
        loaded = library()
        if loaded is None:
            raise RuntimeError(f"{name} needs exacthd's native library, which is not loaded")
        entry = bound.get(loaded) or bound.setdefault(loaded, prototype((name, loaded)))
        if len(values) != len(types):
            raise TypeError(f"{name} takes {len(types)} arguments, not {len(values)}")
        passed = list(values)  # `values` keeps the arrays alive
        try:
            for position, pointer in arrays:
                passed[position] = pointer(values[position])
        except TypeError as error:
            raise TypeError(f"argument {position} of {name} {error}") from None
        result = entry(*passed)
        if result >= 0:
            return result
        if result == _OUT_OF_MEMORY:
            raise MemoryError(f"{name} ran out of memory")
        raise RuntimeError(f"{name} failed with code {result}; this is a fault in exacthd")

    return call
