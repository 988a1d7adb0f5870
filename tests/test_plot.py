"""What `plot` draws, read back from the axes."""

import io
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from exacthd import plot
from tests.definition import brute_count

PLANE = [[0, 0], [4, 0], [0, 4], [4, 4], [1, 2], [1, 2], [3, 1], [2, 2]]
SPACE = np.random.default_rng(3).integers(-9, 10, (11, 3)).tolist()


@pytest.fixture
def ax():
    return Figure().subplots()


def drawn(ax):
    """Where the dots, the rings and the star are."""
    return [np.asarray(collection.get_offsets()) for collection in ax.collections]


def render(ax):
    ax.figure.savefig(io.BytesIO(), format="png")


def test_equal_rows_are_one_larger_dot_coloured_by_depth(ax):
    assert plot(PLANE, ax=ax) is ax
    (dots,) = ax.collections
    points = dots.get_offsets().tolist()
    assert sorted(points) == sorted(map(list, set(map(tuple, PLANE))))
    assert dots.get_array().tolist() == [brute_count(point, PLANE) / 8 for point in points]
    assert points[dots.get_sizes().argmax()] == [1, 2]
    assert [(text.get_text(), text.xy) for text in ax.texts] == [("\u00d72", (1, 2))]


@pytest.mark.parametrize("units", [(1, 1), (10**9, 1), (1, 10**200)])
@pytest.mark.parametrize("z", [(2, 3), (1, 1), (3, 2), (9, 9)])
def test_the_shade_covers_exactly_the_ringed_points(ax, z, units):
    X = [[a * units[0], b * units[1]] for a, b in PLANE]
    weights = [1, 2, 3, 1, 2, 3, 1, 2]
    plot(X, [z[0] * units[0], z[1] * units[1]], ax=ax, weights=weights)
    render(ax)
    _, rings, star = drawn(ax)
    positions = np.array(X, float)
    ringed = [position.tolist() in rings.tolist() for position in positions]
    (shade,) = ax.patches
    assert shade.contains_points(ax.transData.transform(positions), radius=0).tolist() == ringed
    count = brute_count(z, PLANE, weights)
    assert np.dot(weights, ringed) == count
    assert f"holds {count} of 15" in ax.get_title()
    assert star.tolist() == [[z[0] * units[0], float(z[1] * units[1])]]
    assert ax.get_xlim()[1] < 11 * units[0]


@pytest.mark.parametrize("z", [[0, 0, 0], [1, -2, 1], None])
def test_in_space_the_halfspace_is_the_right_half(ax, z):
    plot(SPACE, z, ax=ax)
    dots, rings, star = drawn(ax)
    count = brute_count(z, SPACE) if z else max(brute_count(x, SPACE) for x in SPACE)
    assert count > 0
    assert star.tolist() == [[0, 0]]
    assert (dots[:, 0] >= 0).sum() == len(rings) == count


def test_a_line_is_drawn_against_depth(ax):
    plot([1, 2, 2, 5, 7], 6, ax=ax)
    dots, rings, star = drawn(ax)
    assert dots.tolist() == [[1, 0.2], [2, 0.6], [5, 0.4], [7, 0.2]]
    assert (rings.tolist(), star.tolist()) == ([[7, 0.2]], [[6, 0.2]])


@pytest.mark.parametrize("X", [[[1, 1]], [[1, 1, 1]] * 3, [[0, 5], [1, 5]], [3]])
def test_flat_data_can_be_drawn(ax, X):
    render(plot(X, X[0], ax=ax))
    assert len(drawn(ax)[1]) == 1


def test_users_text_is_not_mathtext(ax):
    frame = pd.DataFrame([[0, 0], [np.nan, 1], [1, 3]], columns=[r"$\oops$", "US$ to CA$"])
    plot(frame, ax=ax, labels=["$_$", "gone", None], nan_policy="omit")
    render(ax)  # mathtext would raise
    assert (ax.get_xlabel(), ax.get_ylabel()) == tuple(frame.columns)
    assert [text.get_text() for text in ax.texts] == ["$_$"]


def test_floats_are_read_as_asked_in_their_own_precision(ax):
    typed = [["0.1", "1"], ["0.2", "2"], ["0.3", "3"]]
    plot(np.array(typed, np.float32), ax=ax, floats="decimal")
    assert ax.collections[0].get_array().tolist() == [1 / 3, 2 / 3, 1 / 3]


def test_many_repeats_get_a_key_instead_of_texts(ax):
    plot([[i, i * i] for i in range(70)], ax=ax, weights=[2, 9] * 35, color=False)
    assert not ax.texts
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["\u00d72", "\u00d79"]


def test_without_axes_a_figure_is_made():
    matplotlib.use("agg")
    import matplotlib.pyplot as plt

    ax = plot(iter(PLANE), color=False)
    assert ax.figure.axes == [ax]
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("X", "arguments", "message"),
    [
        (PLANE, {"z": PLANE[:2]}, "z holds 2 points"),
        (PLANE, {"labels": ["a"]}, "labels has length 1"),
        (SPACE, {"color": False}, "needs a query"),
        ([[10**400, 1]], {}, "rescale"),
    ],
)
def test_bad_arguments_leave_the_axes_empty(ax, X, arguments, message):
    with pytest.raises(ValueError, match=message):
        plot(X, ax=ax, **arguments)
    assert not ax.has_data()


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"exacthd\[plot\]"):
        plot(PLANE)
