"""A column that is set aside as the groups."""

import pytest

from exacthd._files.table import FileError
from exacthd.cli.groups import members
from exacthd.cli.inputs import Source, read_data, read_queries

TEXT = "x,plot,y,n\n1,7,2,1\n3,NA,4,2\n,7,6,3\n7,,8,4\n9,7,0,5\n"


def source(file, **options):
    return Source(file=file, **options)


@pytest.mark.parametrize("by", ["plot", "2"])
def test_groups_are_no_coordinate_and_follow_the_kept_rows(write, capsys, by):
    with pytest.warns(UserWarning, match="'NA' .1 row. is taken for a group"):
        data = read_data(source(write(TEXT), omit_missing=True, by=by, weights="n"))
    assert (data.names, data.groups) == (["x", "y"], ["7", "NA", "7"])
    assert "Groups: plot." in capsys.readouterr().err
    assert members(data) == {"7": [0, 2], "NA": [1]}
    part = data.take([0, 2])
    assert part.points.tolist() == [["1", "2"], ["9", "0"]]
    assert (part.rows.tolist(), part.weights, part.total) == ([0, 4], [1, 5], 6)


def test_a_row_needs_a_group(write):
    with pytest.raises(FileError, match=r"row 2 .*column g: the cell is empty.*--omit-missing"):
        read_data(source(write("x,g\n1,a\n2,\n3,b\n"), by="g"))


def test_the_groups_have_no_second_role(write):
    with pytest.raises(FileError, match="plot is named by --by and by another option"):
        read_data(source(write(TEXT), columns="1-3", by="plot"))


def test_queries_bring_their_own_groups(write):
    data = read_data(source(write("x,g\n1,5\n2,6\n"), by="g"))
    asked = read_queries(source(write("g,x\n6,0\n", "q.csv")), data, None)
    assert (asked.points.tolist(), asked.groups) == ([["0"]], ["6"])
