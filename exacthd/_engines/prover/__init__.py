"""A small prover that needs no compiler. It decides in integers, and checks each circuit."""

from exacthd._engines.prover.branching import prove

__all__ = ["prove"]
