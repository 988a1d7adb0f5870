"""How much of a long vector is kept in machine integers. See proofs/regions.md, "Leading bits"."""


def leading_bits(width: int) -> int:
    """How many bits two vectors of this width may keep, for a product of at most 2**62."""
    return (62 - (width - 1).bit_length()) // 2


def product_error(width: int) -> int:
    """A strict bound on what keeping only the leading bits does to a product."""
    return width * ((2 << leading_bits(width)) + 1)
