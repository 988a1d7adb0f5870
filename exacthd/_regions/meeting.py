"""Where d planes meet, or the plane through d points: the cofactors of many small matrices."""

from __future__ import annotations

from collections.abc import Callable

import gmpy2
import numpy as np

from exacthd import _native
from exacthd._geometry.linalg import complement, determinant
from exacthd._geometry.ratios import Array
from exacthd._regions.integers import chunks, determinants, row_products, signs_of

# Fewer rows are not worth handing over, and native code takes 2**rows steps.
_NATIVE_ROWS = range(3, 11)

_INTEGERS, _SIGNS = _native.reads(np.int64, 2), _native.writes(np.int8, 2)
_meet = _native.function(
    "regions_meet",
    *(bytes, int, int, int, _INTEGERS, _INTEGERS, int, int),
    *(int, _native.writes(np.uint64, 1), _SIGNS, _SIGNS),
)


def cofactors(
    rows: Array, chosen: Array, tested: Array | None = None, tick: Callable[[], None] = lambda: None
) -> tuple[Array, Array]:
    """For each matrix M = `rows[chosen[i]]`, a vector c with c . x = s det [x; M], for some s > 0.

    Also return the signs of its products with the rows `tested[i]`, where -1 stands for zeros.
    """
    (count, size), width = chosen.shape, rows.shape[1]
    tested = np.empty((count, 0), np.int64) if tested is None else tested
    found, signs = np.empty((count, width), object), np.empty(tested.shape, np.int8)
    compute = _natively if size in _NATIVE_ROWS and _native.available() else _in_python
    order = np.lexsort(chosen.T)  # Neighbours in this order share minors.
    for part in (order[some] for some in chunks(count, 2 << min(size, 16))):
        tick()
        found[part], signs[part] = compute(rows, chosen[part], tested[part])
    return found, signs


def _in_python(rows: Array, chosen: Array, tested: Array) -> tuple[Array, Array]:
    stack, width = rows[chosen], rows.shape[1]
    found, signs = np.empty((len(stack), width), object), np.zeros(tested.shape, np.int8)
    if width > _NATIVE_ROWS.stop:
        found[:] = list(map(_by_elimination, stack.tolist()))
    else:
        for column in range(width):
            minors = determinants(stack[:, :, [j for j in range(width) if j != column]])
            found[:, column] = -minors if column % 2 else minors
    if len(named := np.nonzero(tested >= 0)[0]):
        signs[tested >= 0] = signs_of(row_products(rows[tested[tested >= 0]], found[named]))
    return found, signs


def _by_elimination(rows: list[list[int]]) -> list[int]:
    """One determinant gives the sign of all the cofactors."""
    normal = complement(rows, len(rows) + 1)[0]
    sign = gmpy2.sign(determinant([list(normal), *rows]))
    return [sign * entry for entry in normal]


def _natively(rows: Array, chosen: Array, tested: Array) -> tuple[Array, Array]:
    # Only the rows that are named are handed over.
    used = np.zeros(len(rows) + 1, bool)
    used[chosen] = used[tested] = True
    places = np.append(np.cumsum(used[:-1]) - 1, -1)
    rows, chosen, tested = rows[used[:-1]], places[chosen], places[tested]
    (count, size), entries = chosen.shape, list(map(int, rows.flat))
    bits = max(map(int.bit_length, entries))
    limbs, out_limbs = bits // 64 + 1, size * (bits + size.bit_length()) // 64 + 1
    packed = b"".join([entry.to_bytes(8 * limbs, "little", signed=True) for entry in entries])
    signs, test_signs = np.empty((count, size + 1), np.int8), np.empty(tested.shape, np.int8)
    magnitudes = np.ones(signs.size * out_limbs + 1, np.uint64)  # The last 1 keeps leading zeros.
    choices = chosen, tested, *tested.shape
    _meet(packed, *rows.shape, limbs, *choices, out_limbs, magnitudes, signs, test_signs)
    whole = gmpy2.mpz.from_bytes(magnitudes.tobytes(), "little")
    found = np.fromiter(gmpy2.unpack(whole, 64 * out_limbs), object, signs.size).reshape(
        signs.shape
    )
    return np.negative(found, out=found, where=signs < 0), test_signs
