"""What a cloud holds, as Fractions."""

from fractions import Fraction

from exacthd._input import read_cloud


def unscaled(table, scales):
    return [
        [Fraction(entry) / scale for entry, scale in zip(row, scales, strict=True)]
        for row in table.tolist()
    ]


def contents(cloud):
    """(queries, points), after checking that the grid and the doubles tell the same story."""
    grid, doubles = cloud.grid, cloud.doubles
    found = unscaled(grid.queries, grid.scales), unscaled(grid.points, grid.scales)
    if doubles is not None:
        assert found == tuple(
            unscaled(table, doubles.scales) for table in (doubles.queries, doubles.points)
        )
    return found


def points_of(X, dimension=2, **options):
    return contents(read_cloud([0] * dimension, X, **options))[1]


def numbers_of(entries, **options):
    return [value for [value] in points_of(entries, 1, **options)]
