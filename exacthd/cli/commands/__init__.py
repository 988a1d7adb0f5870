"""The commands. Each returns its exit code, or None for success."""

import click

from exacthd.cli.commands.certificates import certify, verify
from exacthd.cli.commands.depth import depth
from exacthd.cli.commands.inspect import inspect
from exacthd.cli.commands.kit import audit, vectors
from exacthd.cli.commands.median import median
from exacthd.cli.commands.outliers import outliers
from exacthd.cli.commands.plot import plot
from exacthd.cli.commands.regions import regions


@click.group(
    commands=[depth, median, regions, outliers, inspect, plot, certify, verify, audit, vectors],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="exacthd", message="%(prog)s %(version)s")
def exacthd() -> None:
    """Tukey's halfspace depth, computed exactly.

    A FILE is a table as text, a workbook, or a file of NumPy, Parquet, R, SPSS or Stata, also
    compressed; - is standard input.

    \b
    Example:
      exacthd depth data.csv

    \b
    Exit codes:
      0 success        1 a check failed    2 bad usage or input    3 time limit
      4 other failure  130 interrupted     141 output pipe closed
    """
