"""`exacthd median`."""

from typing import Any

import click

import exacthd
from exacthd.cli import groups, options
from exacthd.cli.console import Exit, check_output, note
from exacthd.cli.inputs import Source, read_data
from exacthd.cli.results import Results, computed_coordinates, depth_fields, group_field
from exacthd.cli.writers import FORMATS, write


@click.command(short_help="The Tukey median: the centre of the deepest points.")
@options.centre
@options.by("One median for each group.")
@options.report
@options.data_file
def median(
    *,
    centre: Any,
    by: str | None,
    weights: str | None,
    workers: int,
    time_limit: float | None,
    output: str | None,
    form: str | None,
    **file: Any,
) -> Exit:
    """Print the Tukey median of the rows of FILE, and its depth.

    It is the centroid of the points of greatest depth, and seldom one of the rows. With many
    columns the centroid can be too costly; a note then says that another of those points is
    printed. At --time-limit it is the deepest point so far. CSV and JSON always have the
    coordinates as exact fractions too.

    \b
    Example:
      exacthd median iris.csv --by Species
    """
    source = Source(**file)
    form = options.chosen_format(form, output, *FORMATS)
    check_output(output, source.file)
    data = read_data(source, weights=weights, by=by, shares=True)
    clouds = groups.split(data)
    outcome = groups.for_each(
        clouds,
        lambda _, X, **keywords: exacthd.median(X, **keywords),
        time_limit=time_limit,
        centre=centre,
        workers=workers,
    )
    if centre == "auto" and any(own.centre == "any" for own in outcome.answers.values()):
        note("A deepest region is too intricate for its centroid, so --centre any was used for it.")
    so_far = {name: stop for name, stop in outcome.stopped.items() if stop.best}
    medians = outcome.answers | {name: stop.best for name, stop in so_far.items()}
    if found := {name: medians[name] for name in clouds if name in medians}:
        counts = [own.count for own in found.values()]
        fields = group_field(list(found)) | depth_fields(counts, [clouds[g].total for g in found])
        if so_far:
            fields["upper"] = [so_far[g].upper if g in so_far else found[g].count for g in found]
        points = computed_coordinates(data, [own.point for own in found.values()])
        write(Results(fields, points), form, output)
    if so_far:
        note(
            "--time-limit was reached, so this is the deepest point so far. It has at least this "
            "count, and no point has more than upper."
        )
    outcome.stopped = {name: stop for name, stop in outcome.stopped.items() if not stop.best}
    return max(outcome.report_unfinished(), Exit.TIME_LIMIT if so_far else Exit.OK)
