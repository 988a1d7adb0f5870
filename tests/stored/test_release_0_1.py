"""What release 0.1 stored still opens. tests/certificate has its saved certificate."""

import json
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import exacthd
from tests.certificate.checkers import native_walk_alone, python_walk
from tests.definition import brute_count

HERE = Path(__file__).parent
SQUARE = [[0, 0], [4, 0], [0, 4], [4, 4], [2, 2], [2, 2]]
SCATTERED = [
    [(i * i * 7 + j * 13 + i * j * j * 5 + i**3 * (j + 1)) % 101 - 50 for j in range(3)]
    for i in range(40)
]


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((HERE / "results_0_1.pickle").read_bytes())


def test_pickled_results(stored):
    assert stored["halfspace"] == exacthd.Halfspace(1, Fraction(1, 6), (-2, -1), (0,))
    assert stored["bounds"] == exacthd.DepthBounds(4, 4)
    assert (stored["error"].lower, stored["error"].upper) == (2, 5)
    assert min(term.count for term in stored["terms"]) == brute_count([1, 1], SQUARE)
    assert stored["degeneracy"].duplicates == ((4, 5),)
    assert "duplicates" in str(stored["degeneracy"])
    assert stored["case"].count == brute_count(stored["case"].z, stored["case"].X)
    assert "276 of 467 problems failed" in str(stored["report"])


@pytest.mark.parametrize("walk", [python_walk, native_walk_alone])
def test_a_pickled_certificate_of_cones(stored, walk):
    count = exacthd.depth_count([0, 0, 0], SCATTERED, method="plane")
    with walk():
        assert exacthd.verify(stored["certificate"], [0, 0, 0], SCATTERED) == count


def test_vectors_keep_their_form_and_meaning():
    old = json.loads((HERE / "vectors_1.json").read_bytes())
    new = json.loads(subprocess.check_output([sys.executable, "-m", "exacthd", "vectors"]))
    assert (new["format"], new["version"]) == (old["format"], old["version"])
    by_id = {case["id"]: case for case in new["cases"]}
    assert all(case.items() <= by_id[case["id"]].items() for case in old["cases"])
