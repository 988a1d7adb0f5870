"""Colours, styles, and text that a file format could choke on."""

import io
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from exacthd import plot

X = np.array([*np.random.default_rng(0).integers(0, 9, (23, 3)), (40, 30, 9)])
BY = [*"ab"] * 12
PICTURES = {
    "points": (2, {}),
    "projection": (3, {"by": BY}),
    "plain dots": (2, {"by": BY, "color": False}),
    "contours": (2, {"kind": "contours"}),
    "group contours": (2, {"kind": "contours", "by": BY}),
    "solid": (3, {"kind": "contours"}),
    "bagplot": (2, {"kind": "bagplot"}),
    "dd": (3, {"kind": "dd", "by": BY}),
}


def draw(name, names="uvw", **options):
    columns, own = PICTURES[name]
    ax = Figure((4, 3), 50).add_subplot(projection="3d" if name == "solid" else None)
    frame = pd.DataFrame(X[:, :columns], columns=pd.Index(list(names)[:columns], object))
    return plot(frame, [4] * columns, ax=ax, **own | options)


@pytest.mark.parametrize("name", PICTURES)
def test_the_grey_style_leaves_no_colour(name):
    pixels = io.BytesIO()
    with matplotlib.style.context("grayscale"):
        draw(name).figure.savefig(pixels, format="rgba")
    red, green, blue, _ = np.frombuffer(pixels.getvalue(), np.uint8).reshape(-1, 4).T
    assert red.tolist() == green.tolist() == blue.tolist()
    assert red.min() == 0


def test_on_a_dark_style_the_dots_are_light():
    with matplotlib.style.context("dark_background"):
        dots = draw("contours").collections[0]
    assert to_hex(dots.get_facecolor()[0]) == "#ffffff"


@pytest.mark.parametrize(
    ("colors", "expected"),
    [
        (["red", "#0000ff"], ["#ff0000", "#0000ff"]),
        ({"b": "blue", "a": "red", "c": "green"}, ["#ff0000", "#0000ff"]),
        (("0", "1"), ["#000000", "#ffffff"]),
        ((1, 0, 0), ["#ff0000"] * 2),
        ("black", ["#000000"] * 2),
    ],
)
def test_groups_take_the_chosen_colours_and_differ_without_them(colors, expected):
    ax = draw("group contours", colors=colors, depths=0.1)
    assert [to_hex(patch.get_edgecolor()) for patch in ax.patches] == expected
    assert ax.patches[0].get_linestyle() != ax.patches[1].get_linestyle()


def test_a_colour_map_colours_the_depth():
    assert draw("points", cmap="Greys").collections[0].get_cmap().name == "Greys"
    ax = draw("contours", cmap="gray", counts=[1, 3])
    assert [to_hex(patch.get_facecolor()) for patch in ax.patches] == ["#000000", "#ffffff"]


@pytest.mark.parametrize("colour", ["red", (1, 0, 0), ["red", "blue"], np.ones(3)])
def test_a_colour_given_as_the_switch_is_refused(colour):
    with pytest.raises(TypeError, match="pass colors="):
        draw("points", color=colour)


@pytest.mark.parametrize("fonts", ["path", "none"])
@pytest.mark.parametrize("name", ["plain dots", "dd", "solid"])
def test_an_svg_is_well_formed_whatever_the_texts_hold(name, fonts):
    text = "\x00\x1b\ud800\ufffe\uffff--><&"
    names, groups = [text + letter for letter in "uvw"], [text + group for group in BY]
    ax = draw(name, names, by=groups, labels=[text] + [""] * 23, title=text)
    ax.figure.set_size_inches(20, 15)
    picture = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": fonts}):
        ax.figure.savefig(picture, format="svg")
    assert ElementTree.fromstring(picture.getvalue()).tag.endswith("svg")
    assert ax.texts[0].get_text() == r"\x00\x1b\ud800\ufffe\uffff--><&"
