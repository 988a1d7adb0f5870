"""`exacthd regions`."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import click

import exacthd
from exacthd._files.dataset import Dataset
from exacthd._regions.results import nearest_float
from exacthd.cli import groups, options
from exacthd.cli.console import Exit, check_output, note
from exacthd.cli.inputs import Source, read_data
from exacthd.cli.results import (
    Line,
    computed_coordinates,
    coordinate_names,
    depth_fields,
    group_field,
)
from exacthd.cli.writers import write


@click.command(short_help="The regions of all points of at least a given depth.")
@options.levels
@click.option("--vertices", is_flag=True, help="In a table or CSV, a line for each vertex.")
@click.option("--exact-volume", is_flag=True, help="Add the volume as a fraction. It can be slow.")
@options.by("The regions of each group.")
@options.report
@options.data_file
def regions(
    *,
    source: Source,
    counts: list[int],
    depths: list[Fraction],
    vertices: bool,
    exact_volume: bool,
    output: str | None,
    form: str,
    **running: Any,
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
    options.check_levels(counts, depths)
    by_vertex = vertices and form != "json"
    if by_vertex and exact_volume:
        raise click.UsageError("--vertices lists no volumes; --format json has both.")
    check_output(output, source.file)
    data = read_data(source, shares=bool(depths))
    clouds = groups.split(data)

    def compute(name: groups.Name, X: Any, **keywords: Any) -> list[exacthd.Region]:
        wanted = counts or [math.ceil(depth * clouds[name].total) for depth in depths]
        return exacthd.regions(X, wanted or None, **keywords)

    outcome = groups.for_each(clouds, compute, **running)
    lines, like = [], None  # Empty regions have no vertices, but the headings are still wanted.
    for name, found in outcome.answers.items():
        total = clouds[name].total
        for region in found:
            level = group_field(name) | depth_fields(region.count, total)
            if by_vertex:
                like = level | _vertex(0, [Fraction()] * len(data.names), data)
                lines += [level | _vertex(i, v, data) for i, v in enumerate(region.vertices, 1)]
                if not region.vertices:
                    note(f"A region of count {region.count} is empty, so it has no lines.")
            else:
                like = level | _measures(region, exact_volume)
                lines.append(like | _geometry(region, data) if form == "json" else like)
    if like:
        write(lines, form, output, like=like)
    return outcome.report_unfinished()


def _vertex(number: int, point: Sequence[Fraction], data: Dataset) -> Line:
    return {"vertex": number} | computed_coordinates(data, point)


def _measures(region: exacthd.Region, exact: bool) -> Line:
    fields: Line = {"dimension": region.dimension, "vertex_count": len(region.vertices)}
    if exact:
        return fields | {"volume": nearest_float(region.volume), "exact_volume": str(region.volume)}
    return fields | {"volume": region.float_volume}


def _geometry(region: exacthd.Region, data: Dataset) -> Line:
    # Integers go as text, since most JSON readers round large ones.
    return {
        "columns": coordinate_names(data),
        "vertices": [list(map(nearest_float, vertex)) for vertex in region.vertices],
        "exact_vertices": [list(map(str, vertex)) for vertex in region.vertices],
        "inequalities": [list(map(str, row)) for row in region.inequalities],
        "equations": [list(map(str, row)) for row in region.equations],
    }
