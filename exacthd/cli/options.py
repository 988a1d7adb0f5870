"""The options that several commands share."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

INPUT = click.Path(exists=True, dir_okay=False, allow_dash=True)

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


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


_FILE_OPTIONS = [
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
        help="How to read the floats of npy, Parquet, R, SPSS and Stata files. Default: binary.",
    ),
]


def data_file(command: Command) -> Command:
    """The argument FILE, and the options that say how to read it."""
    for option in reversed(_FILE_OPTIONS):
        command = option(command)
    return click.argument("file", type=INPUT)(command)


def point(text: str) -> Callable[[Command], Command]:
    return click.option("--point", "points", multiple=True, metavar="X,Y,...", help=text)


def _spans(_context: click.Context, _option: click.Parameter, lists: tuple[str, ...]) -> Any:
    spans = []
    for item in (item for text in lists for item in text.split(",")):
        match = re.fullmatch(r" *([0-9]{1,18})(?:-([0-9]{1,18}))? *", item)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise click.BadParameter(f"{item!r}: give rows from 1, such as 7 or 1-5,9.")
        spans.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return tuple(spans)


def row(text: str, metavar: str = "N") -> Callable[[Command], Command]:
    return click.option("--row", "rows", multiple=True, metavar=metavar, callback=_spans, help=text)


def by(text: str) -> Callable[[Command], Command]:
    return click.option("--by", metavar="COLUMN", help=text)


def order(text: str) -> Callable[[Command], Command]:
    """--sort and --reverse."""
    sort = click.option("--sort", is_flag=True, help=text)
    reverse = click.option("--reverse", is_flag=True, help="Sort the other way round.")
    return lambda command: sort(reverse(command))


def output(text: str, *, required: bool = False) -> Callable[[Command], Command]:
    return click.option("--output", "-o", metavar="PATH", required=required, help=text)


def time_limit(text: str, default: float | None = None) -> Callable[[Command], Command]:
    return click.option(
        "--time-limit", type=float, default=default, metavar="SECONDS", callback=_seconds, help=text
    )


def formats(*choices: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        "form",
        type=click.Choice(choices),
        help=f"Default: as the name of --output ends, else {choices[0]}.",
    )


def chosen_format(form: str | None, path: str | None, *choices: str) -> str:
    """The format asked for, else the one that the output's name promises, else the first."""
    suffix = Path(path or "").suffix.lower().removeprefix(".")
    if form is None and suffix in {"csv", "json", "tsv", "xls", "xlsx", "npy"} - set(choices):
        raise click.UsageError(f"Cannot write a .{suffix} file; --format is {'|'.join(choices)}.")
    return form or (suffix if suffix in choices else choices[0])


weights = click.option(
    "--weights", metavar="COLUMN", help="A column of frequencies: how often each row counts."
)
coordinates = click.option("--coordinates", is_flag=True, help="Print each row's coordinates too.")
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
