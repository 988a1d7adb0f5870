"""`exacthd depth`."""

from dataclasses import replace
from typing import Any

import click

import exacthd
from exacthd._api import Method
from exacthd.cli import options
from exacthd.cli.against import judge
from exacthd.cli.console import Exit, check_output, emit, note, wants_progress
from exacthd.cli.files.dataset import Array, Dataset
from exacthd.cli.inputs import Source, parse_points, read_data, read_queries, row_indices
from exacthd.cli.results import WRITERS, Results, depth_fields


@click.command(short_help="The depth of every row, or of other points.")
@options.point("A query. Repeat it for more.")
@options.row("Take row N (from 1) as a query. Repeat it for more.")
@click.option("--queries", type=options.INPUT, metavar="FILE", help="A file of queries.")
@options.weights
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
@options.fast
@options.workers
@options.time_limit("Stop then, print proved bounds on the counts, and exit 3.")
@options.output("Write to this file, not to standard output.")
@options.formats(*WRITERS)
@options.data_file
@click.option("--queries-header", type=click.IntRange(0), metavar="LINE", help="As --header.")
@click.option("--queries-sheet", metavar="NAME", help="As --sheet.")
def depth(
    *,
    points: tuple[str, ...],
    rows: tuple[int, ...],
    queries: str | None,
    weights: str | None,
    against: str | None,
    method: Method,
    fast: bool,
    workers: int,
    time_limit: float | None,
    output: str | None,
    form: str | None,
    queries_header: int | None,
    queries_sheet: str | None,
    **file: Any,
) -> Exit:
    """Print the halfspace depth of every row of FILE, or of other points among those rows.

    The count is the least number of rows in a closed halfspace that holds the query. The depth is
    the count divided by the number of rows.

    \b
    Examples:
      exacthd depth iris.csv
      exacthd depth iris.csv --point 5.8,3,4.2,1.3
      exacthd depth results.xlsx --against depth
    """
    source = Source(**file)
    if bool(points) + bool(rows) + bool(queries) > 1:
        raise click.UsageError("Give only one of --point, --row and --queries.")
    if points and against:
        raise click.UsageError("--against needs a column, so use --queries, not --point.")
    if not queries and (queries_header is not None or queries_sheet):
        raise click.UsageError("--queries-header and --queries-sheet need --queries.")
    if source.file == queries == "-":
        raise click.UsageError("Only one of FILE and --queries can be standard input.")
    form = options.chosen_format(form, output, *WRITERS)
    check_output(output, source.file, queries)

    if queries:
        data = read_data(source, weights=weights, unused=against)
        asked = read_queries(
            queries, source, data, header=queries_header, sheet=queries_sheet, against=against
        )
    else:
        data = read_data(source, weights=weights, against=against)
        asked = _some_rows(data, row_indices(rows, data)) if rows else data
    if points:
        z = parse_points(points, data)
        results = Results({"point": z.tolist()}, [])
    else:
        z, results = asked.points, Results({"row": (asked.rows + 1).tolist()}, _labels(asked))

    status = Exit.OK
    try:
        counts = exacthd.depth_count(
            z,
            data.points,
            exact=not fast,
            method=method,
            weights=data.weights,
            floats=source.floats,
            time_limit=time_limit,
            workers=workers,
            progress=wants_progress(),
        )
    except exacthd.TimeLimitExceeded as stopped:
        results.fields |= _bounds(stopped, data.total, against)
        status = Exit.TIME_LIMIT
    else:
        results.fields |= depth_fields(_integers(counts), data.total)
        if asked.against is not None:
            wrong = _compare(results, asked.against, data.total)
            status = Exit.CHECK_FAILED if wrong else Exit.OK
            if form == "table":
                results = results.take(wrong)
                if not (wrong or output):
                    return status
    emit(WRITERS[form](results), output, for_programs=form != "table")
    return status


def _integers(counts: Any) -> list[int]:
    return [int(count) for count in counts]


def _some_rows(data: Dataset, indices: list[int]) -> Dataset:
    points: Array = data.points[indices]
    against = data.against and [data.against[index] for index in indices]
    return replace(data, points=points, rows=data.rows[indices], weights=None, against=against)


def _labels(data: Dataset) -> list[tuple[str, list[str]]]:
    return [
        (c.header or ("name" if c.row_names else f"column {c.position}"), data.texts(c))
        for c in data.roles.labels
    ]


def _bounds(
    stopped: exacthd.TimeLimitExceeded, total: int, against: str | None
) -> dict[str, list[Any]]:
    lower, upper = _integers(stopped.lower), _integers(stopped.upper)
    settled = sum(low == high for low, high in zip(lower, upper, strict=True))
    note(
        f"The time limit was reached with {settled} of {len(lower)} counts settled. Each count is "
        f"proved to lie from lower to upper.{' Nothing was compared.' * bool(against)}"
    )
    return {"lower": lower, "upper": upper, "total": [total] * len(lower)}


def _compare(results: Results, theirs: list[str], total: int) -> list[int]:
    """Add the verdicts to `results`, sum them up, and return the indices of the wrong rows."""
    agrees, coarse = judge(theirs, results.fields["count"], total)
    results.fields |= {"against": [text or None for text in theirs], "agrees": agrees}
    wrong = [index for index, right in enumerate(agrees) if not right]
    if wrong:
        shown = ", ".join(str(results.fields["row"][index]) for index in wrong[:20])
        note(f"Wrong in {len(wrong)} of {len(agrees)} rows: {shown}{', ..' * (len(wrong) > 20)}.")
    else:
        note(f"Right in {len(agrees)} of {len(agrees)} rows.")
    if coarse:
        note(f"In {coarse} of the right rows, the digits are too few to rule out the next count.")
    return wrong
