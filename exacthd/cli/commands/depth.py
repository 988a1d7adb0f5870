"""`exacthd depth`."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import click
import numpy as np

import exacthd
from exacthd._api import Method
from exacthd._files.dataset import Dataset
from exacthd._files.table import abridged, excerpt
from exacthd._geometry.ratios import Array
from exacthd._saved_depths import judge
from exacthd.cli import groups, options
from exacthd.cli.console import Exit, check_output, note
from exacthd.cli.inputs import Source, parse_points, read_data, read_queries, row_indices
from exacthd.cli.results import Line, depth_fields, of_rows, ranked
from exacthd.cli.writers import write

Members = dict[groups.Name, list[int]]  # where each group's queries are in the output


@click.command(short_help="The depth of every row, or of other points.")
@options.point("A query. Repeat it for more.")
@options.row("Take these rows (from 1) as queries: 7, or 1-5,9.", "LIST")
@click.option("--queries", type=options.INPUT, metavar="FILE", help="A file of queries.")
@options.by("Take each depth within its group. A --point is asked of every group.")
@options.order("Print the deepest first.")
@options.coordinates
@click.option(
    "--against",
    metavar="COLUMN",
    help="Check the depths or counts that another package gave. Exit 1 if any is wrong.",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "recursive", "plane", "line"]),
    default="auto",
    help="The fastest engine (auto), or an algorithm of Dyckerhoff and Mozharovskyi.",
)
@click.option(
    "--up-to",
    type=click.IntRange(0),
    metavar="COUNT",
    help="Print this for any larger count, which saves work. 1 tests for the convex hull.",
)
@options.error
@options.fast
@options.report
@options.data_file
@click.option("--queries-header", type=click.IntRange(0), metavar="LINE", help="As --header.")
@click.option("--queries-footer", type=click.IntRange(0), metavar="ROWS", help="As --footer.")
@click.option("--queries-sheet", metavar="NAME", help="As --sheet.")
def depth(
    *,
    source: Source,
    points: tuple[str, ...],
    rows: tuple[range, ...],
    queries: str | None,
    sort: bool,
    reverse: bool,
    coordinates: bool,
    against: str | None,
    method: Method,
    up_to: int | None,
    errors: list[Fraction],
    fast: bool,
    workers: int,
    time_limit: float | None,
    output: str | None,
    form: str,
    **of_queries: Any,
) -> Exit:
    """Print the halfspace depth of every row of FILE, or of other points among those rows.

    The count is the least number of rows in a closed halfspace that holds the query. The depth is
    the count divided by the number of rows.

    \b
    Examples:
      exacthd depth iris.csv
      exacthd depth iris.csv --point 5.8,3,4.2,1.3
      exacthd depth iris.csv --by Species --sort --coordinates
      exacthd depth iris.csv --up-to 3
      exacthd depth iris.csv --error 0.05
      exacthd depth results.xlsx --against depth
    """
    layout = {name.removeprefix("queries_"): value for name, value in of_queries.items()}
    if bool(points) + bool(rows) + bool(queries) > 1:
        raise click.UsageError("Give only one of --point, --row and --queries.")
    if points and against:
        raise click.UsageError("--against needs a column, so use --queries, not --point.")
    if against and up_to is not None:
        raise click.UsageError("--against needs the whole counts, so leave out --up-to.")
    if errors and (against or up_to is not None or method != "auto"):
        raise click.UsageError("--error goes with none of --against, --up-to and --method.")
    if not queries and any(value is not None for value in layout.values()):
        raise click.UsageError("--queries-header, -footer and -sheet need --queries.")
    if source.file == queries == "-":
        raise click.UsageError("Only one of FILE and --queries can be standard input.")
    check_output(output, source.file, queries)

    shares = up_to is None  # --up-to is a count, which needs whole weights.
    if queries:
        data = read_data(source, unused=against, shares=shares)
        asked = read_queries(replace(source, file=queries, **layout), data, against)
    else:
        data = read_data(source, against=against, shares=shares)
        asked = data.take(row_indices(rows, data)) if rows else data
    if len(errors) not in (0, 1, len(data.names)):
        raise ValueError(f"--error needs one number, or one for each of {', '.join(data.names)}")
    clouds = groups.split(data)
    if points:
        asked = _in_every_group(parse_points(points, data), data, list(clouds))
    members = groups.members(asked)
    if strays := [name for name in members if name not in clouds]:
        raise ValueError(
            f"--queries: row {asked.rows[members[strays[0]][0]] + 1} is of group "
            f"{excerpt(strays[0] or '')}, but no row of FILE is; correct it or remove it"
        )

    def compute(name: groups.Name, X: Array, **keywords: Any) -> exacthd.DepthBounds:
        z = X if asked is data else asked.points[members[name]]  # X itself is read only once
        if errors:
            return exacthd.depth_range(z, X, error=errors if errors[1:] else errors[0], **keywords)
        if time_limit and method == "auto" and up_to is None:
            bounds = exacthd.depth_bounds(z, X, exact=not fast, **keywords)
            if np.any(bounds.lower < bounds.upper):
                raise exacthd.TimeLimitExceeded("", bounds.lower, bounds.upper)
            return bounds
        counts = exacthd.depth_count(z, X, exact=not fast, method=method, up_to=up_to, **keywords)
        return exacthd.DepthBounds(counts, counts)

    asked_clouds = {name: clouds[name] for name in members}
    outcome = groups.for_each(asked_clouds, compute, time_limit=time_limit, workers=workers)
    lower, upper, totals = _bounds(members, outcome, clouds)
    status = Exit.OK
    if reached := lower.count(up_to) if up_to is not None else 0:
        note(f"{reached} of {len(lower)} counts reach --up-to {up_to}, and may be larger.")
    if outcome.stopped:
        settled = sum(low == high for low, high in zip(lower, upper, strict=True))
        note(
            f"The time limit was reached with {settled} of {len(lower)} counts settled. Each count "
            f"is proved to lie from lower to upper.{' Nothing was compared.' * bool(against)}"
        )
        status = Exit.TIME_LIMIT
    found: Iterable[Line]
    if outcome.stopped or errors:
        bounds = zip(lower, upper, totals, strict=True)
        found = ({"lower": low, "upper": high, "total": total} for low, high, total in bounds)
    else:
        if asked is data and not reached:
            _remark_on_equal_counts(members, lower)
        found = map(depth_fields, lower, totals)
        if asked.against is not None:
            found = _compared(list(found), asked.against, asked.rows + 1)
            status = Exit.OK if all(line["agrees"] for line in found) else Exit.CHECK_FAILED
    lines = of_rows(asked, found, coordinates=coordinates, as_points=bool(points))
    if sort or reverse:
        lines = ranked(lines, list(zip(lower, upper, strict=True)), reverse=not reverse)
    shown = [line for line in lines if not (form == "table" and line.get("agrees"))]
    if shown or output:
        write(shown, form, output, like=lines[0])
    return status


def _in_every_group(z: Array, data: Dataset, names: list[groups.Name]) -> Dataset:
    repeated = np.tile(z, (len(names), 1))
    its_group = data.groups and [str(name) for name in names for _ in z]
    return Dataset(repeated, np.arange(len(repeated)), None, None, data.roles, its_group)


def _bounds(
    members: Members, outcome: groups.Outcome[Any], clouds: dict[groups.Name, Dataset]
) -> tuple[list[int], list[int], list[int]]:
    """For each line: the lower and the upper bound on its count, and its group's total."""
    lower, upper, totals = ([0] * sum(map(len, members.values())) for _ in range(3))
    for name, own in members.items():
        found, total = outcome.stopped.get(name) or outcome.answers[name], clouds[name].total
        for line, low, high in zip(own, found.lower, found.upper, strict=True):
            lower[line], upper[line], totals[line] = int(low), int(high), total
    return lower, upper, totals


def _remark_on_equal_counts(members: Members, counts: list[int]) -> None:
    level = [name for name, own in members.items() if len({counts[i] for i in own}) == 1 < len(own)]
    if level:
        where = "" if level == [None] else f" in {len(level)} of {len(members)} groups"
        note(
            f"Every row has the same count{where}, which ranks nothing. That happens when rows are "
            "few for their columns; choose fewer --columns."
        )


def _compared(found: list[Line], theirs: list[str], rows: Array) -> list[Line]:
    """Add the verdict to each line, and sum them up in a note."""
    counts, totals = ([line[name] for line in found] for name in ("count", "total"))
    agrees, coarse = judge(theirs, counts, totals)
    wrong = [row for row, right in zip(rows, agrees, strict=True) if not right]
    if wrong:
        note(f"Wrong in {len(wrong)} of {len(agrees)} rows: {abridged(wrong)}.")
    else:
        note(f"Right in {len(agrees)} of {len(agrees)} rows.")
    if coarse:
        note(f"In {coarse} of the right rows, the digits are too few to rule out the next count.")
    verdicts = zip(found, theirs, agrees, strict=True)
    return [line | {"against": text or None, "agrees": right} for line, text, right in verdicts]
