"""Parsing the user's arguments: the only code that knows containers, text and frames."""

from exacthd._input.arguments import PosedProblem, read_cloud, read_one_query, read_problem

__all__ = ["PosedProblem", "read_cloud", "read_one_query", "read_problem"]
