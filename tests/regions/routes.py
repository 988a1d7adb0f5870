"""Forcing the region engine's choices."""

from contextlib import nullcontext
from unittest import mock

from exacthd._regions import levels
from exacthd._regions.sample import Sample


def route(native):
    """With or without the regions' own native code. Depth queries may use theirs."""
    return nullcontext() if native else mock.patch.object(Sample, "is_native", return_value=False)


def by_rays(forced=True):
    """Make a bagplot do without polytopes, as it does for four or more columns."""
    return mock.patch.object(levels, "_MOST_RANK_FOR_POLYTOPES", 0) if forced else nullcontext()
