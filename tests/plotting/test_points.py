"""What `plot` draws, read back from the axes."""

import re
import sys
from fractions import Fraction
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest

from exacthd import plot
from tests.definition import brute_count
from tests.plotting.reading import legend, render, tags

PLANE = [[0, 0], [4, 0], [0, 4], [4, 4], [1, 2], [1, 2], [3, 1], [2, 2]]
SPACE = np.random.default_rng(3).integers(-9, 10, (11, 3)).tolist()


def drawn(ax):
    """Where the dots, the rings and the star are."""
    return [np.asarray(collection.get_offsets()) for collection in ax.collections]


def test_equal_rows_are_one_larger_dot_coloured_by_depth(ax):
    assert plot(PLANE, ax=ax) is ax
    (dots,) = ax.collections
    points = dots.get_offsets().tolist()
    assert sorted(points) == sorted(map(list, set(map(tuple, PLANE))))
    assert dots.get_array().tolist() == [brute_count(point, PLANE) / 8 for point in points]
    assert points[dots.get_sizes().argmax()] == [1, 2]
    assert [(text.get_text(), text.xy) for text in tags(ax)] == [("\u00d72", (1, 2))]
    assert legend(ax) == ["\u00d72: 2 rows at one point"]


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


def loadings(label, names):
    text = re.sub(r"\s", "", label.partition(":")[2]).replace("\u2212", "-")
    found = {name: float(factor) for factor, name in re.findall(r"([+-]?[\d.]+)([a-c])", text)}
    return [found.get(name, 0) for name in names]


def test_a_projection_names_its_row_and_its_axes(ax):
    frame = pd.DataFrame([[np.nan] * 3, *SPACE], columns=[*"abc"])
    plot(frame, ax=ax, nan_policy="omit", labels=[f"r{i}" for i in range(12)])
    row = int(np.argmax([brute_count(x, SPACE) for x in SPACE]))
    assert ax.get_title().startswith(f"Row {row + 1}, r{row + 1} (star; the deepest)")
    axes = np.array([loadings(label, "abc") for label in (ax.get_xlabel(), ax.get_ylabel())])
    # Two digits are written of each loading.
    standardised = (np.array(SPACE) - SPACE[row]) / np.std(SPACE, axis=0)
    error = np.abs(standardised @ axes.T - drawn(ax)[0])
    assert (error <= 0.005 * np.abs(standardised).sum(axis=1, keepdims=True)).all()


@pytest.mark.parametrize("units", [(1, 1, 1000), (1e-200, 1, 1e200)])
def test_principal_components_ignore_the_units(ax, units):
    plot(np.array(SPACE) * units, ax=ax, color=False, floats="binary")
    axes = np.linalg.eigh(np.corrcoef(SPACE, rowvar=False))[1][:, :0:-1]
    scores = (SPACE - np.mean(SPACE, axis=0)) / np.std(SPACE, axis=0) @ axes
    assert np.allclose(np.abs(drawn(ax)[0]), np.abs(scores))


@pytest.mark.parametrize("by", [None, [*"ababababab", "a"]])
def test_a_constant_column_and_a_far_query_can_be_projected(ax, by):
    X = [(x * 1e-200, y, 0.1) for x, y, _ in SPACE]
    render(plot(X, [1e200, 0, 7], ax=ax, by=by, floats="binary"))
    assert all(np.isfinite(points).all() for points in drawn(ax))


@pytest.mark.parametrize("X", [PLANE, SPACE[:8], [x for x, _ in PLANE]], ids=["2", "3", "1"])
def test_groups_have_their_own_symbols_and_depths(ax, X):
    by = [*"abaabbaa"]
    plot(X, X[6], ax=ax, by=by)
    rows = np.reshape(X, (8, -1)).tolist()
    for name, dots in zip("ab", ax.collections[:2], strict=True):
        own = [tuple(x) for x, group in zip(rows, by, strict=True) if group == name]
        expected = [brute_count(x, own) / len(own) for x in dict.fromkeys(own)]
        assert dots.get_array().tolist() == expected
        depth = Fraction(brute_count(rows[6], own), len(own))
        assert f"{depth}\u00a0in\u00a0{name}" in ax.get_title()
    assert len({dots.get_paths()[0].vertices.tobytes() for dots in ax.collections[:2]}) == 2
    assert legend(ax)[:2] == ["a", "b"]


CROWD = np.random.default_rng(1).integers(0, 30, (90, 2))


@pytest.mark.parametrize(
    ("X", "labels"),
    [(np.repeat(np.arange(30), 12), None), (CROWD, [f"a long label {i}" for i in range(90)])],
    ids=["repeats on a line", "labels"],
)
def test_tags_cover_nothing_and_stay_inside_at_any_size(ax, X, labels):
    plot(X, ax=ax, labels=labels, color=False)
    for size in [(7, 5), (3, 2.5)]:
        ax.figure.set_size_inches(size)
        render(ax)
        boxes = [text.get_window_extent() for text in tags(ax)]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())
        dots = ax.transData.transform(drawn(ax)[0])
        assert not any(box.count_contains(dots) for box in boxes)
        *written, remark = [text.get_text() for text in tags(ax)]
        missing = int(remark.split()[3]) if remark.startswith("no room") else 0
        assert written
        assert len(written) + (missing or 1) == len(dots)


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
    assert [text.get_text() for text in tags(ax)] == ["$_$"]


def test_floats_are_read_as_asked_in_their_own_precision(ax):
    typed = [["0.1", "1"], ["0.2", "2"], ["0.3", "3"]]
    plot(np.array(typed, np.float32), ax=ax, floats="decimal")
    assert ax.collections[0].get_array().tolist() == [1 / 3, 2 / 3, 1 / 3]


def test_many_repeats_get_a_key_instead_of_texts(ax):
    plot([[i, i * i] for i in range(70)], ax=ax, weights=[2, 9] * 35, color=False)
    assert not ax.texts
    assert legend(ax) == ["weight 2", "weight 9"]


def test_probabilities_are_shown_as_given(ax):
    plot([[0, 0], [1, 0], [0, 1]], [0, 0], weights=[1 / 3, 0.5, 1 / 6], floats="binary", ax=ax)
    assert legend(ax) == ["weight 0.167", "weight 0.5"]
    assert "has depth 0.333:" in ax.get_title()
    sizes = ax.collections[0].get_sizes()
    assert sizes / sizes[2] == pytest.approx([2, 3, 1])


@pytest.mark.parametrize("X", [PLANE, SPACE[:8], [x for x, _ in PLANE]], ids=["2", "3", "1"])
def test_a_dd_plot_places_each_row_at_its_two_depths(ax, X):
    by, weights = np.array([*"abaabbab"]), np.array([1, 2, 3, 1, 1, 2, 1, 1])
    plot(X, X[7], kind="dd", by=by, weights=weights, ax=ax)
    rows = np.reshape(X, (8, -1))

    def place(z):
        groups = [(rows[by == name].tolist(), weights[by == name].tolist()) for name in "ab"]
        return tuple(brute_count(z, *group) / sum(group[1]) for group in groups)

    expected = [set(map(place, part.tolist())) for part in (rows[by == "a"], rows[by == "b"])]
    found = [set(map(tuple, points.tolist())) for points in drawn(ax)]
    assert found == [*expected, {place(rows[7].tolist())}]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("depth in a", "depth in b")
    assert ax.get_xlim() == ax.get_ylim()


def test_a_crowd_gets_no_rings(ax):
    plot(range(2001), 10, ax=ax, color=False)
    dots, _star = ax.collections
    assert dots.get_rasterized()
    assert ax.get_title().endswith("holds 11 of 2001 points")


def test_without_axes_a_figure_is_made():
    matplotlib.use("agg")
    import matplotlib.pyplot as plt

    ax = plot(iter(PLANE), [1, 1], color=False, figsize=(3, 2), dpi=50, title="$_$")
    assert ax.figure.axes == [ax]
    assert (ax.figure.bbox.size.tolist(), ax.get_title()) == ([150, 100], "$_$")
    render(ax)
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("X", "arguments", "message"),
    [
        (PLANE, {"z": PLANE[:2]}, "z holds 2 points"),
        (PLANE, {"labels": ["a"]}, "labels has length 1"),
        (PLANE, {"by": ["a"]}, "by has length 1"),
        (PLANE, {"by": [*"aabbaab", np.nan]}, "no group for row 7"),
        (PLANE, {"by": [*"aaaaaaab"], "weights": [1] * 7 + [0]}, "group 'b' are all 0"),
        (pd.Series([1, 2])[::-1], {"by": pd.Series([*"ab"])}, "in another order"),
        (range(13), {"by": range(13)}, "12 groups"),
        (PLANE, {"kind": "pie"}, "kind must be"),
        (PLANE, {"depths": [0.1]}, "kind='contours'"),
        (PLANE, {"factor": 2}, "kind='bagplot'"),
        (PLANE, {"share": 0.9}, "kind='bagplot'"),
        (PLANE, {"resistant": False}, "kind='bagplot'"),
        (PLANE, {"kind": "bagplot", "centre": "mean"}, "centre must be"),
        (PLANE, {"kind": "contours", "depths": [0.1], "counts": [2]}, "not both"),
        (PLANE, {"kind": "contours", "depths": [5]}, "at most 1"),
        (PLANE, {"kind": "contours", "counts": [0]}, "at least 1"),
        (PLANE, {"kind": "contours", "counts": range(1, 10**12)}, "from 1 to 2,000"),
        (PLANE, {"kind": "bagplot", "factor": 0.5}, "at least 1"),
        (SPACE, {"kind": "bagplot"}, "at most 2 columns"),
        (SPACE, {"kind": "contours"}, "projection='3d'"),
        (PLANE, {"dpi": 300}, "for a new figure"),
        (PLANE, {"time_limit": -1}, "above 0 seconds"),
        (PLANE, {"kind": "dd"}, "two groups, not 1"),
        (PLANE, {"kind": "dd", "by": [*"abcabcab"]}, "two groups, not 3"),
        (PLANE, {"colors": ["red", "rde"]}, "'rde', which is no colour"),
        (PLANE, {"colors": []}, "no colour"),
        (PLANE, {"colors": {"a": "red"}}, "there are none"),
        (PLANE, {"colors": {"a": "red"}, "by": [*"abababab"]}, "group 'b'"),
        (PLANE, {"cmap": "greyish"}, "colour map"),
        (PLANE, {"cmap": "Greys", "kind": "bagplot"}, "use colors"),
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
