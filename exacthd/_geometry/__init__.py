"""The cloud in exact numbers, linear algebra, and changes of coordinates that keep every count."""

from exacthd._geometry.cloud import Cloud
from exacthd._geometry.points import Homogeneous, Points
from exacthd._geometry.problem import DepthProblem

__all__ = ["Cloud", "DepthProblem", "Homogeneous", "Points"]
