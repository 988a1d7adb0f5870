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

_OUT_OF_MEMORY, _STOPPED = -1, -3  # as in src/interface.hpp
_Memory = ctypes.c_char * 0  # passed as a pointer
_SCALARS: dict[object, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bytes: ctypes.c_char_p}
# Five times quicker than `array.ctypes`, but only for writable arrays.
borrow: Callable[[Any], Any] = _Memory.from_buffer

_Pointer = Callable[[Any], object]  # checks an array, and points to its first entry


def available() -> bool:
    """Whether native code can be called. If it cannot be loaded, the first call warns."""
    return library() is not None


def reads(dtype: npt.DTypeLike, ndim: int | None = None, *, written: bool = False) -> _Pointer:
    """Declare a `const T*` argument."""
    entry = np.dtype(dtype)

    def pointer(array: Any) -> object:
        if not isinstance(array, np.ndarray) or array.dtype != entry:
            raise TypeError(f"must be an array of {entry}")
        if array.ndim != ndim and ndim is not None:
            raise TypeError(f"must have {ndim} dimensions, not {array.ndim}")
        if (flags := array.flags).carray:
            return borrow(array)
        if not (flags.aligned or written):  # Dask unpickles arrays at any address.
            return borrow(array.copy())
        if written or not flags.c_contiguous:
            raise TypeError("must be contiguous and aligned, and writable if it is written")
        return _Memory.from_address(array.ctypes.data)

    return pointer


def writes(dtype: npt.DTypeLike, ndim: int | None = None) -> _Pointer:
    """Declare a `T*` argument."""
    return reads(dtype, ndim, written=True)


def int64_fields(names: str) -> list[tuple[str, Any]]:
    """Declare fields of a `ctypes.Structure`, in the order that C++ has them."""
    return [(name, ctypes.c_int64) for name in names.split()]


def function(name: str, *arguments: _Pointer | type) -> Callable[..., int]:
    """Declare an exported function. Nothing is loaded before its first call.

    An argument is `reads(...)`, `writes(...)`, `int` (int64), `float` (double), `bytes`
    (const char*), or a `ctypes.Structure` (a pointer to it). The function returns an int64, and
    a negative one is raised as an error.
    """
    arrays = [(i, kind) for i, kind in enumerate(arguments) if not isinstance(kind, type)]
    types = [
        _SCALARS.get(kind) or ctypes.POINTER(kind) if isinstance(kind, type) else _Memory
        for kind in arguments
    ]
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
        if result == _STOPPED:
            raise InterruptedError(f"{name} was stopped")
        raise RuntimeError(f"{name} failed with code {result}; this is a fault in exacthd")

    return call
