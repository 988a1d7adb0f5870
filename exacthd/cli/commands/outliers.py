"""`exacthd outliers`."""

from fractions import Fraction
from typing import Any

import click

from exacthd._files.table import abridged
from exacthd._regions.api import BagShape, bagplot_of_group, warn_of_few_rows
from exacthd.cli import groups, options
from exacthd.cli.console import Exit, check_output, note
from exacthd.cli.inputs import Source, read_data
from exacthd.cli.results import nearest, of_rows
from exacthd.cli.writers import FORMATS, write


@click.command(short_help="Each row's bagplot distance, and whether it is an outlier.")
@options.factor
@options.share
@options.resistant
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
    resistant: bool,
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
    factor, and "outlier" beyond. Gross errors that would carry the bag away are set aside while it
    is drawn, and the summary names them.

    \b
    Example:
      exacthd outliers stars.csv --sort --coordinates
    """
    source = Source(**file)
    form = options.chosen_format(form, output, *FORMATS)
    check_output(output, source.file)
    data = read_data(source, weights=weights, by=by, shares=True)
    shape = BagShape(factor, share, resistant, centre)
    outcome = groups.for_each(
        groups.split(data),
        lambda _, X, **keywords: bagplot_of_group(X, shape, **keywords),
        time_limit=time_limit,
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

    numbers = dict(zip(kept, results.fields["row"], strict=True))
    far = [numbers[index] for index in kept if judged[index][1] == "outlier"]
    note(f"Outliers: {len(far)} of {len(kept)} rows{f' ({abridged(far)})' if far else ''}.")
    bags = outcome.answers
    if aside := sorted(numbers[members[name][i]] for name in bags for i in bags[name].set_aside):
        rows = f"row{'s' * (len(aside) > 1)} {abridged(aside)}"
        note(f"Set aside, so that gross errors do not carry the bag away: {rows}.")
    warn_of_few_rows(bags)
    if sort or reverse:
        results = results.sorted_by(lambda i: (rounded[i], distances[i]), reverse=not reverse)
    if only:
        results = results.where([verdict == "outlier" for verdict in results.fields["verdict"]])
    write(results, form, output)
    return outcome.report_unfinished()
