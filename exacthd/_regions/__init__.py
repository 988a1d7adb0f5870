"""Depth regions, the Tukey median and the bagplot. proofs/regions.md has the argument.

Points are homogeneous integer vectors (w x, w) with w > 0. A cut is an integer vector h, and
stands for the halfspace of the points p with h . p <= 0.
"""

import sys

from exacthd._regions import results, stored
from exacthd._regions.api import bagplot, median, region, regions
from exacthd._regions.bag import Bagplot
from exacthd._regions.results import Median, Region

__all__ = ["Bagplot", "Median", "Region", "bagplot", "median", "region", "regions"]

# Stored pickles name these modules.
sys.modules |= {f"{__name__}.chart": stored, f"{__name__}.reading": results}
