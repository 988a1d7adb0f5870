"""From the user's arguments to an exact cloud: the only code that knows dtypes, text and frames."""

from exacthd._input.arguments import Call, read_cloud, read_one_query, read_problem
from exacthd._input.cloud import Cloud
from exacthd._input.points import Homogeneous, Points
from exacthd._input.problem import Problem

__all__ = [
    "Call",
    "Cloud",
    "Homogeneous",
    "Points",
    "Problem",
    "read_cloud",
    "read_one_query",
    "read_problem",
]
