"""`exacthd outliers`."""

from fractions import Fraction
from typing import Any

import click

import exacthd
from exacthd.cli import groups, options
from exacthd.cli.console import Exit, check_output, note
from exacthd.cli.inputs import Source, read_data
from exacthd.cli.results import nearest, of_rows, some_rows
from exacthd.cli.writers import FORMATS, write


@click.command(short_help="Each row's bagplot distance, and whether it is an outlier.")
@options.factor
@options.share
@options.centre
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
    factor: Fraction,
    share: Fraction,
    centre: Any,
    only: bool,
    sort: bool,
    reverse: bool,
    coordinates: bool,
    exact_distance: bool,
    by: str | None,
    weights: str | None,
    workers: int,
    time_limit: float | None,
    output: str | None,
    form: str | None,
    **file: Any,
) -> Exit:
    """Print each row's distance from the Tukey median of FILE, and the bagplot's verdict.

    The bag's edge is at distance 1 in every direction. It lies between the last depth region that
    holds over half of the rows and the next. The verdict is "bag" up to 1, "loop" up to the
    factor, and "outlier" beyond. With many columns and few rows a gross error can hide, and the
    summary then says so.

    \b
    Example:
      exacthd outliers stars.csv --sort --coordinates
    """
    source = Source(**file)
    form = options.chosen_format(form, output, *FORMATS)
    check_output(output, source.file)
    data = read_data(source, weights=weights, by=by, shares=True)
    outcome = groups.for_each(
        groups.split(data),
        lambda _, X, **keywords: exacthd.bagplot(X, **keywords),
        time_limit=time_limit,
        factor=factor,
        share=share,
        centre=centre,
        floats=source.floats,
        workers=workers,
    )
    if not outcome.answers:
        return outcome.report_unfinished()
    members = groups.members(data)
    judged: dict[int, tuple[Fraction | float, str]] = {}
    for name, bag in outcome.answers.items():
        verdicts = ["bag" if inside else "loop" for inside in bag.in_bag]
        for position in bag.outliers:
            verdicts[position] = "outlier"
        judged |= dict(zip(members[name], zip(bag.distances, verdicts, strict=True), strict=True))
    kept = sorted(judged)
    distances = [judged[index][0] for index in kept]
    results = of_rows(data.take(kept), coordinates=coordinates)
    results.fields["distance"] = rounded = list(map(nearest, distances))
    if exact_distance:
        results.fields["exact_distance"] = list(map(str, distances))
    results.fields["verdict"] = [judged[index][1] for index in kept]

    far = [
        row
        for row, index in zip(results.fields["row"], kept, strict=True)
        if judged[index][1] == "outlier"
    ]
    summary = f"Outliers: {len(far)} of {len(kept)} rows{f' ({some_rows(far)})' if far else ''}"
    note(f"{summary}{_caveat(outcome.answers)}.")
    if sort or reverse:
        results = results.sorted_by(lambda i: (rounded[i], distances[i]), reverse=not reverse)
    if only:
        results = results.where([verdict == "outlier" for verdict in results.fields["verdict"]])
    write(results, form, output)
    return outcome.report_unfinished()


def _caveat(bags: dict[groups.Name, exacthd.Bagplot]) -> str:
    blind = [name for name, bag in bags.items() if bag._hides_errors]
    if not blind:
        return ""
    where = "" if blind == [None] else f" in {len(blind)} of {len(bags)} groups"
    return f", but a gross error could hide{where}: see the warning"
