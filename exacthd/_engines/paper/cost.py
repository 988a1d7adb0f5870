"""What the algorithms cost, for choosing between them and between engines."""

from functools import lru_cache
from math import comb, inf

# Seconds for one vector in a pass of each kind, on small numbers. proofs/oracle.md says how
# they were measured. Only speed depends on them.
_SWEEP = 1.0e-6
_SMALLER_SIDE = 0.5e-6
_ELIMINATION = 0.6e-6  # for each coordinate
_VISIT = 14e-6  # for each flat, whatever its size


def _seconds(rays: int, rank: int, k: int) -> float:
    """The cost of visiting every k-flat in general position, for k = rank - 1 or rank - 2."""
    if (leaves := comb(rays, k)) > 1e200:
        return inf
    seconds = leaves * (_VISIT + (rays - k) * (_SWEEP if k == rank - 2 else _SMALLER_SIDE))
    for size in range(k):
        prefixes = comb(rays - k + size, size)
        seconds += prefixes * (_VISIT + (rays - size) * (rank - size) * _ELIMINATION)
    return seconds


def cheapest_k(rays: int, rank: int) -> int:
    """The k of `plane` or of `line`, whichever is quicker; 0 stands for a base case."""
    if rank <= 2:
        return 0
    return min((rank - 2, rank - 1), key=lambda k: _seconds(rays, rank, k))


@lru_cache
def estimated_seconds(rays: int, dimension: int, bits: int) -> float:
    """The time of method="auto" on vectors in general position with entries of this many bits.

    Ties, a lower rank and a count of 0 all make it quicker.
    """
    rank = min(rays, dimension)
    seconds = rays * dimension * _ELIMINATION
    if rays <= dimension:  # independent, so only the preparation's elimination runs
        seconds += rank**3 * _ELIMINATION / 4
    elif rank >= 2:
        seconds += _seconds(rays, rank, cheapest_k(rays, rank))
    return seconds * (1 + ((rank - 1) * bits / 650) ** 1.5) if rank > 1 else seconds
