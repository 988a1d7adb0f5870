"""`exacthd audit` and `exacthd vectors`: the testing kit without pytest."""

import contextlib
import functools
import importlib
import os
import re
import sys
from pathlib import Path
from typing import Any

import click

from exacthd.cli import options
from exacthd.cli.console import Exit, check_output, emit


def _sizes(_context: click.Context, _option: click.Parameter, value: str | None) -> Any:
    if value is None:
        return None
    match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", value)
    if not match:
        raise click.BadParameter("give a number, or a range such as 2-4.")
    return int(match[1]), int(match[2] or match[1])


_filters = options.together(
    click.option("--d", metavar="RANGE", callback=_sizes, help="Dimensions: 2, or 2-4."),
    click.option("--n", metavar="RANGE", callback=_sizes, help="Numbers of points: 3-100."),
    click.option(
        "--family",
        multiple=True,
        metavar="NAME",
        callback=lambda _context, _option, names: names or None,
        help="Only this family; repeat for more.",
    ),
    click.option(
        "--well-scaled/--ill-scaled",
        default=None,
        help="Only what careful floating-point code should pass, or only the rest.",
    ),
)


@click.command(short_help="Test another implementation of depth.")
@click.argument("target", metavar="[MODULE:FUNCTION]", required=False)
@click.option("--program", metavar="COMMAND", help="Test this program, in any language.")
@_filters
@click.option("--counts", is_flag=True, help="It returns counts, not depths.")
@click.option("--upper-bound", is_flag=True, help="It approximates: only too low is wrong.")
@click.option("--max-excess", type=float, metavar="DEPTH", help="Fail a bound this far too high.")
@click.option(
    "--depth",
    type=click.Choice(["halfspace", "regression", "angular"]),
    help="The kind of depth. Default: halfspace.",
)
@click.option(
    "--floats", type=click.Choice(["default", "binary", "decimal"]), help="Require this reading."
)
@click.option("--ulps", type=float, metavar="K", help="Excuse what errors of K ulps can explain.")
@click.option("--allow-refusals", is_flag=True, help="It may decline a problem.")
@click.option("--fresh", type=click.IntRange(0), metavar="N", help="New problems for each family.")
@click.option("--seed", type=int, metavar="N", help="Picks the new problems.")
@click.option("--isolate", is_flag=True, help="Use a child process, to survive crashes and hangs.")
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="When a call counts as a hang. Implies --isolate.",
)
def audit(*, target: str | None, **choices: Any) -> Exit:
    """Run FUNCTION(z, X), or a program, on problems with proved answers. Exits 1 if any fails.

    The function gets float64 arrays and returns the depth. MODULE is a name to import, also from
    the current folder, or the path of a .py file.

    A program is started once, without a shell. It reads one problem a line: d, n, the query and
    the rows, with coordinates as C99 hexadecimal floats. It answers each with a line that holds
    the depth, and flushes its output.

    \b
    Examples:
      exacthd audit mydepth:halfspace_depth --d 2-4
      exacthd audit --program "Rscript examples/audit_ddalpha.R"
    """
    from exacthd import testing

    if (target is None) == (choices["program"] is None):
        raise click.UsageError("Give either MODULE:FUNCTION or --program COMMAND.")
    choices["isolate"] |= choices["time_limit"] is not None
    given = {name: value for name, value in choices.items() if value is not None}
    with contextlib.redirect_stdout(sys.stderr):  # whatever it prints is not part of the report
        report = testing.audit(None if target is None else _load(target), **given)
    emit(f"{report}\n")
    return Exit.CHECK_FAILED if report.failures else Exit.OK


def _load(target: str) -> Any:
    module, _, name = target.rpartition(":")
    if not module or not name:
        raise click.UsageError(
            f"Write the function as module:function, not {target!r}; a command needs --program."
        )
    folder = os.getcwd()
    if module.endswith(".py"):
        file = Path(module).resolve(strict=True)
        folder, module = str(file.parent), file.stem
    sys.path.insert(0, folder)
    try:
        function = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    except (Exception, SystemExit) as error:  # The user's module may raise anything.
        raise ValueError(f"cannot load {target}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise ValueError(f"{target} is a {type(function).__name__}, not a function")
    return function


@click.command(short_help="Export the corpus of test cases as JSON.")
@click.option("--regions", is_flag=True, help="Depth regions and medians, in place of depths.")
@_filters
@click.option(
    "--numbers",
    type=click.Choice(["float64", "float32", "int", "fraction"]),
    help="Only cases that this float type holds exactly, or all of them as integers or fractions.",
)
@options.output_file
def vectors(*, output: str | None, **filters: Any) -> None:
    """Export the cases with proved answers, for test suites in any language.

    \b
    Examples:
      exacthd vectors --d 2-3 --numbers float64 --output vectors.json
      exacthd vectors --regions --output regions.json
    """
    from exacthd.testing._corpus import export

    check_output(output)
    emit(export(**filters).encode("ascii"), output)
