"""Contours, bagplots and solids, on data whose regions are known by hand."""

import pickle
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest

import exacthd
from exacthd import plot
from tests.plotting.reading import labelled, legend, polygons, render, tags

# Count 1 is the square, 2 the diamond through the middles of its sides, and 5 the centre alone.
GRID = list(product([0, 1, 2], repeat=2))
SQUARE, DIAMOND = {(0, 0), (2, 0), (2, 2), (0, 2)}, {(1, 0), (2, 1), (1, 2), (0, 1)}
STRAY = [*product(range(4), repeat=2), (40, 30)]
CUBE = list(product([0, 1, 2], repeat=3))


def medians(ax):
    return [line.get_xydata().tolist() for line in labelled(ax.lines, "_median")]


def outliers(ax):
    return [dots.get_offsets().tolist() for dots in labelled(ax.collections, "_outliers")]


@pytest.mark.parametrize("levels", [{"counts": [6, 2, 5, 1]}, {"depths": [0.1, 0.2, 0.5, 0.6]}])
def test_full_point_and_empty_regions(ax, levels):
    plot(GRID, kind="contours", ax=ax, **levels)
    render(ax)
    assert polygons(ax) == [SQUARE, DIAMOND]
    assert (ax.lines[0].get_marker(), ax.lines[0].get_xydata().tolist()) == ("o", [[1, 1]])
    assert medians(ax) == [[[1, 1]]]
    assert legend(ax)[-1] in ("depth \u2265 6/9: empty", "depth \u2265 0.6: empty")


def test_default_contours_hold_the_rows_that_their_scale_says(ax):
    X = np.random.default_rng(2).integers(0, 9999, (40, 2)).tolist()
    plot(X, kind="contours", ax=ax)
    scale = [tick.get_text() for tick in ax.figure.axes[1].get_yticklabels()]
    assert scale[:3] == ["0.00", "0.05", "0.10"]
    counts = exacthd.depth_count(X, X, method="line")
    for patch, least in zip(ax.patches, [1, 2, 4, 6, 8, 10], strict=False):
        inside = patch.get_path().contains_points(X, radius=1e-6)
        assert inside.tolist() == (counts >= least).tolist()


@pytest.mark.parametrize(
    ("levels", "scale"),
    [
        ({"counts": [1, 3]}, ["1/9", "3/9"]),
        ({"depths": [0.1, 0.25]}, ["0.10", "0.25"]),
        ({"depths": [0.25, Fraction(1, 3)]}, ["1/4", "1/3"]),
        ({"depths": [0.1, 0.1 + 0.2]}, ["0.100", "0.300"]),
        ({"depths": [1e-9, 0.25]}, ["1.0e-09", "2.5e-01"]),
    ],
)
def test_a_scale_has_one_number_format(ax, levels, scale):
    plot(GRID, kind="contours", ax=ax, **levels)
    assert [tick.get_text() for tick in ax.figure.axes[1].get_yticklabels()] == scale


def test_a_depth_is_a_count_of_each_groups_own(ax):
    far = [(x + 10, y) for x, y in GRID]
    by, weights = ["a"] * 9 + ["b"] * 9, [1] * 9 + [5] * 9
    plot(GRID + far, kind="contours", depths=[0.2], by=by, weights=weights, ax=ax)
    assert polygons(ax) == [DIAMOND, {(x + 10, y) for x, y in DIAMOND}]
    assert medians(ax) == [[[1, 1]], [[11, 1]]]


@pytest.mark.parametrize(
    ("X", "ends"),
    [([1, 2, 4, 8, 16], [[2, 0], [8, 0]]), ([[t, -t] for t in range(5)], [[1, -1], [3, -3]])],
)
def test_a_flat_region_is_a_band(ax, X, ends):
    plot(X, kind="contours", counts=2, ax=ax)
    assert (ax.lines[0].get_xydata().tolist(), polygons(ax)) == (ends, [])


@pytest.mark.filterwarnings("ignore:a gross error could hide")
@pytest.mark.parametrize("kind", ["points", "contours", "bagplot"])
@pytest.mark.parametrize("X", [[7], [[1, 1]] * 3, [[0, 5], [1, 5]], [[0, 0], [1, 0], [0, 1]]])
def test_the_least_data_can_be_drawn(ax, X, kind):
    plot(X, X[0], kind=kind, ax=ax, labels=range(len(X)))
    ax.figure.draw_without_rendering()
    (left, right), first = ax.get_xlim(), np.ravel(X)[0]
    assert left < first < right


def test_a_bagplot_singles_out_and_labels_its_outliers(ax):
    plot(STRAY, kind="bagplot", labels=range(17), ax=ax)
    render(ax)
    loop, bag, fence = polygons(ax)
    assert loop == {(0, 0), (3, 0), (3, 3), (0, 3)}
    ((centre,),) = medians(ax)
    enlarged = sorted((centre + 3 * (np.array(list(bag)) - centre)).round(9).tolist())
    assert sorted(np.round(list(fence), 9).tolist()) == enlarged
    assert outliers(ax) == [[[40, 30]]]
    assert [text.get_text() for text in tags(ax)] == ["16"]
    assert legend(ax) == ["Tukey median", "bag", "loop", "fence", "outlier"]


@pytest.mark.parametrize("resistant", [True, False])
def test_rows_that_were_set_aside_get_a_cross(ax, resistant):
    wild = [[10**5 + i, 10**5 + i * i] for i in range(9)]
    X = wild + np.random.default_rng(0).integers(0, 999, (51, 2)).tolist()
    plot(X, kind="bagplot", resistant=resistant, ax=ax)
    crosses = [c.get_offsets().tolist() for c in ax.collections if c.get_label() == "_set aside"]
    assert [sorted(own) for own in crosses] == [wild] * resistant
    assert ("set aside (9)" in legend(ax)) is resistant


def test_the_bag_holds_the_share_that_the_legend_names(ax):
    X = np.random.default_rng(5).integers(0, 9999, (200, 2))
    plot(X, kind="bagplot", share=0.8, ax=ax)
    assert 150 <= ax.patches[1].get_path().contains_points(X).sum() <= 170
    assert "80% bag" in legend(ax)


def test_each_group_has_its_own_bagplot(ax):
    mirrored = [(40 - x, 30 - y) for x, y in STRAY]
    X = [point for pair in zip(STRAY, mirrored, strict=True) for point in pair]
    plot(X, kind="bagplot", by=["a", "b"] * 17, ax=ax)
    assert outliers(ax) == [[[40, 30]], [[0, 0]]]


def test_a_computed_bagplot_draws_itself(ax):
    frame = pd.DataFrame([(np.nan, 0), *STRAY], columns=["u", "v"])
    assert exacthd.bagplot(frame, nan_policy="omit").plot(ax=ax, colors="red") is ax
    assert ax.patches[0].get_edgecolor() == (1, 0, 0, 1)
    assert (outliers(ax), ax.get_xlabel(), ax.get_ylabel()) == ([[[40, 30]]], "u", "v")
    with pytest.raises(ValueError, match="two columns"):
        exacthd.bagplot(CUBE[:5]).plot(ax=ax)


def test_a_figure_with_tags_can_be_pickled(ax):
    render(pickle.loads(pickle.dumps(plot(GRID, kind="contours", labels=range(9), ax=ax))))


def test_a_solid_has_its_faces_and_hides_what_is_behind_it(space):
    corners = [[0, 0, 0], [4, 0, 0], [0, 4, 0], [0, 0, 4]]
    onlookers = [[9, 1, 1], [-9, 1, 1], [-9, 9, 1]]
    plot(corners + onlookers, kind="contours", counts=1, weights=[1] * 4 + [0] * 3, ax=space)
    for azimuth, hidden in [(0, [-9, 1, 1]), (180, [9, 1, 1])]:
        space.view_init(0, azimuth)
        render(space)
        faint = next(line for line in space.lines if line.get_alpha() < 1)
        assert np.transpose(faint.get_data_3d())[faint.get_markevery()].tolist() == [hidden]
    assert len(space.collections[0].get_paths()) == 4


def test_the_corners_of_each_face_are_in_order(space):
    plot(CUBE, kind="contours", counts=1, ax=space)
    render(space)
    for face in space.collections[0].get_paths():
        a, b, c, d = face.vertices[:4]
        assert np.allclose(a + c, b + d)  # a parallelogram, not a bow tie


@pytest.mark.parametrize(
    ("X", "faces"),
    [([(x, y, x + y) for x, y in GRID], 2), ([(t, t, 1) for t in range(9)], 0), ([(1, 2, 3)], 0)],
    ids=["plane", "line", "point"],
)
def test_flat_regions_in_space(space, X, faces):
    plot(X, X[0], kind="contours", counts=[1, 2, 5, 6], ax=space, labels=range(len(X)))
    render(space)
    assert sum(len(solid.get_paths()) for solid in space.collections) == faces
    assert any(line.get_marker() == "D" for line in space.lines)
    assert legend(space)[-1].endswith("empty")
