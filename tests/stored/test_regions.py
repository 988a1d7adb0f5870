"""Regions, medians and bagplots that the second and the third release pickled still open whole."""

import pickle
import pickletools
from fractions import Fraction
from pathlib import Path

import pytest

import exacthd

FOLDER = Path(__file__).parent
NAMES = ["diamond", "empty", "flat", "interval", "box", "median"]
NAMES += ["planar bagplot", "solid bagplot", "four columns"]


@pytest.fixture(scope="module")
def stored():
    """Results with their lazy attributes "unread" and "read", and the "attributes" themselves."""
    return pickle.loads((FOLDER / "regions_0_2.pickle").read_bytes())


def assert_has(result, attributes):
    for name, expected in attributes.items():
        found = getattr(result, name)
        if isinstance(expected, dict):
            assert_has(found, expected)
        elif name == "distances":
            assert list(map(str, found)) == expected
        elif name == "float_volume":
            assert found == pytest.approx(expected)
        else:
            assert (found.tolist() if name == "in_bag" else found) == expected


@pytest.mark.parametrize("kind", ["unread", "read"])
@pytest.mark.parametrize("name", NAMES)
def test_every_attribute_is_as_it_was(stored, kind, name):
    assert_has(stored[kind][name], stored["attributes"][name])
    assert_has(pickle.loads(pickle.dumps(stored[kind][name])), stored["attributes"][name])


@pytest.mark.parametrize("kind", ["unread", "read"])
def test_methods_work(stored, kind):
    assert stored[kind]["diamond"].contains([[2, 1], [1, 1]]).tolist() == [True, False]
    bag = stored[kind]["planar bagplot"]
    assert bag.distance([0.7, 0.1]) == bag.distances[-1]
    assert repr(stored[kind]["median"]) == "<Median at (0.6, 2.4): count 2, depth 0.5>"


def test_every_attribute_of_the_third_release_is_as_it_was():
    results = pickle.loads((FOLDER / "regions_0_3.pickle").read_bytes())
    for result, attributes in results.values():
        assert_has(result, attributes)
        assert_has(pickle.loads(pickle.dumps(result)), attributes)
    centres = [results[name][0].centre for name in ("centroid", "any centre")]
    assert centres == ["centroid", "any"]
    for name, last_row in [("planar bagplot", [0.7, 9.1]), ("by rays", [11, 2, 0, 3])]:
        bag = results[name][0]
        assert (bag.distance(last_row), bag.set_aside) == (bag.distances[-1], ())


@pytest.mark.parametrize("centre", ["centroid", "any"])
def test_a_new_pickle_names_only_the_results(centre):
    X = [[i, i * i % 7, i**3 % 11, i**4 % 13] for i in range(12)]
    bag = exacthd.bagplot(X, centre=centre, share=Fraction(1, 4))
    data = pickle.dumps(bag, 2)
    names = {name for code, name, _ in pickletools.genops(data) if code.name == "GLOBAL"}
    assert {name.split()[1] for name in names} == {"Bagplot", "Median", "Region"}
    again = pickle.loads(data)
    assert again.distances.tolist() == bag.distances.tolist()
    assert again.distance([9, 9, 9, 9]) == bag.distance([9, 9, 9, 9])
    assert again.median.region == exacthd.region(X, count=bag.median.count)


def test_a_later_version_is_refused():
    state = exacthd.region([1, 2], count=1).__getstate__() | {"version": 2}
    with pytest.raises(ValueError, match="later release"):
        exacthd.Region.__new__(exacthd.Region).__setstate__(state)
