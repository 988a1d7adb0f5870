"""`import exacthd` loads what depth needs, and the rest on first use."""

import pickle

import pytest

import exacthd
from tests.fresh import run_python


def test_a_count_loads_no_front_end():
    code = """
import sys, exacthd
assert set(exacthd.__all__) <= set(dir(exacthd))
assert exacthd.depth_count([0, 0], [[1, 0], [-1, 1], [-1, -1]]) == 1
print(*sys.modules)
"""
    loaded = set(run_python(code).split())
    assert "exacthd._api" in loaded
    assert not loaded & {"exacthd._plotting", "exacthd._regions", "exacthd._files", "click", "tqdm"}


def test_any_name_may_be_the_first():
    """Modules that import each other work in some orders only."""
    code = """
import sys, exacthd
for name in {home: name for name, home in exacthd._HOMES.items()}.values():
    for module in [module for module in sys.modules if module.startswith("exacthd")]:
        del sys.modules[module]
    print(getattr(__import__("exacthd"), name).__name__)
"""
    assert len(run_python(code).split()) == len(exacthd._NAMES)


@pytest.mark.parametrize("name", exacthd.__all__)
def test_each_name_is_found_and_pickles(name):
    value = getattr(exacthd, name)
    assert value.__name__ == name
    assert pickle.loads(pickle.dumps(value)) is value


def test_an_unknown_name():
    with pytest.raises(AttributeError, match="no attribute 'depths'"):
        _ = exacthd.depths
