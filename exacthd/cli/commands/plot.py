"""`exacthd plot`."""

import io
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from exacthd import TimeLimitExceeded, _plotting
from exacthd._files.dataset import Dataset
from exacthd._plotting.request import Kind, Request
from exacthd._plotting.sample import PlotData, read_sample
from exacthd._regions.api import BagShape
from exacthd.cli import options
from exacthd.cli.console import Exit, check_output, emit, note, printable, wants_progress
from exacthd.cli.inputs import Query, Source, read_data, row_indices
from exacthd.cli.results import coordinate_names

_ENDINGS = ("png", "svg", "pdf")
_NARROW_INCHES = 4.5  # as in one column of a journal
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}


def _inches(_context: click.Context, _option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    number = r"([0-9]+(?:\.[0-9]*)?)"
    match = re.fullmatch(rf"{number} *[x\u00d7,] *{number} *(in|cm|mm)?", text.lower().strip())
    if not match:
        raise click.BadParameter("give a width and a height, such as 6x4 (inches) or 90x70mm.")
    return tuple(float(side) / _PER_INCH[match[3] or "in"] for side in match.group(1, 2))


@click.command(short_help="Draw depths, contours, the bagplot or a DD-plot.")
@options.output("The picture: a .png, .svg or .pdf file.", required=True)
@click.option("--contours", is_flag=True, help="Draw nested depth regions, for up to 3 columns.")
@options.levels
@click.option("--bagplot", is_flag=True, help="Draw the bagplot, for up to 2 columns.")
@options.bag
@click.option("--dd", is_flag=True, help="Draw a DD-plot of the two groups of --by.")
@options.query("The query.")
@options.by("Give each group its own symbol, and its own depths, contours or bagplot.")
@click.option("--labels", metavar="COLUMN", help="Write this column's text beside the points.")
@click.option("--no-color", is_flag=True, help="Do not compute the depth of every row.")
@click.option("--colors", metavar="LIST", help="One for each group, such as navy,#1b9e77.")
@click.option("--cmap", metavar="NAME", help="Matplotlib's colour map for depth, such as Greys.")
@click.option("--style", metavar="NAME", help="A Matplotlib style, such as grayscale, or its file.")
@click.option("--title", metavar="TEXT", help='The title; "" for none.')
@click.option(
    "--size", metavar="WxH", callback=_inches, help="In inches (6.4x4.8), or such as 90x70mm."
)
@click.option("--dpi", type=int, default=150, metavar="N", help="Dots per inch (150).")
@options.weights
@options.fast
@options.workers
@options.time_limit("Stop then, write nothing, and exit 3.")
@options.data_file
def plot(
    *,
    source: Source,
    output: str,
    contours: bool,
    counts: list[int],
    depths: list[Fraction],
    bagplot: bool,
    bag: BagShape,
    dd: bool,
    query: Query,
    labels: str | None,
    no_color: bool,
    colors: str | None,
    cmap: str | None,
    style: str | None,
    title: str | None,
    size: tuple[float, float] | None,
    dpi: int,
    fast: bool,
    **running: Any,
) -> Exit:
    """Draw the rows of FILE coloured by depth, their contours, their bagplot or a DD-plot.

    Among the coloured rows, a query gets a halfspace that holds its count. Above two dimensions
    that picture is a projection, and the query defaults to the deepest row.

    \b
    Examples:
      exacthd plot stars.csv --point 4.4,5 --output stars.png
      exacthd plot stars.csv --contours --output contours.pdf
      exacthd plot iris.csv --columns 1,2 --by Species --bagplot --output bags.svg
      exacthd plot notes.csv --by status --dd --style grayscale --output dd.pdf
    """
    options.check_levels(counts, depths)
    bagplot |= bag != BagShape()
    kind = _kind(contours or bool(counts or depths), bagplot, dd)
    if dd and source.by is None:
        raise click.UsageError("--dd compares two groups; name their column with --by.")
    ending = Path(output).suffix.lower().removeprefix(".")
    if ending not in _ENDINGS:
        raise click.UsageError("The name of --output must end in .png, .svg or .pdf.")
    check_output(output, source.file)
    _plotting.require_matplotlib()
    import matplotlib.style

    from exacthd._plotting.canvas import Canvas

    styles = _styles(style, size)
    data = read_data(source, label=labels, shares=not counts)
    sample = _sample(data, source, query, labelled=bool(labels))
    request = Request(
        kind=kind,
        depths=depths or None,
        counts=counts or None,
        bag=bag,
        color=not no_color,
        exact=not fast,
        progress=wants_progress(),
        **running,
    )
    listed = None if colors is None else [colour.strip() for colour in colors.split(",")]
    picture = io.BytesIO()
    try:
        with matplotlib.style.context(styles):
            canvas = Canvas(sample, None, size, dpi, title, colors=listed, cmap=cmap, pyplot=False)
            figure: Any = _plotting.draw(sample, request, canvas).figure
            figure.savefig(picture, format=ending, dpi=dpi)
    except TimeLimitExceeded:
        note("Error: --time-limit was reached, so no picture was written.")
        return Exit.TIME_LIMIT
    emit(picture.getvalue(), output)
    return Exit.OK


def _kind(contours: bool, bagplot: bool, dd: bool) -> Kind:
    if contours + bagplot + dd > 1:
        raise click.UsageError(
            "Ask for contours (--contours, --count, --depth) or a bagplot "
            "(--bagplot, --factor, --share, --no-resistant, --centre) or a DD-plot (--dd)."
        )
    return "contours" if contours else "bagplot" if bagplot else "dd" if dd else "points"


def _styles(name: str | None, size: tuple[float, float] | None) -> list[Any]:
    """The command's own settings, and then the user's style."""
    from matplotlib.style import available

    own: dict[str, Any] = {"pdf.fonttype": 42}  # journals refuse the default, Type 3
    if size and size[0] < _NARROW_INCHES:
        own["font.size"] = 8
    if name is None:
        return [own]
    if name in (*available, "default"):
        return [own, name]
    if Path(name).is_file():
        return [own, Path(name)]
    listed = ", ".join(known for known in available if not known.startswith("_"))
    raise click.UsageError(f"--style {name} is neither a file nor one of {listed}.")


def _sample(data: Dataset, source: Source, query: Query, *, labelled: bool) -> PlotData:
    sample = read_sample(
        data.points,
        query.among(data),
        by=data.groups and map(printable, data.groups),
        labels=map(printable, data.texts(data.roles.labels[0])) if labelled else None,
        weights=data.weights,
        floats=source.floats,
    )
    return replace(
        sample,
        names=list(map(printable, coordinate_names(data))),
        weight_unit=data.weight_unit,
        numbers=data.rows + 1,
        query_row=row_indices(query.rows, data)[0] if query.rows else sample.query_row,
    )
