"""The pruned search, compiled by Numba. Private: use `exacthd.depth`."""

SEARCH = "exacthd.fast.search"

MAX_RANK = 200  # The workspace grows with its cube, and proofs/floats.md assumes it.
