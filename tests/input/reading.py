"""What a problem holds, as Fractions."""

from fractions import Fraction

from exacthd._input import read_problem


def unscaled(exact, scales):
    return [
        [Fraction(entry, weight * scale) for entry, scale in zip(row, scales, strict=True)]
        for *row, weight in exact.integers.tolist()
    ]


def contents(problem):
    """(queries, points), after checking that every representation tells the same story."""
    cloud = problem.cloud
    found = unscaled(problem.placed, cloud.scales), unscaled(cloud.exact, cloud.scales)
    for rows, points in zip(found, (problem.queries, cloud.points), strict=True):
        assert rows == points.fractions().tolist()
        if points.doubles is not None:
            assert rows == [list(map(Fraction, row)) for row in points.doubles.tolist()]
    return found


def points_of(X, dimension=2, **options):
    return contents(read_problem([0] * dimension, X, **options))[1]


def numbers_of(entries, **options):
    return [value for [value] in points_of(entries, 1, **options)]
