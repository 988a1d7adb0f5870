"""`exacthd median`."""

from typing import Any

import click

import exacthd
from exacthd.cli import groups, options
from exacthd.cli.console import Exit, check_output, note
from exacthd.cli.inputs import Source, read_data
from exacthd.cli.results import computed_coordinates, depth_fields, group_field
from exacthd.cli.writers import write


@click.command(short_help="The Tukey median: the centre of the deepest points.")
@options.centre
@options.by("One median for each group.")
@options.report
@options.data_file
def median(*, source: Source, centre: Any, output: str | None, form: str, **running: Any) -> Exit:
    """Print the Tukey median of the rows of FILE, and its depth.

    It is the centroid of the points of greatest depth, and seldom one of the rows. With many
    columns the centroid can be too costly; a note then says that another of those points is
    printed. At --time-limit it is the deepest point so far. CSV and JSON always have the
    coordinates as exact fractions too.

    \b
    Example:
      exacthd median iris.csv --by Species
    """
    check_output(output, source.file)
    data = read_data(source, shares=True)
    clouds = groups.split(data)
    outcome = groups.for_each(
        clouds, lambda _, X, **keywords: exacthd.median(X, centre=centre, **keywords), **running
    )
    if centre == "auto" and any(own.centre == "any" for own in outcome.answers.values()):
        note("A deepest region is too intricate for its centroid, so --centre any was used for it.")
    so_far = {name: stop for name, stop in outcome.stopped.items() if stop.best}
    lines = []
    for name, cloud in clouds.items():
        if found := so_far[name].best if name in so_far else outcome.answers.get(name):
            line = group_field(name) | depth_fields(found.count, cloud.total)
            if so_far:
                line["upper"] = so_far[name].upper if name in so_far else found.count
            lines.append(line | computed_coordinates(data, found.point))
    if lines:
        write(lines, form, output)
    if so_far:
        note(
            "--time-limit was reached, so this is the deepest point so far. It has at least this "
            "count, and no point has more than upper."
        )
    outcome.stopped = {name: stop for name, stop in outcome.stopped.items() if not stop.best}
    return max(outcome.report_unfinished(), Exit.TIME_LIMIT if so_far else Exit.OK)
