"""`exacthd plot`."""

import io
from pathlib import Path
from typing import Any

import click

from exacthd import plotting
from exacthd.cli import options
from exacthd.cli.console import check_output, emit, printable, wants_progress
from exacthd.cli.inputs import Source, check_single, read_data, single_query

_KINDS = ("png", "svg", "pdf")


@click.command(short_help="Draw the points by depth, and a query's halfspace.")
@options.output("The picture: a .png, .svg or .pdf file.", required=True)
@options.point("The query.")
@options.row("Take row N (from 1) as the query.")
@click.option("--labels", metavar="COLUMN", help="Write this column's text beside the points.")
@click.option("--no-color", is_flag=True, help="Do not compute the depth of every row.")
@options.weights
@options.fast
@options.workers
@options.data_file
def plot(
    *,
    output: str,
    points: tuple[str, ...],
    rows: tuple[range, ...],
    labels: str | None,
    no_color: bool,
    weights: str | None,
    fast: bool,
    workers: int,
    **file: Any,
) -> None:
    """Draw the rows of FILE coloured by depth, and a halfspace that gives a query its depth.

    Above two dimensions the picture is a projection that shows the boundary of the halfspace as a
    line, and the query defaults to the deepest row.

    \b
    Example:
      exacthd plot stars.csv --point 4.4,5 --output stars.png
    """
    source = Source(**file)
    check_single(points, rows, required=False)
    kind = Path(output).suffix.lower().removeprefix(".")
    if kind not in _KINDS:
        raise click.UsageError("The name of --output must end in .png, .svg or .pdf.")
    check_output(output, source.file)
    plotting.require_matplotlib()
    from matplotlib.figure import Figure  # without pyplot, no display is needed

    data = read_data(source, weights=weights, label=labels)
    figure = Figure(layout="constrained")
    ax = plotting.plot(
        data.points,
        single_query(points, rows, data),
        ax=figure.subplots(),
        labels=map(printable, data.texts(data.roles.labels[0])) if labels else None,
        color=not no_color,
        exact=not fast,
        weights=data.weights,
        floats=source.floats,
        workers=workers,
        progress=wants_progress(),
    )
    names = [c.header or f"column {c.position}" for c in data.roles.coordinates]
    plotting.name_axes(ax, list(map(printable, names)))
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=150)
    emit(picture.getvalue(), output)
