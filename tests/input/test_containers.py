"""Lists, arrays, frames and matrices: their shapes, names and gaps."""

import array
from collections import namedtuple
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sympy

from exacthd._input import read_problem
from tests.input.reading import contents, numbers_of, points_of

ROWS = [[1, 2], [3, 5], [8, 13]]
ARRAY = np.array(ROWS, float)
FRAME = pd.DataFrame(ROWS, columns=["a", "b"])
RECORDS = FRAME.to_records(index=False)
BIG = 2**60 + 1
TENTH = Fraction(1, 10)

CONTAINERS = {
    "tuples": lambda: tuple(map(tuple, ROWS)),
    "generators": lambda: (iter(row) for row in ROWS),
    "zip": lambda: zip([1, 3, 8], [2, 5, 13], strict=True),
    "list of arrays": lambda: list(ARRAY),
    "list of series": lambda: [row for _, row in FRAME.iterrows()],
    "list of sympy vectors": lambda: [sympy.Matrix(row) for row in ROWS],
    "series of lists": lambda: pd.Series(ROWS),
    "Fortran order": lambda: np.asfortranarray(ARRAY),
    "strided": lambda: np.repeat(ARRAY[::-1], 2, axis=1)[::-1, ::2],
    "big-endian": lambda: ARRAY.astype(">f4"),
    "big-endian ints": lambda: ARRAY.astype(">i8"),
    "read-only": lambda: np.broadcast_to(ARRAY, (3, 2)),
    "unaligned": lambda: np.frombuffer(bytearray(b"x" + ARRAY.tobytes()), offset=1).reshape(3, 2),
    "uint8": lambda: ARRAY.astype(np.uint8),
    "objects": lambda: ARRAY.astype(object),
    "text": lambda: ARRAY.astype(str),
    "bytes": lambda: ARRAY.astype(bytes),
    "StringDType": lambda: ARRAY.astype(np.dtypes.StringDType()),
    "matrix": lambda: ARRAY.view(np.matrix),
    "masked": lambda: np.ma.array(ARRAY),
    "masked matrix": lambda: np.ma.array(ARRAY.view(np.matrix)),
    "records": lambda: RECORDS,
    "pandas": lambda: FRAME,
    "pandas nullable": lambda: FRAME.convert_dtypes(),
    "pandas text": lambda: FRAME.astype(str),
    "polars": lambda: pl.DataFrame(ROWS, orient="row"),
    "polars lists": lambda: pl.Series(ROWS),
    "polars structs": lambda: pl.DataFrame(ROWS, orient="row").to_struct(),
    "Arrow table": lambda: pa.table(FRAME),
    "Arrow batch": lambda: pa.record_batch(FRAME),
    "Arrow stream": lambda: pa.table(FRAME).to_reader(max_chunksize=2),
    "Arrow lists, sliced": lambda: pa.array([[0], *ROWS])[1:],
    "Arrow tensors": lambda: pa.FixedShapeTensorArray.from_numpy_ndarray(ARRAY),
    "list of Arrow arrays": lambda: [pa.array(row) for row in ROWS],
    "sympy": lambda: sympy.Matrix(ROWS),
    "sympy sparse": lambda: sympy.ImmutableSparseMatrix(ROWS),
    "sympy array": lambda: sympy.Array(ROWS),
}


@pytest.mark.parametrize("floats", ["binary", "decimal"])
@pytest.mark.parametrize("name", CONTAINERS)
def test_every_container_holds_the_same_points(name, floats):
    make = CONTAINERS[name]
    cloud = read_problem(make(), make(), floats=floats)
    assert contents(cloud) == (ROWS, ROWS)
    assert not cloud.single
    for points in cloud.cloud.points, cloud.queries:
        assert points.doubles is None or type(points.doubles) is np.ndarray


def test_one_generator_can_be_both_arguments():
    rows = iter(ROWS)
    assert contents(read_problem(rows, rows)) == (ROWS, ROWS)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"a": [BIG], "b": np.float32([0.1]), "c": [0.1], "d": ["0.1"]}),
        pl.DataFrame({"a": [BIG], "b": np.float32([0.1]), "c": [0.1], "d": [Decimal("0.1")]}),
        np.array([(BIG, 0.1, 0.1, "0.1")], "i8,f4,f8,U3"),
        [pd.Series([BIG, np.float32(0.1), 0.1, "0.1"])],
        pa.table({"a": [BIG], "b": np.float32([0.1]), "c": [0.1], "d": [Decimal("0.1")]}),
    ],
    ids=["pandas", "polars", "records", "series", "Arrow"],
)
def test_columns_keep_their_own_dtype(frame):
    assert points_of(frame, 4, floats="decimal") == [[BIG, TENTH, TENTH, TENTH]]
    assert points_of(frame, 4, floats="binary") == [[BIG, float(np.float32(0.1)), 0.1, TENTH]]


@pytest.mark.parametrize(
    ("column", "value"),
    [
        (pd.Series([None, BIG], dtype="Int64"), BIG),
        (pd.Series([None, 0.1], dtype="Float32"), TENTH),
        (pd.Series([None, True], dtype="boolean"), 1),
        (pd.Series([None, "0.1"], dtype="string"), TENTH),
        (pd.Series(pd.Categorical.from_codes([-1, 0], [BIG])), BIG),
        (pd.Series(pd.arrays.SparseArray(np.float32([np.nan, 0.1]))), TENTH),
        (pd.array([None, BIG], dtype="Int64"), BIG),
        (pd.Series([None, BIG], dtype="int64[pyarrow]"), BIG),
        (pd.Series([None, 0.1], dtype="float32[pyarrow]"), TENTH),
        (pd.Series([None, 0.1], dtype="Float32").astype("category"), TENTH),
        (pa.array([None, BIG]), BIG),
        (pa.array([None, 2**64 - 1], pa.uint64()), 2**64 - 1),
        (pa.chunked_array([[None], [BIG]], pa.int64()), BIG),
        (pa.array([None, BIG]).dictionary_encode(), BIG),
        (pa.RunEndEncodedArray.from_arrays([1, 2], [None, BIG]), BIG),
        (pa.array([None, 0.1], pa.float32()), TENTH),
        (pa.array(np.float16([0, 0.1]), mask=np.array([True, False])), TENTH),
        (pa.array([None, "0.1"], pa.string_view()), TENTH),
        (pa.array([None, {"a": BIG}]), BIG),
        (pa.table({"a": [None, BIG]}), BIG),
        (pl.Series([None, BIG]), BIG),
        (pl.Series([None, 2**100 + 1], dtype=pl.Int128), 2**100 + 1),
        (pl.Series([None, 0.1], dtype=pl.Float32), TENTH),
        (pl.Series([None, True]), 1),
        (np.ma.array([7, BIG], mask=[1, 0]), BIG),
        (np.ma.array([np.inf, 0.1], mask=[1, 0], dtype=np.float32), TENTH),
        (np.ma.array(["junk", "0.1"], mask=[1, 0]), TENTH),
        (array.array("f", [np.nan, 0.1]), TENTH),
    ],
)
def test_a_gap_does_not_round_the_rest_of_its_column(column, value):
    forms = [column, column.to_frame()] if hasattr(column, "to_frame") else [column]
    for X in forms:
        assert numbers_of(X, nan_policy="omit", floats="decimal") == [value]
        with pytest.raises(ValueError, match=r"X row 0.* is missing"):
            read_problem(0, X)


LISTS = {
    "polars list": lambda rows, kind: pl.from_arrow(pa.array(rows, pa.list_(kind))),
    "polars array": lambda rows, kind: pl.from_arrow(pa.array(rows, pa.list_(kind, 2))),
    "Arrow list": lambda rows, kind: pa.array(rows, pa.large_list(kind)),
    "Arrow list view": lambda rows, kind: pa.array(rows, pa.list_view(kind)),
    "Arrow fixed list": lambda rows, kind: pa.array(rows, pa.list_(kind, 2)),
    "pandas": lambda rows, kind: pd.Series(rows, dtype=pd.ArrowDtype(pa.list_(kind))),
}


@pytest.mark.parametrize("name", LISTS)
@pytest.mark.parametrize(
    ("kind", "entry", "value"), [(pa.float32(), 0.1, TENTH), (pa.int64(), BIG, BIG)]
)
def test_a_column_of_lists_keeps_the_type_of_its_entries(name, kind, entry, value):
    X = LISTS[name]([None, [entry, 2], [None, 3], [4, entry]], kind)
    assert points_of(X, floats="decimal", nan_policy="omit") == [[value, 2], [4, value]]
    assert read_problem([0, 0], X, nan_policy="omit").cloud.rows.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("values", "fill", "expected"),
    [
        (np.float32([0, 0.1, 0]), 0.0, [0, TENTH, 0]),
        (np.float32([0.1, 0.5, np.nan]), 0.1, [TENTH, 0.5]),
        (np.array([BIG, 0, 3]), 0, [BIG, 0, 3]),
        (np.array([BIG, 0, 3]), np.nan, [BIG, 0, 3]),
    ],
)
def test_a_sparse_column_keeps_its_type(values, fill, expected):
    column = pd.Series(pd.arrays.SparseArray(values, fill_value=fill))
    for X in (column, column.array, column.to_frame()):
        assert numbers_of(X, floats="decimal", nan_policy="omit") == expected


LABELLED = {"a": [1, 2, 3], "kind": [None, "oak", "elm"]}


@pytest.mark.parametrize(
    "X",
    [
        pd.DataFrame(LABELLED),
        pd.DataFrame(LABELLED, dtype=object),
        pd.DataFrame(LABELLED).astype({"kind": "category"}),
        pd.DataFrame(LABELLED).to_numpy(),
        pl.DataFrame(LABELLED),
        pa.table(LABELLED),
    ],
)
def test_a_text_column_is_to_be_dropped(X):
    with pytest.raises(ValueError, match=r"X column 1 .*text such as 'oak'.*drop that column"):
        read_problem([0, 0], X)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_column_of_dates_is_to_be_dropped(frame):
    with pytest.raises(TypeError, match=r"column 1 'day'.*drop that column"):
        read_problem([0, 0], frame({"a": [1], "day": np.array(["2020-01-01"], "M8[ms]")}))


def test_inputs_are_not_changed():
    data = np.array([[0.1, np.nan], [2, 3], [4, 5]])
    masked = np.ma.array(data, mask=[[0, 0], [1, 0], [0, 0]])
    weights = np.array([1, 2, 3])
    before = data.tobytes(), masked.mask.tobytes(), weights.tobytes()
    for X in (data, masked, data[1:]):
        cloud = read_problem(data[2], X, weights=weights[: len(X)], nan_policy="omit")
        assert contents(cloud)[0] == [[4, 5]]
        cloud.centred()[:] = cloud.cloud.weights[:] = 9
    assert (data.tobytes(), masked.mask.tobytes(), weights.tobytes()) == before


@pytest.mark.parametrize(
    ("z", "X", "queries", "single"),
    [
        (2, [1, 2, 3], [[2]], True),
        ("2", ["1", "2"], [[2]], True),
        (np.array(2), range(3), [[2]], True),
        (np.float32(2), [[1], [2]], [[2]], True),
        ([2], [[1], [2]], [[2]], True),
        ([2], [1, 2, 3], [[2]], False),
        ([2, 3], [1, 2, 3], [[2], [3]], False),
        (pd.Series([2, 3], ["p", "q"]), pd.Series([1, 2], ["q", "p"]), [[2], [3]], False),
        ([[2], [3]], [1, 2, 3], [[2], [3]], False),
        ([2, 3], ROWS, [[2, 3]], True),
        ([[2, 3]], ROWS, [[2, 3]], False),
        (sympy.Matrix([2, 3]), ROWS, [[2, 3]], True),
        (sympy.Matrix([[2, 3]]), ROWS, [[2, 3]], True),
        (np.empty((0, 2)), ARRAY, [], False),
        ([], [0.1, 2], [], False),
    ],
)
def test_one_query_or_many(z, X, queries, single):
    cloud = read_problem(z, X)
    assert (contents(cloud)[0], cloud.single, len(cloud.queries)) == (queries, single, len(queries))


@pytest.mark.parametrize("floats", ["binary", "decimal"])
@pytest.mark.parametrize("X", [FRAME, pl.DataFrame(FRAME.to_dict("list")), RECORDS])
@pytest.mark.parametrize(
    "z",
    [
        pd.Series({"b": 7.5, "a": 4}),
        pd.DataFrame({"b": [7.5], "a": [4]}),
        pl.DataFrame({"b": [7.5], "a": [4]}),
        [pd.Series({"b": 7.5, "a": 4})],
        np.array([(7.5, 4)], [("b", float), ("a", int)])[0],
        namedtuple("Point", "b a")(7.5, 4),
        pd.Series([4, 7.5]),
        pl.DataFrame([[4], [7.5]]),
    ],
)
def test_columns_are_matched_by_name_unless_names_are_made_up(z, X, floats):
    assert contents(read_problem(z, X, floats=floats)) == ([[4, 7.5]], ROWS)


def test_numbered_columns_are_matched_too():
    X = pd.DataFrame(np.zeros((1, 3)))
    assert contents(read_problem(pd.Series({1: 11, 2: 12, 0: 10}), X))[0] == [[10, 11, 12]]


@pytest.mark.parametrize(
    ("z", "X", "error", "message"),
    [
        ([0, 0], [], ValueError, "X is empty"),
        ([0, 0], [[], []], ValueError, "X is empty"),
        ([0, 0], np.empty((0, 2)), ValueError, "X is empty"),
        ([0, 0], pd.DataFrame(), ValueError, "X is empty"),
        ([0, 0], [[None, 1]], ValueError, "X is empty after omitting"),
        (0, 5, TypeError, "X must be a table"),
        (0, "123", TypeError, "X must be a table"),
        (0, None, TypeError, "X must be a table"),
        ([0, 0], [[1, 2], [3, 4], [5]], ValueError, "X is ragged: row 2 has length 1"),
        ([0, 0], pl.Series([None, [1, 2], []]), ValueError, "row 2 has length 0 but row 1"),
        ([0, 0], pa.array([[1, 2], [3]]), ValueError, "X is ragged: row 1 has length 1"),
        ([0, 0], pa.table({"a": []}), ValueError, "X is empty"),
        ([0, 0], [[1, 2], "34"], ValueError, "X row 1 is a single value"),
        ([[0, 0], [0]], ROWS, ValueError, "z is ragged: row 1"),
        ([0, 0], np.zeros((2, 2, 2)), ValueError, r"X has shape \(2, 2, 2\)"),
        ([0, 0], [ARRAY], ValueError, "X row 0 is itself a table"),
        ([0, 0], {(1, 2)}, TypeError, "X is a set"),
        ([0, 0], [{1, 2}], TypeError, "X row 0 is a set"),
        ([0, 0], {0: [1, 2]}, TypeError, "X is a dict"),
        ({0: 1, 1: 2}, ROWS, TypeError, "z is a dict"),
        ([0, 0], pl.LazyFrame(ROWS), TypeError, "X is a LazyFrame"),
        ([0, 0], ARRAY + 0j, TypeError, "X row 0, column 0 .* is complex"),
        ([0, 0], np.array([[1, 2], [np.nan, np.inf]]), ValueError, "row 1, column 1 is infinite"),
        ([0, 0], FRAME.assign(b=["1", "x", "2"]), ValueError, "X row 1, column 1 'b' .'x'"),
        ([0, 0], FRAME.assign(b=np.datetime64(0, "s")), TypeError, "column 1 'b' .*datetime"),
        ([0, 0, 0], ROWS, ValueError, "z has dimension 3 but X has dimension 2"),
        ([[0], [0]], ROWS, ValueError, "z has dimension 1 but X has dimension 2"),
        (0, ROWS, ValueError, "z has dimension 1 but X has dimension 2"),
        ([0, 0], [[1], [2]], ValueError, "z has dimension 2 but X has dimension 1"),
        (pd.Series({"a": 1, "c": 2}), FRAME, ValueError, "column names of z"),
        (FRAME[["a", "a", "b"]], FRAME[["a", "b", "a"]], ValueError, "column names of z"),
        ([FRAME.loc[0], FRAME.loc[1, ["b", "a"]]], FRAME, ValueError, "z row 1 has the column"),
    ],
)
def test_bad_containers_are_refused(z, X, error, message):
    with pytest.raises(error, match=message):
        read_problem(z, X, nan_policy="omit")


NANOSECONDS = np.array([10**18, 2 * 10**18, 3 * 10**18])


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
@pytest.mark.parametrize("dtype", ["M8[ns]", "m8[ns]", "M8[as]", "m8[M]"])
@pytest.mark.parametrize(
    "with_a_gap",
    [
        lambda times: np.ma.MaskedArray(times, [0, 1, 0]),
        lambda times: np.ma.MaskedArray(np.rec.fromarrays([times]), [(0,), (1,), (0,)]),
        lambda times: list(np.ma.MaskedArray(times[:, None], [0, 1, 0])),
        lambda times: pd.Categorical.from_codes(
            [0, -1, 2], NANOSECONDS.view(times.dtype.char + "8[ns]")
        ),
    ],
)
def test_times_with_a_gap_are_no_coordinates(with_a_gap, dtype, nan_policy):
    with pytest.raises(TypeError, match=r"not a number|date or a duration"):
        read_problem(0, with_a_gap(NANOSECONDS.view(dtype)), nan_policy=nan_policy)


def test_a_field_named_mask_is_a_column():
    records = np.rec.fromarrays([[5, 6, 7], [True, False, True]], names="age,mask")
    assert points_of(records, nan_policy="omit") == [[5, 1], [6, 0], [7, 1]]
    assert points_of(records[["mask"]], 1, nan_policy="omit") == [[1], [0], [1]]
    masked = np.ma.MaskedArray(records, [(0, 0), (1, 0), (0, 0)])
    assert points_of(masked, nan_policy="omit") == [[5, 1], [7, 1]]
