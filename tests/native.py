"""Choosing the variant of the native library within a test."""

from contextlib import contextmanager
from functools import cache
from unittest import mock

import pytest

from exacthd._native import loader

load = cache(loader.load)

VARIANTS = loader.usable_variants()
every_variant = pytest.mark.parametrize("variant", VARIANTS)


def running(library):
    return mock.patch.multiple(loader, _chosen=True, _library=library)


@contextmanager
def using(variant):
    """Run on "baseline", "avx2" or "avx512", or without the library ("off"), in this process."""
    with running(load(variant)):
        yield
