"""The pruned search, compiled by Numba. Private: use `exacthd.depth`."""

SEARCH = "exacthd.fast.search"
PLANAR = "exacthd.fast.planar"
