"""The data as the engine sees them: distinct weighted points of full rank, roughly round."""

from typing import NamedTuple

import gmpy2
import numpy as np

from exacthd import _native
from exacthd._geometry import Cloud, Homogeneous, Points
from exacthd._geometry.affine import AffineMap, scaled_inverse
from exacthd._geometry.linalg import independent, matrix
from exacthd._geometry.ratios import Array, bits_of
from exacthd._geometry.repeats import group_rows, summed
from exacthd._lazy import cached_property
from exacthd._regions.integers import Vectors, by_chunks, chunks, in_floats, plain, quotients, tick
from exacthd._regions.polytope import Skeleton, simplex_around

_MOST_RANK_OF_CONES = 15
_SHORT_BITS = 62  # of a total weight in the native library
_PROBED_ROWS = 128
_THIN = 128  # a cloud is sheared if it is this many times longer than it is thick


class Sample:
    """`points` and `weights` in coordinates that `space` maps to the user's.

    Any coordinates give the same regions. A round cloud only makes leading bits settle more signs.
    """

    def __init__(self, cloud: Cloud) -> None:
        present = np.flatnonzero(cloud.weights)
        tick()
        first, groups = equal_points(given := cloud.points.take(present))
        tick()
        exact, scales = given.take(first).on_own_scales()
        self.weights = summed(cloud.weights[present], groups, len(first))
        self._rows = present, groups
        span, points = AffineMap.spanning(_integer_rows(exact))
        rounding = _rounding_map(points)
        self.space = AffineMap(scaled_inverse(rounding)).inside(span).inside(_unscaling(scales))
        for part in chunks(len(points), 4 * points.shape[1]):  # In place, for the memory.
            points[part] = AffineMap(plain(rounding)).lift_points(points[part])
        self.points = Vectors(np.ascontiguousarray(points))
        self.total = int(self.weights.sum())
        self.shift = max(0, self.total.bit_length() - _SHORT_BITS)
        self.short_weights = (self.weights >> self.shift).astype(np.int64)
        # The parts that only propose get these very arrays.
        for array in (self.points.exact, self.weights, self.short_weights):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def rank(self) -> int:
        return self.space.dimension

    def weight_of(self, masks: Array) -> Array:
        """For each row, that of the points which it marks."""
        if self.weights.dtype != object:
            return np.asarray(masks @ self.weights)
        return np.asarray(sum((masks @ own).astype(object) << at for at, own in self._digits))

    @cached_property
    def _digits(self) -> list[tuple[int, Array]]:
        """Of the weights, with their places. They are short enough to be summed in int64."""
        bits = _SHORT_BITS - len(self).bit_length()
        places = range(0, self.weights.max().bit_length(), bits)
        return [(at, ((self.weights >> at) % (1 << bits)).astype(np.int64)) for at in places]

    def rows_at(self, chosen: Array) -> Array:
        """The cloud's rows of positive weight that lie at the points of this mask."""
        present, groups = self._rows
        return np.asarray(present[chosen[groups]])

    def is_native(self, most_rank: int = _MOST_RANK_OF_CONES) -> bool:
        """Whether the native library is there, and can take these points."""
        return 2 <= self.rank <= most_rank and _native.available()

    def in_short_units(self, level: int) -> int:
        """Points whose `short_weights` add up to this weigh at least `level`."""
        return -(-level >> self.shift)

    @cached_property
    def rough(self) -> Array:
        """The homogeneous points in floats, for steering."""
        return by_chunks(in_floats, self.points.exact)

    @cached_property
    def coordinates(self) -> Array:
        return rough_coordinates(self.rough)

    @cached_property
    def simplex(self) -> Skeleton:
        """One that holds all the points."""
        return simplex_around(self.points.exact)


def equal_points(points: Points) -> tuple[Array, Array]:
    """As `group_rows` has it for their exact values."""
    if points.doubles is None:
        return group_rows(points.scaled[0].integers)
    bits = bits_of(points.doubles)
    return group_rows(np.where(bits << 1, bits, 0))  # -0.0 is 0.0


def exact_rows(points: Points) -> Array:
    """In the user's coordinates, as homogeneous integers."""
    exact, scales = points.on_own_scales()
    return by_chunks(_unscaling(scales).lift_points, _integer_rows(exact))


def _integer_rows(exact: Homogeneous) -> Array:
    parts = chunks(max(len(exact), 1), 4 * exact.mantissas.shape[1])
    return np.concatenate([exact.take(part).integers.astype(object) for part in parts])


def _unscaling(scales: tuple[int, ...]) -> AffineMap:
    common = gmpy2.lcm(*scales)
    diagonal = np.array([*(common // scale for scale in scales), common], object)
    return AffineMap(plain(np.diag(diagonal)))


def cloud_of(rows: Array, weights: Array) -> Cloud:
    """Undo `exact_rows`."""
    return Cloud(Points.of_integers(rows), weights, int(weights.sum()), np.arange(len(rows)))


def rough_coordinates(points: Array) -> Array:
    """From homogeneous floats. Points beyond 2**62 come closer."""
    return np.asarray(points[:, :-1] / np.maximum(points[:, -1:], 2.0**-62))


def _rounding_map(points: Array) -> Array:
    """An invertible affine map that centres the points and gives them a spread near 1."""
    chosen = {*range(0, len(points), -(-len(points) // _PROBED_ROWS)), *independent(points)}
    probed = points[sorted(chosen)]
    rounding = _centring_map(probed)
    if (shear := _shearing_map(AffineMap(rounding).lift_points(probed))) is not None:
        rounding = rounding @ shear
        rounding = rounding @ _centring_map(probed @ rounding)
    return rounding


def _centring_map(points: Array) -> Array:
    """Move each coordinate's median to 0, and scale its median deviation by a power of two."""
    width = points.shape[1]
    centres, exponents = [], []
    for column in range(width - 1):
        values = quotients(points[:, column], points[:, -1])
        centres.append(sorted(values)[len(values) // 2])
        deviations = sorted(abs(value - centres[-1]) for value in values if value != centres[-1])
        spread = deviations[len(deviations) // 2] if deviations else gmpy2.mpq(1)
        exponents.append(spread.numerator.bit_length() - spread.denominator.bit_length())
    exponents.append(0)
    common = gmpy2.lcm(1, *(centre.denominator for centre in centres))
    centring = np.eye(width, dtype=object) * common
    centring[-1, :-1] = [-centre * common for centre in centres]
    return matrix(centring * [1 << (max(exponents) - e) for e in exponents], width)


def _shearing_map(points: Array) -> Array | None:
    """A linear map that turns a thin cloud's thin directions into axes; None if it is not thin.

    This is elimination on the steps between points. Each pivot is a step of middling size, so a
    few points far from the others do not hide that the rest are nearly flat.
    """
    width = points.shape[1]
    steps = np.diff(quotients(points, points[:, -1:]), axis=0)
    shear, free, thickness = quotients(np.eye(width, dtype=object), 1), list(range(width - 1)), []
    while free:
        tick()
        sizes = abs(steps[:, free]).max(axis=1)
        moving = np.flatnonzero(sizes.astype(bool))
        pivot = steps[moving[np.argsort(sizes[moving])[len(moving) // 2]]]
        column = free.pop(int(np.argmax(abs(pivot[free]))))
        thickness.append(abs(pivot[column]))
        factors = pivot[free] / pivot[column]
        for table in (steps, shear):
            table[:, free] -= table[:, [column]] * factors
    if not thickness or max(thickness) < _THIN * min(thickness):
        return None
    denominators = [gmpy2.lcm(*(entry.denominator for entry in column)) for column in shear.T]
    return matrix(shear * np.array(denominators, object), width)


class Sides(NamedTuple):
    """A row for each cut. The points sit in words of 64, the first in the lowest bit."""

    leading: Array  # of the cut itself
    reached: Array  # the points on or beyond it
    beyond: Array


class Recount:
    """A growing list of cuts, with the weight that each leaves out."""

    def __init__(self, sample: Sample) -> None:
        self._sample, self._count = sample, 0
        masks = np.empty((0, (len(sample) + 63) // 64), np.uint64)
        self.sides = Sides(np.empty((0, sample.rank + 1), np.int64), masks, masks)

    def __len__(self) -> int:
        return self._count

    def add(self, cuts: Array) -> Array:
        """Append cuts, and return the weight strictly beyond each."""
        sample, start = self._sample, self._count
        self._count += len(cuts)
        if self._count > len(self.sides.leading):
            room = max(self._count, 2 * start)
            self.sides = Sides(*(np.resize(part, (room, part.shape[1])) for part in self.sides))
        leading, reached, beyond = (part[start : self._count] for part in self.sides)
        left_out = np.empty(len(cuts), sample.weights.dtype)
        for part in chunks(len(cuts), len(sample)):
            batch = Vectors(cuts[part])
            signs = batch.signs(sample.points)
            reached[part], beyond[part] = _packed(signs >= 0), _packed(signs > 0)
            leading[part], left_out[part] = batch.leading, sample.weight_of(signs > 0)
        return left_out

    def split(self, basis: tuple[int, ...]) -> tuple[Array, Array]:
        """The points that every positive combination of these cuts holds, and the undecided."""
        on_all = np.bitwise_and.reduce(self.sides.reached[list(basis)])
        undecided = np.bitwise_or.reduce(self.sides.beyond[list(basis)]) & ~on_all
        words = np.array([on_all, undecided], "<u8").view(np.uint8)
        held, mixed = np.unpackbits(words, 1, len(self._sample), "little").astype(bool)
        return held, mixed


def _packed(bits: Array) -> Array:
    rows, count = bits.shape
    words = np.zeros((rows, (count + 63) // 64 * 8), np.uint8)
    words[:, : (count + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return words.view("<u8")
