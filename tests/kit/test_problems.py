from fractions import Fraction
from itertools import combinations
from random import Random

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from hypothesis.vendor.pretty import pretty

import exacthd
from exacthd.testing import FAMILIES, Problem, problems
from exacthd.testing._families import TABLE, make_problem
from tests.definition import centred, rank
from tests.kit import faulty

SEEDED = settings(
    derandomize=True,
    database=None,
    max_examples=300,
    deadline=None,
    phases=[Phase.generate, Phase.shrink],
)


def count(problem):
    return exacthd.depth_count(problem.z, problem.X, floats="binary")


@given(st.sampled_from(FAMILIES), st.integers(1, 7), st.integers(1, 60), st.integers(), st.data())
def test_every_family_has_every_shape_and_type(family, d, n, seed, data):
    numbers = data.draw(st.sampled_from(TABLE[family].numbers))
    problem = make_problem(family, d, n, seed, numbers)
    assert (problem.z.shape, problem.X.shape, problem.family) == ((d,), (n, d), family)
    kind = {"float64": np.float64, "float32": np.float32, "int": int, "fraction": Fraction}[numbers]
    assert {type(value) for value in [*problem.z, *problem.X.flat]} == {kind}
    assert problem.X.dtype == object or np.isfinite([problem.z, *problem.X]).all()
    assert repr(problem) == repr(make_problem(family, d, n, seed, numbers))


@pytest.mark.parametrize("family", FAMILIES)
def test_most_problems_of_a_family_have_depth_in_every_type(family):
    types = [numbers for numbers in TABLE[family].numbers if numbers != "float32"]
    counts = [{count(make_problem(family, 3, 9, seed, t)) for t in types} for seed in range(20)]
    assert all(len(found) == 1 for found in counts)
    assert counts.count({0}) < 10


def largest_flat(vectors, k):
    """The most non-zero vectors in one subspace of dimension k."""
    vectors = [v for v in vectors if any(v)]
    bases = [basis for basis in combinations(vectors, k) if rank(basis) == k]
    return max((sum(rank([*basis, v]) == k for v in vectors) for basis in bases), default=0)


def is_generic(z, X):
    rows = [(1, *v) for v in centred(z, [z, *X])]
    return all(rank(subset) == len(subset) for subset in combinations(rows, len(z) + 1))


PROMISES = {
    "generic": is_generic,
    "lattice": lambda z, X: (np.round(X) == X).all(),
    "duplicates": lambda z, X: len(np.unique(X, axis=0)) <= len(X) / 2,
    "antipodal": lambda z, X: rank(centred(z, X[:2])) == 1 and X[0] @ X[1] < 0,
    "flat": lambda z, X: rank(centred(X[0], X)) < len(z),
    "on_point": lambda z, X: (z == X).all(axis=1).any(),
    "midpoint": lambda z, X: (X[0] + X[-1] == 2 * z).all(),
    "on_face": lambda z, X: rank(centred(z, X[: len(X) // 2])) < len(z),
    "few_points": lambda z, X: len(np.unique(X, axis=0)) <= len(z),
    "one_ulp": lambda z, X: 0 < np.abs(X - np.round(X)).max() < 1e-14,
    "near_opposite": lambda z, X: np.linalg.cond(X[:2] - z) > 1e12,
    "tiny_units": lambda z, X: np.abs(X).max() < 1e-5,
    "huge_units": lambda z, X: np.abs(X).max() > 1e6,
    "mixed_units": lambda z, X: np.ptp(np.log10(np.abs(X).max(axis=0))) > 6,
    "far_offset": lambda z, X: np.abs(z).min() > 1e6 * np.abs(X - z).max(),
    "sheared": lambda z, X: np.linalg.cond(X) > 1e5,
    "big_integers": lambda z, X: np.abs(X).max() > 2**53,
}


@pytest.mark.parametrize("family", PROMISES)
@pytest.mark.parametrize("seed", range(3))
def test_a_family_is_what_its_name_says(family, seed):
    problem = make_problem(family, 3, 8, seed)
    assert PROMISES[family](problem.z, problem.X)


@pytest.mark.parametrize(("family", "k"), [("collinear", 1), ("coplanar", 2)])
def test_flats_through_the_query_are_crowded(family, k):
    def crowding(name):
        samples = [make_problem(name, 3, 14, seed) for seed in range(4)]
        return sum(largest_flat(centred(sample.z, sample.X), k) for sample in samples)

    assert crowding(family) > crowding("lattice")


@given(problems(family="generic", n=(1, 7)))
def test_generic_problems_stay_in_general_position_under_hypothesis(problem):
    assert is_generic(problem.z, problem.X)


def test_most_default_problems_are_float64_with_depth():
    seen = []
    SEEDED(given(problems())(lambda problem: seen.append(problem)))()
    assert {problem.X.dtype.name for problem in seen} == {"float64"}
    assert sum(count(problem) > 0 for problem in seen) > 0.7 * len(seen)
    assert len({problem.family for problem in seen}) >= 12


@given(problems(d=(2, 3), n=5, numbers="float32", well_scaled=False))
def test_options(problem):
    assert problem.X.shape in {(5, 2), (5, 3)}
    assert problem.X.dtype == problem.z.dtype == np.float32
    assert not TABLE[problem.family].well_scaled


@given(problems(d=4, n=(200, 300)))
def test_large_problems_pass_the_health_checks(problem):
    assert 200 <= len(problem.X) <= 300


@pytest.mark.parametrize(
    ("function", "fewest"),
    [(faulty.open_halfspace, 1), (faulty.dropped_second_term, 2), (faulty.ties_ignored, 2)],
)
def test_problems_shrink_to_few_small_integers(function, fewest):
    def fails(problem):
        return function(problem.z, problem.X) != faulty.sound(problem.z, problem.X)

    # One search can stop at a local minimum.
    found = (
        find(problems(d=2, n=(1, 8)), fails, settings=SEEDED, random=Random(s)) for s in range(5)
    )
    assert any(len(p.X) == fewest and set(np.abs(p.X).flat) <= {0, 1, 2} for p in found)


@given(problems(family=FAMILIES) | problems(numbers="float32"))
def test_hypothesis_prints_a_problem_as_code_that_rebuilds_it(problem):
    copy = eval(pretty(problem), {"Problem": Problem, "np": np, "Fraction": Fraction})
    assert (copy.z.tolist(), copy.X.tolist()) == (problem.z.tolist(), problem.X.tolist())
    assert copy.X.dtype == problem.X.dtype


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"d": 0}, ValueError, "d must be at least 1"),
        ({"n": (4, 2)}, ValueError, "n must be at least 1"),
        ({"n": 2.5}, TypeError, "n must be an integer or a pair"),
        ({"d": (1, 2, 3)}, TypeError, "d must be an integer or a pair"),
        ({"family": "grid"}, ValueError, "unknown family 'grid'; choose from lattice"),
        ({"family": []}, ValueError, "selects nothing"),
        ({"numbers": "double"}, ValueError, "numbers must be one of"),
        ({"family": "rationals", "numbers": "float64"}, ValueError, "needs numbers in"),
        ({"well_scaled": "yes"}, ValueError, "well_scaled must be"),
    ],
)
def test_bad_options_are_refused_before_any_draw(options, error, message):
    with pytest.raises(error, match=message):
        problems(**options)
