"""Forcing the region engine's choice between Python and the kernels."""

from contextlib import contextmanager
from unittest import mock

from exacthd._regions import levels


@contextmanager
def route(compiled):
    def should_compile(sample, regions):
        return compiled and levels.can_compile(sample)

    with mock.patch.object(levels, "should_compile", should_compile):
        yield
