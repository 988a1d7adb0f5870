"""What is computed or imported on first use, without leaving a lock taken in a forked child."""

import importlib
import logging  # noqa: F401  # first, so that a fork takes our lock before the one that imports need
import os
import threading
from types import ModuleType
from typing import TYPE_CHECKING

# NumPy would import these on first use, in the middle of a computation.
import numpy.ma
import numpy.random  # noqa: F401

_importing = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_importing.acquire,
        after_in_parent=_importing.release,
        after_in_child=_importing.release,
    )


def import_module(name: str) -> ModuleType:
    """A fork waits for this, since the child could never finish a module that is half imported."""
    with _importing:
        return importlib.import_module(name)


if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """That of functools, without the lock that all instances share in Python 3.11."""

        def __init__(self, compute):
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = instance.__dict__[self._compute.__name__] = self._compute(instance)
            return value
