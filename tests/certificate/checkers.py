"""The three checkers behind one interface."""

import contextlib
from unittest import mock

from exacthd.certificate import (
    Certificate,
    Checker,
    InvalidCertificate,
    check_certificate,
    plain_checker,
)
from exacthd.certificate.checker import NativeWalk
from tests.certificate.provers import problem_of
from tests.definition import exact


def python_walk():
    return mock.patch.object(NativeWalk, "fits", return_value=False)


def native_walk():
    return contextlib.nullcontext()


def native_walk_alone():
    return mock.patch.object(Checker, "_python_walk", side_effect=AssertionError("not confirmed"))


WALKS = [python_walk, native_walk]


def document(fields, version=1):
    """The saved form, written without the package."""

    def words(values):
        return " ".join(map(str, values))

    return {
        "format": "exacthd certificate",
        "version": version,
        **{key: str(fields[key]) for key in ("count", "total", "rows")},
        "direction": words(fields["direction"]),
        "merges": words(x for pair in fields["merges"] for x in pair),
        "frame": [words(row) for row in fields["frame"]],
        "tree": words(fields["tree"]),
    }


def plain_check(parsed, z, X, weights=None):
    points = [[exact(x) for x in row] for row in X]
    return plain_checker.check(parsed, [exact(x) for x in z], points, weights or [1] * len(X))


def verdict(fields, z, X, weights=None):
    """The count that all three checkers prove, or the refusal, on which they must also agree."""
    cloud = problem_of(z, X, weights)
    verdicts = []
    for walk in WALKS:
        try:
            with walk():
                verdicts.append(check_certificate(Certificate(**fields), cloud))
        except InvalidCertificate as error:
            verdicts.append(str(error))
    assert verdicts[0] == verdicts[1]
    try:
        plain = plain_check(document(fields, 2), z, X, weights)
    except ValueError:
        plain = None
    assert plain == (None if isinstance(verdicts[0], str) else verdicts[0])
    return verdicts[0]
