"""With `floats` left out, a typed column is read as written, and a computed one in binary."""

import pickle
from fractions import Fraction

import gmpy2
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exacthd
from exacthd._input import read_problem
from tests.definition import brute_count, exact
from tests.input.reading import contents, numbers_of, points_of

RANDOM = np.random.default_rng(1).normal(size=(2000, 2))
TYPED = RANDOM.round(3)
# The middle row is on the segment between the others as typed, and off it in binary.
LINE = np.array([[0.1, 0.3], [0.2, 0.2], [0.3, 0.1], [0.9, 0.9]])


def written(values):
    return [Fraction(str(value)) for value in values]


def stored(values):
    return [exact(value) for value in values]


@pytest.mark.parametrize("size", [1, 30, 2000])
@pytest.mark.parametrize("container", [np.array, np.ndarray.tolist, pd.DataFrame])
def test_each_column_has_its_own_reading(container, size):
    typed, computed = TYPED[:size, 0], RANDOM[:size, 1]
    X = container(np.column_stack([typed, computed]))
    [query], rows = contents(read_problem([0.1, 0.1], X))
    assert rows == list(map(list, zip(written(typed), stored(computed), strict=True)))
    assert query == [Fraction(1, 10), Fraction(0.1)]


@pytest.mark.parametrize("kind", [np.float16, np.float32, float, np.longdouble, gmpy2.mpfr])
def test_every_type_is_judged_in_its_own_precision(kind):
    texts = ["5.1", "-0.3", "12.7", "0", "2.5", "0.007"]
    assert numbers_of([kind(text) for text in texts]) == written(texts)
    computed = [kind(k) / kind(7) for k in range(1, 40)]
    assert numbers_of(computed) == stored(computed)


@given(st.lists(st.integers(-(10**12) + 1, 10**12), min_size=3), st.integers(-290, 290))
def test_twelve_digits_are_typed_at_every_scale(digits, power):
    texts = [f"{whole}e{power}" for whole in digits]
    assert numbers_of(np.array(texts, float)) == written(texts)


@pytest.mark.parametrize(("dtype", "bits"), [(np.float64, 32), (np.float32, 16)])
@given(data=st.data())
def test_binary_grids_keep_their_values_at_every_scale(dtype, bits, data):
    info, top = np.finfo(dtype), 2 ** data.draw(st.integers(1, bits))
    power = data.draw(st.integers(info.minexp - info.nmant, info.maxexp - bits - 1))
    whole = data.draw(st.lists(st.integers(-top, top), min_size=1, max_size=9))
    expected = [k * Fraction(2) ** power for k in whole]
    assert numbers_of(np.ldexp(np.array(whole, dtype), power)) == expected


@pytest.mark.parametrize("power", [-1074, -1000, -70, -20, 0, 70, 1000])
def test_a_binary_grid_keeps_its_counts(power):
    grid = np.random.default_rng(0).integers(-3, 4, (9, 2))
    X = np.ldexp(grid, power)
    assert exacthd.depth_count(X, X).tolist() == [brute_count(x, grid.tolist()) for x in grid]


@pytest.mark.parametrize("container", [np.array, list])
@pytest.mark.parametrize("size", [2, 30, 2000])
def test_an_imputed_mean_keeps_its_binary_value_however_often_it_occurs(container, size):
    typed, means = TYPED[:size, 0].tolist(), [np.float64(1 / 3)] * 3 * size
    assert numbers_of(container(means + typed)) == stored(means) + written(typed)


@pytest.mark.filterwarnings("ignore::exacthd.DecimalWarning")
@pytest.mark.parametrize(
    ("short", "long", "is_typed"),
    [(5, 5, True), (5, 6, False), (1500, 500, True), (1500, 501, False), (1, 1999, False)],
)
def test_the_vote_is_by_distinct_values_in_any_order(short, long, is_typed):
    typed, computed = [float(f"{k}.1") for k in range(short)], RANDOM[:long, 0].tolist()
    expected = (written if is_typed else stored)(typed)
    assert numbers_of(np.array(typed + computed))[:short] == expected
    assert numbers_of(np.array(computed + typed * 2))[-short:] == expected


@pytest.mark.filterwarnings("ignore::exacthd.DecimalWarning")
@pytest.mark.parametrize("power", [-305, 0, 304])
@pytest.mark.parametrize("long", [500, 501])
def test_zeros_have_no_vote_in_a_tall_column_at_any_scale(power, long):
    typed = [float(f"{k}.1e{power}") for k in range(1, 1500)]
    computed = np.insert((2 + RANDOM[:long, 0] ** 2) * 10.0**power, range(long), 0).tolist()
    expected = (written if long == 500 else stored)(typed)
    assert numbers_of(np.array(computed + typed))[-len(typed) :] == expected


def test_rows_that_are_left_out_have_no_vote():
    X = np.column_stack([[0.1, 1 / 3, 2 / 3], [1, np.nan, np.nan]])
    assert points_of(X, nan_policy="omit") == [[Fraction(1, 10), 1]]
    assert numbers_of([0.1, 1 / 3, 2 / 3, 7], weights=[1, 0, 0, 1])[0] == Fraction(1, 10)


def test_a_query_follows_the_data_whatever_the_other_queries_are():
    assert exacthd.depth_count(np.vstack([LINE[1], RANDOM[:50]]), LINE[[0, 2]])[0] == 1
    assert exacthd.depth_count(0.1, ["0.1"]) == 1
    assert exacthd.depth_count(0.1, [Fraction(0.1)], floats="binary") == 1


@pytest.mark.parametrize("narrow", [np.float16, np.float32])
def test_a_row_equals_itself_after_pandas_has_widened_it(narrow):
    X = pd.DataFrame({"a": narrow([0.1, 0.3, 0.7, 1 / 3]), "b": [1, 4, 2, 9], "c": LINE[:, 0] ** 0})
    queries, rows = contents(read_problem([row for _, row in X.iterrows()], X))
    assert queries == rows
    assert [row[0] for row in rows[:3]] == written([0.1, 0.3, 0.7])
    widened = float(narrow(0.1))
    assert contents(read_problem(widened, [0.1, 0.3]))[0] == [[Fraction(widened)]]


@pytest.mark.parametrize("size", [40, 2000])
@pytest.mark.parametrize("power", [-300, -30, -9, 0, 15, 300])
def test_a_few_typed_values_do_not_make_a_column_typed_at_any_scale(power, size):
    column = np.append(float(f"1.1e{power}"), RANDOM[:size, 0] * 10.0**power)
    assert numbers_of(column)[0] == Fraction(column[0])


def test_reordered_columns_keep_their_readings():
    X = pd.DataFrame({"a": TYPED[:9, 0], "b": RANDOM[:9, 0], "c": RANDOM[:9, 1]})
    [query], _ = contents(read_problem(pd.Series(0.1, ["c", "a", "b"]), X))
    assert query == [Fraction(1, 10), Fraction(0.1), Fraction(0.1)]


def test_later_points_are_read_as_the_data_were():
    region = pickle.loads(pickle.dumps(exacthd.region(LINE[[0, 2]], count=1)))
    assert region.contains(LINE).tolist() == [True, True, True, False]
    assert exacthd.region([*RANDOM[:9, 0], 9.1], count=1).contains(9.1)


def test_a_certificate_of_binary_values_says_how_it_verifies():
    X = [[0.1, 0.3], [0.3, 0.1]]
    certificate = exacthd.certify([0.2, 0.2], X, floats="binary")
    assert exacthd.verify(certificate, [0.2, 0.2], X, floats="binary") == 0
    with pytest.raises(exacthd.InvalidCertificate, match="pass floats='binary'"):
        exacthd.verify(certificate, [0.2, 0.2], X)
    with pytest.raises(exacthd.InvalidCertificate) as refusal:
        exacthd.verify(certificate, X[0], X)
    assert "binary" not in str(refusal.value)
