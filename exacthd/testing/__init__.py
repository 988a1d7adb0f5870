"""Test another implementation of halfspace depth against the exact one."""

from exacthd.testing._families import FAMILIES
from exacthd.testing._problem import Problem
from exacthd.testing._strategies import problems

__all__ = ["FAMILIES", "Problem", "problems"]
