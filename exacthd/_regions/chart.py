"""Pickles of the second release name this path. See stored.py."""

from exacthd._regions.stored import OldPart as Chart

__all__ = ["Chart"]
