"""Rows of exact numbers, as the user means them and as the engines take them."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from exacthd._geometry.linalg import running_tick
from exacthd._geometry.ratios import (
    INT64_BOUND,
    Array,
    Ratios,
    as_ints,
    binary_parts,
    double_ratio,
    narrowed,
    on_grid,
    read_binary,
    shifted,
    within,
)
from exacthd._lazy import cached_property
from exacthd._native.formats import Rows


class Points:
    """Points (n, d). `doubles` is set if float64 holds them exactly; it may be the user's array."""

    def __init__(self, values: Array | Ratios) -> None:
        self.doubles: Array | None = None
        if isinstance(values, Ratios):
            self.ratios = values
        else:
            self.doubles = values
        self.shape = (values.numerators if isinstance(values, Ratios) else values).shape

    @classmethod
    def of(cls, rows: Any) -> Points:
        """Take rows of Python integers or rationals."""
        entries = np.array(rows, object, ndmin=2)
        split = np.frompyfunc(lambda x: (int(x.numerator), int(x.denominator)), 1, 2)
        return cls(Ratios(*map(narrowed, split(entries))))

    @classmethod
    def of_integers(cls, rows: Array) -> Points:
        """Take homogeneous rows of integers, each with its positive denominator last."""
        whole = narrowed(as_ints(rows))
        return cls(Ratios(whole[:, :-1], np.broadcast_to(whole[:, -1:], whole[:, :-1].shape)))

    def __len__(self) -> int:
        return int(self.shape[0])

    @cached_property
    def ratios(self) -> Ratios:
        assert self.doubles is not None
        return read_binary(self.doubles)

    def take(self, index: Any) -> Points:
        return Points(self.ratios.take(index) if self.doubles is None else self.doubles[index])

    def followed_by(self, others: Points) -> Points:
        if self.doubles is not None and others.doubles is not None:
            return Points(np.concatenate([self.doubles, others.doubles]))
        return Points(Ratios(*map(np.concatenate, zip(self.ratios, others.ratios, strict=True))))

    def fractions(self) -> Array:
        return np.asarray(np.frompyfunc(Fraction, 2, 1)(*self.ratios))

    def nearest_doubles(self) -> Array:
        """Round each number correctly. Raise OverflowError if one is too large."""
        if self.doubles is not None:
            return self.doubles
        numerators, denominators = self.ratios
        if not all(part.dtype != object and within(part, 2**53) for part in self.ratios):
            numerators, denominators = numerators.astype(object), denominators.astype(object)
        return np.asarray(numerators / denominators, np.float64)

    def words(self) -> Array | None:
        """Return rows of 64-bit words that are equal only for equal points, if there are such."""
        rows = np.concatenate(self.ratios, axis=1) if self.doubles is None else self.doubles
        return None if rows.dtype == object else np.ascontiguousarray(rows).view(np.uint64)

    @cached_property
    def scaled(self) -> tuple[Homogeneous, tuple[int, ...]]:
        """`on_own_scales`, kept for every cloud that has these points."""
        return self.on_own_scales()

    @cached_property
    def integer_rows(self) -> Rows:
        return Rows.of_integers(self.scaled[0].integers, running_tick.get())

    def on_own_scales(self) -> tuple[Homogeneous, tuple[int, ...]]:
        """Scale each column by the least factor that makes it whole, if that is affordable."""
        if self.doubles is not None:
            mantissas, exponents = binary_parts(self.doubles)
            lifts = -exponents.min(axis=0, initial=0)
            rows = Homogeneous(_beside(mantissas, 1), _beside(exponents + lifts, 0))
            return rows, tuple(1 << lift for lift in lifts.tolist())
        if grid := on_grid(self.ratios):
            return Homogeneous(_beside(grid[0], 1)), grid[1]
        ones = (1,) * self.shape[1]
        return self.on_scales(ones), ones

    def on_scales(self, scales: tuple[int, ...]) -> Homogeneous:
        """Scale the columns by these factors, and give each row its least common denominator."""
        if self.doubles is not None and len(self) == 1:  # NumPy would take five times as long.
            pairs = map(double_ratio, self.doubles.view(np.int64)[0].tolist())
            scaled = [(p * scale, q) for (p, q), scale in zip(pairs, scales, strict=True)]
            least = max(q // math.gcd(p, q) for p, q in scaled)
            return Homogeneous(np.array([[*(p * least // q for p, q in scaled), least]], object))
        if self.doubles is not None and all(scale.bit_count() == 1 for scale in scales):
            mantissas, exponents = binary_parts(self.doubles)
            exponents += [scale.bit_length() - 1 for scale in scales]
            lifts = -exponents.min(axis=1, keepdims=True, initial=0)
            return Homogeneous(_beside(mantissas, 1), _beside(exponents, 0) + lifts)
        numerators, denominators = (part.astype(object) for part in self.ratios)
        numerators = numerators * np.array(scales, object)
        common = np.lcm.reduce(denominators // np.gcd(numerators, denominators), 1, keepdims=True)
        return Homogeneous(narrowed(_beside(numerators * common // denominators, common)))


class Homogeneous:
    """Rows of integers (w x, w) with w > 0, for points x, held as `mantissas * 2**shifts`.

    The shifts are not negative. They spare floats from becoming Python integers too early.
    """

    def __init__(self, mantissas: Array, shifts: Array | None = None) -> None:
        self.mantissas, self.shifts = mantissas, shifts

    def __len__(self) -> int:
        return len(self.mantissas)

    def take(self, index: Any) -> Homogeneous:
        shifts = None if self.shifts is None else self.shifts[index]
        return Homogeneous(self.mantissas[index], shifts)

    @cached_property
    def integers(self) -> Array:
        """The rows, in Python integers or else in int64 with all entries below INT64_BOUND."""
        if self.shifts is None:
            return self.mantissas
        running_tick.get()()
        return shifted(self.mantissas, self.shifts)

    def less(self, origin: Homogeneous) -> Array:
        """Return integers whose row i is a positive multiple of point i less the one `origin`."""
        rows, [(*place, denominator)] = self.integers, origin.integers.tolist()
        running_tick.get()()
        numerators, denominators = rows[:, :-1], rows[:, -1:]
        if (largest := int(denominators.max())) == 1:
            denominators = denominators[:1]
        widest = largest * max(*map(abs, place), 1)
        if rows.dtype != object and (
            widest >= INT64_BOUND or not within(rows, INT64_BOUND // denominator)
        ):
            numerators, denominators = numerators.astype(object), denominators.astype(object)
        if denominator > 1:
            numerators = numerators * denominator
        return np.asarray(numerators - denominators * np.array(place, numerators.dtype))


def _beside(columns: Array, last: Any) -> Array:
    rows = np.empty((len(columns), columns.shape[1] + 1), columns.dtype)
    rows[:, :-1], rows[:, -1:] = columns, last
    return rows
