"""`exacthd audit` and `exacthd vectors`: the testing kit without pytest."""

import contextlib
import functools
import importlib
import os
import re
import sys
from importlib import resources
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


@click.command(short_help="Test another implementation of depth.")
@click.argument("target", metavar="MODULE:FUNCTION")
@click.option("--d", metavar="RANGE", callback=_sizes, help="Its dimensions: 2, or 2-4.")
@click.option("--n", metavar="RANGE", callback=_sizes, help="Its numbers of points: 3-100.")
@click.option("--family", multiple=True, metavar="NAME", help="Only this family; repeat for more.")
@click.option(
    "--well-scaled/--ill-scaled",
    default=None,
    help="Only what careful floating-point code should pass, or only the rest.",
)
@click.option("--counts", is_flag=True, help="It returns counts, not depths.")
@click.option("--upper-bound", is_flag=True, help="It approximates: only too low is wrong.")
@click.option("--fresh", type=click.IntRange(0), metavar="N", help="New problems for each family.")
@click.option("--seed", type=int, metavar="N", help="Picks the new problems.")
@click.option("--isolate", is_flag=True, help="Use a child process, to survive crashes and hangs.")
@options.time_limit("When a call counts as a hang. Implies --isolate.")
def audit(*, target: str, family: tuple[str, ...], **choices: Any) -> Exit:
    """Run FUNCTION(z, X) on problems with proved answers. Exits 1 if it fails any.

    The function gets float64 arrays and returns the depth. MODULE is a name to import, also from
    the current folder, or the path of a .py file.

    \b
    Example:
      exacthd audit mydepth:halfspace_depth --d 2-4
    """
    from exacthd import testing

    choices["family"] = family or None
    choices["isolate"] |= choices["time_limit"] is not None
    given = {name: value for name, value in choices.items() if value is not None}
    with contextlib.redirect_stdout(sys.stderr):  # whatever it prints is not part of the report
        report = testing.audit(_load(target), **given)
    emit(f"{report}\n")
    return Exit.CHECK_FAILED if report.failures else Exit.OK


def _load(target: str) -> Any:
    module, _, name = target.rpartition(":")
    if not module or not name:
        raise click.UsageError(f"Write the function as module:function, not {target!r}.")
    folder = os.getcwd()
    if module.endswith(".py"):
        file = Path(module).resolve(strict=True)
        folder, module = str(file.parent), file.stem
    sys.path.insert(0, folder)
    try:
        function = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    except (
        Exception,
        SystemExit,
    ) as error:  # the module is the user's code, and may raise anything
        raise ValueError(f"cannot load {target}: {type(error).__name__}: {error}") from None
    if not callable(function):
        raise ValueError(f"{target} is a {type(function).__name__}, not a function")
    return function


@click.command(short_help="Export the corpus of test cases as JSON.")
@options.output("Write to this file, not to standard output.")
def vectors(*, output: str | None) -> None:
    """Export the cases with proved counts, for test suites in any language.

    \b
    Example:
      exacthd vectors --output vectors.json
    """
    check_output(output)
    emit(resources.files("exacthd.testing").joinpath("vectors.json").read_bytes(), output)
