"""Counts in the plane, decided in integers. docs/plane.md explains, proofs/plane.md proves.

`structures` needs no Numba. The other modules are imported by loading `KERNEL`.
"""

KERNEL = "exacthd.plane.kernel"
