"""The cloud in exact numbers, linear algebra, and changes of coordinates that keep every count."""

from exacthd._geometry.cloud import Cloud, DepthProblem
from exacthd._geometry.points import Homogeneous, Points

__all__ = ["Cloud", "DepthProblem", "Homogeneous", "Points"]
