"""`exacthd inspect`."""

from typing import Any

import click

from exacthd._degeneracy import Degeneracy, degeneracy
from exacthd._degeneracy.result import report
from exacthd.cli import options
from exacthd.cli.console import check_output, emit, printable
from exacthd.cli.inputs import Query, Source, read_data
from exacthd.cli.writers import json_line


@click.command(short_help="What is degenerate about the data.")
@options.query("A query, which then counts as one more point.")
@click.option(
    "--top",
    type=click.IntRange(1),
    default=5,
    metavar="N",
    help="How many groups, lines and planes the text lists (5). JSON lists all.",
)
@options.time_limit("For the search for lines and planes (10); 'inf' for no limit.", 10.0)
@options.output_file
@options.formats("text", "json")
@options.data_file
def inspect(
    *,
    source: Source,
    query: Query,
    top: int,
    time_limit: float | None,
    output: str | None,
    form: str,
) -> None:
    """Report the rank, linear relations, duplicates, and crowded lines and planes of FILE.

    The report also says whether a program that reads the numbers as floats sees the same.

    \b
    Example:
      exacthd inspect iris.csv
    """
    check_output(output, source.file)
    data = read_data(source)
    found = degeneracy(data.points, query.among(data), floats=source.floats, time_limit=time_limit)
    numbers = (data.rows + 1).tolist()
    names = [column.header or f"x{column.position}" for column in data.roles.coordinates]
    if form == "json":
        text = json_line(_record(found, names, numbers))
    else:
        text = report(found, list(map(printable, names)), numbers, top)
    emit(text + "\n", output, for_programs=form == "json")


def _record(found: Degeneracy, names: list[str], numbers: list[int]) -> dict[str, Any]:
    def rows(indices: tuple[int, ...]) -> list[int]:
        return [numbers[index] for index in indices]

    attributes = {name: value for name, value in vars(found).items() if not name.startswith("_")}
    return attributes | {
        "columns": names,
        # As text, since most JSON readers round large integers.
        "relations": [
            {"coefficients": list(map(str, coefficients)), "constant": str(constant)}
            for coefficients, constant in found.relations
        ],
        "constant_columns": [names[index] for index in found.constant_columns],
        "nearly_dependent": [names[index] for index in found.nearly_dependent],
        "duplicates": list(map(rows, found.duplicates)),
        "query_rows": found.query_rows and rows(found.query_rows),
        "flats": [flat._asdict() | {"rows": rows(flat.rows)} for flat in found.flats],
        "other_reading": found.other_reading and _record(found.other_reading, names, numbers),
    }
