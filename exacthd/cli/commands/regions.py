"""`exacthd regions`."""

import math
from fractions import Fraction
from typing import Any

import click

import exacthd
from exacthd._files.dataset import Dataset
from exacthd.cli import groups, options
from exacthd.cli.console import Exit, check_output, note
from exacthd.cli.inputs import Source, read_data
from exacthd.cli.results import (
    Results,
    computed_coordinates,
    coordinate_names,
    depth_fields,
    group_field,
    nearest,
)
from exacthd.cli.writers import FORMATS, write


@click.command(short_help="The regions of all points of at least a given depth.")
@options.levels
@click.option("--vertices", is_flag=True, help="In a table or CSV, a line for each vertex.")
@click.option("--exact-volume", is_flag=True, help="Add the volume as a fraction. It can be slow.")
@options.by("The regions of each group.")
@options.report
@options.data_file
def regions(
    *,
    counts: list[int],
    depths: list[Fraction],
    vertices: bool,
    exact_volume: bool,
    by: str | None,
    weights: str | None,
    workers: int,
    time_limit: float | None,
    output: str | None,
    form: str | None,
    **file: Any,
) -> Exit:
    """Print the depth regions of the rows of FILE: their dimensions, volumes and vertices.

    The region of a count is the convex polytope of all points with at least that count. Without
    --count or --depth, every region that is not empty is printed. JSON always has the vertices and
    the inequalities.

    \b
    Examples:
      exacthd regions stars.csv
      exacthd regions stars.csv --depth 0.1,0.25 --vertices --output contours.csv
    """
    source = Source(**file)
    options.check_levels(counts, depths)
    form = options.chosen_format(form, output, *FORMATS)
    by_vertex = vertices and form != "json"
    if by_vertex and exact_volume:
        raise click.UsageError("--vertices lists no volumes; --format json has both.")
    check_output(output, source.file)
    data = read_data(source, weights=weights, by=by, shares=bool(depths))
    clouds = groups.split(data)

    def compute(name: groups.Name, X: Any, **keywords: Any) -> list[exacthd.Region]:
        wanted = counts or [math.ceil(depth * clouds[name].total) for depth in depths]
        return exacthd.regions(X, wanted or None, **keywords)

    outcome = groups.for_each(clouds, compute, time_limit=time_limit, workers=workers)
    names = [name for name, own in outcome.answers.items() for _ in own]
    found = [region for own in outcome.answers.values() for region in own]
    if found:
        totals = {name: cloud.total for name, cloud in clouds.items()}
        fields = depth_fields([region.count for region in found], [totals[name] for name in names])
        levels = Results(group_field(names) | fields)
        if by_vertex:
            levels = _by_vertex(levels, found, data)
        else:
            levels.fields |= _measures(found, exact_volume)
        if form == "json":
            levels.fields |= _geometry(found, data)
        write(levels, form, output)
    return outcome.report_unfinished()


def _measures(found: list[exacthd.Region], exact: bool) -> dict[str, list[Any]]:
    fields: dict[str, list[Any]] = {
        "dimension": [region.dimension for region in found],
        "vertex_count": [len(region.vertices) for region in found],
        "volume": [nearest(region.volume) if exact else region.float_volume for region in found],
    }
    return fields | {"exact_volume": [str(region.volume) for region in found]} if exact else fields


def _geometry(found: list[exacthd.Region], data: Dataset) -> dict[str, list[Any]]:
    def each(attribute: str, convert: Any) -> list[Any]:
        return [[list(map(convert, row)) for row in getattr(own, attribute)] for own in found]

    # Integers go as text, since most JSON readers round large ones.
    return {
        "columns": [coordinate_names(data)] * len(found),
        "vertices": each("vertices", nearest),
        "exact_vertices": each("vertices", str),
        "inequalities": each("inequalities", str),
        "equations": each("equations", str),
    }


def _by_vertex(levels: Results, found: list[exacthd.Region], data: Dataset) -> Results:
    for region in found:
        if not region.vertices:
            note(f"A region of count {region.count} is empty, so it has no lines.")
    lines = levels.take([index for index, region in enumerate(found) for _ in region.vertices])
    lines.fields["vertex"] = [i for region in found for i in range(1, len(region.vertices) + 1)]
    lines.blocks = computed_coordinates(data, [v for region in found for v in region.vertices])
    return lines
