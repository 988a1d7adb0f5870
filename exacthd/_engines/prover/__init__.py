"""A small prover that needs no compiler. Nothing that it says is used unchecked."""

from exacthd._engines.prover.branching import prove

__all__ = ["prove"]
