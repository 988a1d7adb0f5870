"""`exacthd outliers`."""

from collections.abc import Iterator
from typing import Any

import click

from exacthd import Bagplot
from exacthd._files.table import abridged
from exacthd._regions.api import BagShape, bagplot_of_group, warn_of_few_rows
from exacthd._regions.results import nearest_float
from exacthd.cli import groups, options
from exacthd.cli.console import Exit, check_output, note
from exacthd.cli.inputs import Source, read_data
from exacthd.cli.results import Line, of_rows, ranked
from exacthd.cli.writers import write


@click.command(short_help="Each row's bagplot distance, and whether it is an outlier.")
@options.bag
@click.option("--only", is_flag=True, help="Print only the outliers.")
@options.order("Print the most distant first.")
@options.coordinates
@click.option(
    "--exact-distance", is_flag=True, help="Add each distance as a fraction, however long."
)
@options.by("Judge each row within its group.")
@options.report
@options.data_file
def outliers(
    *,
    source: Source,
    bag: BagShape,
    only: bool,
    sort: bool,
    reverse: bool,
    coordinates: bool,
    exact_distance: bool,
    output: str | None,
    form: str,
    **running: Any,
) -> Exit:
    """Print each row's distance from the Tukey median of FILE, and the bagplot's verdict.

    The bag's edge is at distance 1 in every direction. It lies between the last depth region that
    holds over half of the rows and the next. The verdict is "bag" up to 1, "loop" up to the
    factor, and "outlier" beyond. Gross errors that would carry the bag away are set aside while it
    is drawn, and the summary names them.

    \b
    Example:
      exacthd outliers stars.csv --sort --coordinates
    """
    check_output(output, source.file)
    data = read_data(source, shares=True)
    clouds = groups.split(data)
    outcome = groups.for_each(
        clouds, lambda _, X, **keywords: bagplot_of_group(X, bag, **keywords), **running
    )
    if not outcome.answers:
        return outcome.report_unfinished()
    judged: list[tuple[Line, Any]] = []  # each line, and its exact distance
    aside = []
    for name, found in outcome.answers.items():
        fields = _verdicts(found, exact_distance)
        own = of_rows(clouds[name], fields, coordinates=coordinates)
        judged += zip(own, found.distances, strict=True)
        aside += [own[index]["row"] for index in found.set_aside]
    judged.sort(key=lambda pair: pair[0]["row"])
    lines = [line for line, _ in judged]
    far = [line["row"] for line in lines if line["verdict"] == "outlier"]
    note(f"Outliers: {len(far)} of {len(lines)} rows{f' ({abridged(far)})' if far else ''}.")
    if aside:
        rows = f"row{'s' * (len(aside) > 1)} {abridged(sorted(aside))}"
        note(f"Set aside, so that gross errors do not carry the bag away: {rows}.")
    warn_of_few_rows(outcome.answers)
    if sort or reverse:
        keys = [(line["distance"], exact) for line, exact in judged]
        lines = ranked(lines, keys, reverse=not reverse)
    shown = [line for line in lines if line["verdict"] == "outlier" or not only]
    write(shown, form, output, like=lines[0])
    return outcome.report_unfinished()


def _verdicts(found: Bagplot, exact: bool) -> Iterator[Line]:
    far = set(found.outliers)
    for index, (distance, inside) in enumerate(zip(found.distances, found.in_bag, strict=True)):
        line: Line = {
            "distance": distance if isinstance(distance, float) else nearest_float(distance)
        }
        if exact:
            line["exact_distance"] = str(distance)
        yield line | {"verdict": "outlier" if index in far else "bag" if inside else "loop"}
