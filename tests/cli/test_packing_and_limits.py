"""Compressed files, and files past each limit. benchmarks/file_limits.py measures the cost."""

import bz2
import gzip
import lzma
import tarfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from exacthd._files import limits
from exacthd._files.table import FileError
from tests.cli.reading import read, rows
from tests.cli.saving import by_xlsxwriter, edited, ods, ods_row, saved, zipped
from tests.cli.test_typed_files import from_r, parquet

TEXT = b"x,y\n0.1,2\n3,4\n"
LINES = [["x", "y"], [0.1, 2], [3, 4]]
PACKERS = {
    "gzip": gzip.compress,
    "gzip in two members": lambda data: gzip.compress(data[:7]) + gzip.compress(data[7:]),
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": lambda data: zipped({"a/": "", "a/data": data, "__MACOSX/a/._data": "junk"}),
}


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
class TestEachCompression:
    def test_any_format_may_be_inside(self, pack):
        for content in (TEXT, by_xlsxwriter(LINES), gzip.compress(TEXT)):
            assert read(pack(content)).points == rows("0.1 2; 3 4")

    def test_a_file_cut_short_gives_no_rows(self, pack):
        with pytest.raises(FileError, match="not a readable"):
            read(pack(TEXT)[:-5])

    def test_the_unpacked_size_is_limited(self, pack, monkeypatch):
        monkeypatch.setattr(limits, "MAX_UNPACKED", len(TEXT))
        assert read(pack(TEXT)).names == ["x", "y"]
        with pytest.raises(FileError, match="unpacks to more than the limit"):
            read(pack(TEXT + b"\n"))


@pytest.mark.parametrize(
    "make", [lambda: by_xlsxwriter(LINES), lambda: ods(ods_row(1)), lambda: parquet({"x": [1]})]
)
def test_formats_that_compress_themselves_have_the_same_limit(make, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED", 20)
    with pytest.raises(FileError, match="unpacks to more than the limit"):
        read(make())


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([7] * 200_000, {}),
        (pa.array([b"a" * 2000] * 1000, pa.binary(2000)), {}),
        (["a" * 2000] * 1000, {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}),
    ],
    ids=["runs", "fixed width", "deltas"],
)
def test_parquet_is_measured_as_decoded(values, options, monkeypatch):
    content = saved(lambda file: pq.write_table(pa.table({"x": values}), file, **options))
    assert len(content) < 20_000
    monkeypatch.setattr(limits, "MAX_UNPACKED", 10**6)
    with pytest.raises(FileError, match="unpacks to more than the limit"):
        read(content)


LONG = "7" * 131_073
TOO_LONG, TOO_WIDE, TOO_MANY = "over 131,072 characters", "limit of 1,000,000", "100,000,000 cells"
ARFF = "@relation r\n@attribute x real\n@data\n"


def sheet_with(old, new):
    return edited(by_xlsxwriter(LINES), (old, new))


REFUSED = {
    "two files": (lambda: zipped({"a.csv": TEXT, "b.csv": TEXT}), "holds 2 files .'a.csv', 'b"),
    "tar": (lambda: gzip.compress(tarfile.TarInfo("a").tobuf() + TEXT), "a tar"),
    "four layers": (lambda: zipped({"a": zipped({"a": bz2.compress(gzip.compress(TEXT))})}), "3 t"),
    "entities": (lambda: sheet_with("<sst", '<!DOCTYPE a [<!ENTITY b "c">]><sst'), "entities"),
    "cell between spaces": (lambda: f"x y\n1 2\n{LONG} 4\n", TOO_LONG),
    "cell that is the file": (lambda: LONG * 3, TOO_LONG),
    "cell in ARFF": (lambda: ARFF + LONG, TOO_LONG),
    "number in xlsx": (lambda: sheet_with("0.1", LONG), TOO_LONG),
    "text in xlsx": (lambda: sheet_with(">x<", f">{LONG}<"), TOO_LONG),
    "cell in ods": (lambda: ods(ods_row('a<text:s text:c="2000000000"/>')), TOO_LONG),
    "commas": (lambda: "1," * 10**6 + "1", TOO_WIDE),
    "spaces": (lambda: "1 " * 10**6 + "1", TOO_WIDE),
    "npy": (lambda: saved(lambda f: np.save(f, np.ones((1, 10**6 + 1), "i1"))), TOO_WIDE),
    "short rows": (lambda: "a;" * 1999 + "a\n" + "1;2\n" * 60_000, TOO_MANY),
    "a sequence in R": (lambda: from_r("sequence.rds"), TOO_MANY),
    "row of a sheet": (lambda: sheet_with('r="A3"', f'r="A{10**30}"'), "a sheet's limit"),
    "column of a sheet": (lambda: sheet_with('r="B3"', 'r="XFE3"'), "a sheet's limit"),
    "repeats in ods": (lambda: ods(ods_row(*range(20), repeats=10**6)), "ods file's limit"),
}


@pytest.mark.parametrize(("make", "message"), REFUSED.values(), ids=REFUSED)
def test_refusals(make, message):
    with pytest.raises(FileError, match=message):
        read(make())


def test_a_sheet_is_measured_by_its_filled_rows_and_columns(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    diagonal = [[None] * i + [1] for i in range(11)]
    with pytest.raises(FileError, match="11 rows by 11 columns are past the limit"):
        read(by_xlsxwriter(diagonal))


def test_a_wide_file_and_a_cell_at_the_limit():
    names = [f"g{j}" for j in range(3000)]
    text = ",".join([*names, "note"]) + "\n" + "1," * 3000 + "a" * 131_072
    assert read(text, columns=",".join(reversed(names)))[:2] == ([[1] * 3000], names[::-1])
