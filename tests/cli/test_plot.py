"""The options of `plot` that choose its look, and the DD-plot."""

from xml.etree import ElementTree

import pytest

TEXT = "x,y,g,w\n0,0,a,0.5\n4,0,a,0.25\n0,4,a,1\n1,1,b,1\n5,1,b,0.1\n1,5,b,1\n"


@pytest.fixture
def svg(run, write, folder):
    def svg(*options, text=TEXT):
        result = run("plot", write(text), "--columns", "x,y", *options, "-o", "a.svg")
        assert result.status == 0, result.err
        return (folder / "a.svg").read_text(encoding="utf-8")

    return svg


def test_a_dd_plot_in_chosen_colours(svg):
    picture = svg("--dd", "--by", "g", "--colors", "#123456, #abcdef", "--weights", "w")
    for part in ("depth in a", "depth in b", "#123456", "#abcdef", "weight 0.1"):
        assert part in picture


def test_a_style_by_name_or_from_a_file(svg, write):
    assert "#e24a33" in svg("--bagplot", "--style", "ggplot")
    assert "#fedcba" in svg("--style", write("axes.facecolor: fedcba\n", "own.mplstyle"))


def test_a_share_implies_the_bagplot(svg):
    assert "75% bag" in svg("--share", "3/4", "--centre", "any")


def test_a_label_that_xml_forbids(svg):
    picture = svg("--labels", "g", text=TEXT.replace("a", "a\uffff"))
    assert ElementTree.fromstring(picture).tag.endswith("svg")
    assert "a\\uffff" in picture


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--dd", "--by"),
        ("--dd --by g --bagplot", "or a DD-plot"),
        ("--style grey", "grayscale"),
        ("--colors nvy", "'nvy'"),
        ("--cmap nope", "'nope'"),
    ],
)
def test_mistakes(run, write, options, message):
    assert message in run("plot", write(TEXT), *options.split(), "-o", "a.png").error
