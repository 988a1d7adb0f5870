"""Parsing the user's arguments: the only code that knows containers, text and frames."""

from exacthd._input.arguments import (
    PosedCloud,
    PosedProblem,
    read_cloud,
    read_one_query,
    read_problem,
)
from exacthd._input.floats import Reading

__all__ = ["PosedCloud", "PosedProblem", "Reading", "read_cloud", "read_one_query", "read_problem"]
