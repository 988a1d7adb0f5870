"""The options that several commands share."""

import contextlib
import functools
import inspect
import math
import re
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from exacthd._input.text import read_text
from exacthd._regions.api import BagShape
from exacthd.cli.inputs import Query, Source

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

INPUT = click.Path(exists=True, dir_okay=False, allow_dash=True)

_MOST_COUNTS = 1_000_000
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def together(*decorators: Decorator) -> Decorator:
    """One decorator that stands for these, written one above the other."""
    return lambda command: functools.reduce(lambda f, add: add(f), reversed(decorators), command)


def _passed_as(name: str, kind: Callable[..., Any]) -> Decorator:
    """Make a `kind` of the options that it takes, and give the command that in their place."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> Any:
            own = {
                key: given.pop(key) for key in inspect.signature(kind).parameters if key in given
            }
            return command(**given, **{name: kind(**own)})

        return run

    return decorate


def _delimiter(_context: click.Context, _option: click.Parameter, value: str | None) -> str | None:
    if value is not None:
        value = _DELIMITERS.get(value.lower(), value)
        if len(value) != 1 or value in '"\r\n':
            raise click.BadParameter("give one character, 'tab' or 'space'.")
    return value


def _seconds(_context: click.Context, _option: click.Parameter, value: float | None) -> Any:
    if value is not None and not value > 0:
        raise click.BadParameter("give a positive number of seconds.")
    return None if value == math.inf else value


def _workers(_context: click.Context, _option: click.Parameter, value: int) -> int:
    if value < 1 and value != -1:
        raise click.BadParameter("give a positive number, or -1 for every core.")
    return value


data_file = together(
    click.argument("file", type=INPUT),
    click.option(
        "--columns",
        metavar="LIST",
        help="The coordinates, by name or position: age,nodes or 1-3. "
        "Default: every numeric column.",
    ),
    click.option("--omit-missing", is_flag=True, help="Drop the rows with an empty or bad number."),
    click.option(
        "--header",
        type=click.IntRange(0),
        metavar="LINE",
        help="The line with the column names; 0 if there is none.",
    ),
    click.option(
        "--footer",
        type=click.IntRange(0),
        metavar="ROWS",
        help="How many of the last rows are summaries; 0 if none is.",
    ),
    click.option(
        "--delimiter",
        metavar="CHAR",
        callback=_delimiter,
        help="What separates cells: one character, 'tab' or 'space'.",
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or an R object."),
    click.option(
        "--floats",
        type=click.Choice(["binary", "decimal"]),
        help="How to read the floats of npy, Parquet, R, SPSS and Stata files. "
        "Default: typed columns as written, computed ones in binary.",
    ),
    _passed_as("source", Source),
)


def point(text: str) -> Decorator:
    return click.option("--point", "points", multiple=True, metavar="X,Y,...", help=text)


def _items(lists: tuple[str, ...]) -> list[str]:
    return [item for text in lists for item in text.split(",")]


def _spans(_context: click.Context, _option: click.Parameter, lists: tuple[str, ...]) -> Any:
    spans = []
    for item in _items(lists):
        match = re.fullmatch(r" *([0-9]{1,18})(?:-([0-9]{1,18}))? *", item)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise click.BadParameter(f"{item!r}: give whole numbers from 1, such as 7 or 1-5,9.")
        spans.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return tuple(spans)


def _counts(context: click.Context, option: click.Parameter, lists: tuple[str, ...]) -> list[int]:
    spans = _spans(context, option, lists)
    if sum(map(len, spans)) > _MOST_COUNTS:
        raise click.BadParameter(f"give at most {_MOST_COUNTS:,} counts.")
    return [count for span in spans for count in span]


def _numbers(fits: Callable[[Fraction], bool], remedy: str) -> Callable[..., Any]:
    """The callback for an option's exact number, or for its lists of them if it can be repeated."""

    def read(text: str) -> Fraction:
        with contextlib.suppress(ValueError):
            if ratio := read_text(text):
                if fits(number := Fraction(*map(int, ratio))):
                    return number
                raise click.BadParameter(f"{text!r}: {remedy}.")
        raise click.BadParameter(f"{text!r} is not a number such as 0.25 or 1/4.")

    return lambda _, option, given: (
        list(map(read, _items(given))) if option.multiple else read(given)
    )


def row(text: str, metavar: str) -> Decorator:
    return click.option("--row", "rows", multiple=True, metavar=metavar, callback=_spans, help=text)


def query(text: str) -> Decorator:
    """--point and --row, for a command that takes one query."""
    one_row = row("Take row N (from 1) as the query.", "N")
    return together(point(text), one_row, _passed_as("query", Query))


def check_levels(counts: list[int], depths: list[Fraction]) -> None:
    if counts and depths:
        raise click.UsageError("Give only one of --count and --depth.")


levels = together(
    click.option(
        "--count",
        "counts",
        multiple=True,
        metavar="LIST",
        callback=_counts,
        help="The regions of these counts: 5, or 1-3,10.",
    ),
    click.option(
        "--depth",
        "depths",
        multiple=True,
        metavar="LIST",
        callback=_numbers(lambda x: 0 < x <= 1, "a depth is above 0 and at most 1, such as 0.25"),
        help="The regions of these depths: 0.1, or 0.1,0.25,1/3.",
    ),
)


def by(text: str) -> Decorator:
    return click.option("--by", metavar="COLUMN", help=text)


def order(text: str) -> Decorator:
    """--sort and --reverse."""
    sort = click.option("--sort", is_flag=True, help=text)
    reverse = click.option("--reverse", is_flag=True, help="Sort the other way round.")
    return together(sort, reverse)


def output(text: str, *, required: bool = False) -> Decorator:
    # It is eager because --format looks at it.
    return click.option(
        "--output", "-o", metavar="PATH", required=required, is_eager=True, help=text
    )


def time_limit(text: str, default: float | None = None) -> Decorator:
    return click.option(
        "--time-limit", type=float, default=default, metavar="SECONDS", callback=_seconds, help=text
    )


def formats(*choices: str) -> Decorator:
    """--format, which is the one asked for, else the one that --output promises, else the first."""

    def choose(context: click.Context, _option: click.Parameter, form: str | None) -> str:
        suffix = Path(context.params["output"] or "").suffix.lower().removeprefix(".")
        if form is None and suffix in {"csv", "json", "tsv", "xls", "xlsx", "npy"} - set(choices):
            raise click.UsageError(
                f"Cannot write a .{suffix} file; --format is {'|'.join(choices)}."
            )
        return form or (suffix if suffix in choices else choices[0])

    text = f"Default: as the name of --output ends, else {choices[0]}."
    return click.option("--format", "form", type=click.Choice(choices), callback=choose, help=text)


weights = click.option(
    "--weights", metavar="COLUMN", help="A column of frequencies or probabilities."
)
coordinates = click.option("--coordinates", is_flag=True, help="Print each row's coordinates too.")
_factor = click.option(
    "--factor",
    default="3",
    metavar="NUMBER",
    callback=_numbers(lambda x: x >= 1, "give at least 1; the usual factor is 3"),
    help="The fence is the bag enlarged this many times (3).",
)
_share = click.option(
    "--share",
    default="0.5",
    metavar="NUMBER",
    callback=_numbers(
        lambda x: 0 < x < 1, "give a share above 0 and below 1; the usual one is 0.5"
    ),
    help="The bag holds about this share of the rows (0.5).",
)
centre = click.option(
    "--centre",
    type=click.Choice(["auto", "centroid", "any"]),
    default="auto",
    help="Which deepest point is the median. By default the centroid, where that is cheap.",
)
_resistant = click.option(
    "--resistant/--no-resistant",
    default=True,
    help="Set aside the gross errors that would carry the bag away, as is the default, or not.",
)
bag = together(_factor, _share, _resistant, centre, _passed_as("bag", BagShape))
error = click.option(
    "--error",
    "errors",
    metavar="LIST",
    multiple=True,
    callback=_numbers(lambda x: x >= 0, "give each error's size, without a sign"),
    help="Print bounds on each count if the coordinates may be off by 0.05, or by 0.05,0,1.",
)
fast = click.option(
    "--fast", is_flag=True, help="Take the float fast path. The counts are the same."
)
workers = click.option(
    "--workers",
    type=int,
    default=1,
    metavar="N",
    callback=_workers,
    help="How many cores to use; -1 for all.",
)
output_file = output("Write to this file, not to standard output.")
# What `depth`, `median`, `regions` and `outliers` share.
report = together(
    weights,
    workers,
    time_limit("Stop then, print what has been proved so far, and exit 3."),
    output_file,
    formats("table", "csv", "json"),
)
