"""Tukey's halfspace depth, computed exactly."""

from exacthd._api import DecimalWarning, Halfspace, depth, depth_count, halfspace
from exacthd._decompose import Term, decompose

__all__ = ["DecimalWarning", "Halfspace", "Term", "decompose", "depth", "depth_count", "halfspace"]
