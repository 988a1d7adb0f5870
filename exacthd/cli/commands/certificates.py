"""`exacthd certify` and `exacthd verify`."""

from fractions import Fraction
from typing import Any

import click

import exacthd
from exacthd.cli import options
from exacthd.cli.console import check_output, emit, noting_output, wants_progress
from exacthd.cli.inputs import Query, Source, read_data


@click.command(short_help="Save a proof of one query's depth.")
@options.output("Where to save the certificate, a JSON file.", required=True)
@options.query("The query.")
@options.weights
@options.workers
@options.time_limit("Stop then, print proved bounds on the count, and exit 3.")
@options.data_file
def certify(*, source: Source, query: Query, output: str, **running: Any) -> None:
    """Compute the depth of one query among the rows of FILE, and save a proof of it.

    \b
    Example:
      exacthd certify iris.csv --point 5.8,3,4.2,1.3 --output proof.json
    """
    query.require()
    if output == "-":
        raise click.UsageError("A certificate needs a file name as --output.")
    check_output(output, source.file)
    data = read_data(source)
    certificate = exacthd.certify(
        query.among(data),
        data.points,
        weights=data.weights,
        floats=source.floats,
        progress=wants_progress(),
        **running,
    )
    with noting_output(output):
        certificate.save(output)
    _print_claim("Certified", certificate, data.total)


@click.command(short_help="Check a saved proof against the data.")
@click.argument("certificate", type=click.Path(exists=True, dir_okay=False))
@options.query("The query.")
@options.weights
@options.data_file
def verify(*, certificate: str, source: Source, query: Query) -> None:
    """Check in integers that CERTIFICATE proves the depth of a query among the rows of FILE.

    Give the query and the options that made it. Exits 1 if the proof does not hold.

    \b
    Example:
      exacthd verify proof.json iris.csv --point 5.8,3,4.2,1.3
    """
    query.require()
    proof = exacthd.Certificate.load(certificate)
    data = read_data(source)
    exacthd.verify(
        proof, query.among(data), data.points, weights=data.weights, floats=source.floats
    )
    _print_claim("Verified", proof, data.total)


def _print_claim(verb: str, certificate: exacthd.Certificate, total: int) -> None:
    count = certificate.count
    emit(
        f"{verb}: count {count} of {total}, depth {Fraction(count, total)}.\n"
        f"Direction: {', '.join(map(str, certificate.direction))}\n"
    )
