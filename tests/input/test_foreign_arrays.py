"""Other libraries' arrays, whose own conversions lose a shape, a mask or a meaning."""

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

from exacthd import depth_count
from tests.definition import brute_count
from tests.input.reading import numbers_of, points_of

ROWS = [[0, 0], [4, 0], [0, 4], [4, 4], [1, 2], [2, 2]]
ARRAY = np.array(ROWS)
FRAME = pd.DataFrame(ROWS, columns=["a", "b"], index=[9, 2, 7, 4, 1, 3])


class Stream:
    """An object known only by Arrow's interface."""

    def __init__(self, data, **attributes):
        self.data = data
        vars(self).update(attributes)

    def __arrow_c_stream__(self, requested_schema=None):
        return self.data.__arrow_c_stream__(requested_schema)


class Both(Stream):
    def __array__(self, dtype=None, copy=None):
        return ARRAY


CELLS = pa.table({"value": ARRAY.ravel()})
CONTAINERS = {
    "xarray": lambda: xr.DataArray(ARRAY),
    "xarray with coordinates": lambda: xr.DataArray(FRAME, name="size"),
    "xarray's variable": lambda: xr.DataArray(ARRAY).variable,
    "lazy xarray": lambda: xr.DataArray(ARRAY).chunk(2),
    "rows of xarray": lambda: list(xr.DataArray(ARRAY)),
    "dask": lambda: da.from_array(ARRAY, 2),
    "an array that exports its cells": lambda: Both(CELLS, shape=(6, 2), dtype=ARRAY.dtype),
    "arrow with an index": lambda: pa.table(FRAME),
    "arrow with two": lambda: pa.table(
        FRAME.set_index(pd.Index(list("uvwxyz"), name="s"), append=True)
    ),
    "records with an index": lambda: pa.table(FRAME).to_struct_array(),
    "polars with an index": lambda: pl.from_arrow(pa.table(FRAME)),
    "a batch with an index": lambda: pa.RecordBatch.from_pandas(FRAME),
    "a reader with an index": lambda: pa.table(FRAME).to_reader(),
    "a stream with an index": lambda: Stream(FRAME, shape=(6, 2)),
}


@pytest.mark.parametrize("make", CONTAINERS.values(), ids=CONTAINERS)
def test_the_counts_are_those_of_the_plain_array(make):
    assert depth_count(make(), make()).tolist() == [brute_count(x, ROWS) for x in ROWS]


def test_a_flat_xarray_has_no_column_of_coordinates():
    assert numbers_of(xr.DataArray(FRAME["a"])) == ARRAY[:, 0].tolist()
    nullable = xr.DataArray(pd.array([2**60 + 1, None], "Int64"))
    assert numbers_of(nullable, nan_policy="omit") == [2**60 + 1]


@pytest.mark.parametrize(
    "make",
    [
        lambda masked: da.from_array(masked, 2),
        lambda masked: list(da.from_array(masked, 2)),
        lambda masked: xr.DataArray(da.from_array(masked, 2)),
        lambda masked: Both(CELLS, dtype=ARRAY.dtype, mask=masked.mask),
    ],
)
def test_a_mask_is_kept(make):
    X = make(np.ma.masked_equal(ARRAY, 1))
    assert points_of(X, nan_policy="omit") == [*ROWS[:4], ROWS[5]]
    with pytest.raises(ValueError, match="X row 4, column 0 is missing"):
        points_of(X)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (Stream(CELLS, shape=(6, 2)), r"shape \(6, 2\), but hands over data of shape \(12, 1\)"),
        (Stream(CELLS["value"], shape=(6, 2)), r"of shape \(12,\)"),
        (Both(CELLS, shape=(2, 6), dtype=ARRAY.dtype), r"shape \(2, 6\), but hands over"),
        (xr.DataArray(ARRAY[None]), "at most two axes"),
        (xr.Dataset(FRAME), "X is a Dataset; pass"),
    ],
)
def test_another_shape_is_refused(X, message):
    with pytest.raises((TypeError, ValueError), match=message):
        points_of(X)


MONTHS = pd.DataFrame({"a": [1, 2], "month": pd.period_range("2021-01", periods=2, freq="M")})
PERIOD = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}


@pytest.mark.parametrize(
    "make",
    [
        lambda: MONTHS,
        lambda: pa.table(MONTHS),
        lambda: pa.table(MONTHS.astype({"month": "category"})),
        lambda: pa.table({"a": [1], "month": pa.array([(1, 0, 0)], pa.month_day_nano_interval())}),
        lambda: pa.table(MONTHS).to_pandas(types_mapper=pd.ArrowDtype),
        lambda: pl.from_arrow(pa.table(MONTHS)),
        lambda: pa.table(
            [[1], [2]],
            schema=pa.schema([("a", "int64"), pa.field("month", "int64", metadata=PERIOD)]),
        ),
    ],
)
def test_a_period_is_no_coordinate(make):
    with pytest.raises(TypeError, match=r"column 1 'month' holds times .* drop that column"):
        points_of(make())


@pytest.mark.parametrize(
    "kind", [pa.timestamp("ns"), pa.duration("ns"), pa.time64("ns"), pa.date32()], ids=str
)
def test_times_that_arrow_holds_are_no_coordinates(kind):
    times = pa.array([1000, None], kind)
    for array in (times, times.dictionary_encode()):
        column = pd.Series(pd.arrays.ArrowExtensionArray(array))
        for X in (array, column, column.to_frame(), pl.from_arrow(times)):
            with pytest.raises(TypeError, match="X row 0"):
                numbers_of(X, nan_policy="omit")
