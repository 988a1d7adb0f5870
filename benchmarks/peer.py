"""The paper's own C++ code, from the data-depth package, called through ctypes.

Install it without its heavy dependencies: pip install --no-deps data-depth==1.2.1.1
"""

import ctypes
import functools
from collections.abc import Callable
from importlib import metadata
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

METHODS = {"recursive": 1, "plane": 2, "line": 3}
APPROXIMATIONS = {"random directions": 2, "Nelder-Mead": 9}


def _distribution() -> metadata.Distribution:
    try:
        return metadata.distribution("data-depth")
    except metadata.PackageNotFoundError:
        raise ImportError(
            "the peer is not installed: pip install --no-deps data-depth==1.2.1.1"
        ) from None


def version() -> str:
    """Return the installed version of data-depth."""
    return _distribution().version


@functools.cache
def _library(name: str) -> ctypes.CDLL:
    for file in _distribution().files or ():
        if file.name.startswith(name) and file.suffix in (".so", ".pyd"):
            return ctypes.CDLL(str(file.locate()))
    raise ImportError(f"data-depth {version()} has no {name} library; install version 1.2.1.1")


@functools.cache
def _entry_point() -> Callable[..., None]:
    function = _library("ddalpha").HDepthEx
    doubles = np.ctypeslib.ndpointer(np.float64, flags="C_CONTIGUOUS")
    function.argtypes = [doubles, doubles, *[ctypes.POINTER(ctypes.c_int)] * 4, doubles]
    function.restype = None
    return function


def approximate_counts(queries: Any, X: Any, method: str, directions: int) -> NDArray[np.int64]:
    """Return the least count that one of `APPROXIMATIONS` finds in so many directions a query."""
    points, targets = (np.array(rows, np.float64, order="C") for rows in (X, queries))
    out, unused = np.empty(len(targets)), [np.empty(1).ctypes for _ in range(4)]
    # Halfspace depth, the depths alone, and the package's defaults for the rest.
    options = 1, APPROXIMATIONS[method], directions, 1, 10
    defaults = *map(ctypes.c_double, (0.5, 1.25, 0.95, 1)), 0, 1, 1
    _library("depth_wrapper").depth_approximation(
        targets.ctypes,
        points.ctypes,
        *options,
        *defaults,
        *points.shape,
        len(out),
        out.ctypes,
        *unused,
    )
    return np.rint(out * len(points)).astype(np.int64)


def depths(queries: ArrayLike, X: ArrayLike, method: str = "recursive") -> NDArray[np.float64]:
    """Return the peer's depth of each row of `queries` (m, d) in `X` (n, d)."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    # Copies, because nothing promises that the library leaves its input alone.
    points = np.array(X, dtype=np.float64, order="C")
    targets = np.array(queries, dtype=np.float64, order="C", ndmin=2)
    if points.ndim != 2 or not points.size or targets.shape[1:] != points.shape[1:]:
        raise ValueError(f"need X (n, d) and queries (m, d), not {points.shape}, {targets.shape}")
    out = np.empty(len(targets))
    sizes = len(points), len(targets), points.shape[1], METHODS[method]
    _entry_point()(points, targets, *(ctypes.c_int(size) for size in sizes), out)
    return out


def depth(z: ArrayLike, X: ArrayLike, method: str = "recursive") -> float:
    """Return the peer's depth of one point, in the form that `exacthd.testing.audit` calls."""
    (value,) = depths(z, X, method)
    return float(value)
