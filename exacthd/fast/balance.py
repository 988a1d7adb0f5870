"""Choosing an integer frame in which the rays look round, and mapping them into it."""

from __future__ import annotations

import math

from exacthd._compile.jit import helper
from exacthd._compile.machine import (
    LANES,
    WORD,
    lane_max,
    lane_sum,
    larger,
    load,
    magnitude,
    splat,
    square_root,
    store,
)
from exacthd.fast import bounds
from exacthd.fast.structures import DIGIT_BITS, RAY_COUNT, Floats, Rays, Scratch

_MAX_ROUNDS = 8
_ROUND_ENOUGH = 0.9
# These two keep the stretch of a flat cloud within _LARGEST_ENTRY.
_RIDGE = 2.0**-11
_STRETCH_ENOUGH = 2.0**11
_SMALLEST_SCALE = 256.0
_LARGEST_ENTRY = 2.0**26
_DIGIT_BASE = 2.0**DIGIT_BITS
_UNIT_LENGTH = 0.999


@helper
def _approximate(rays: Rays, rough: Floats) -> None:
    """Read each ray's three leading digits: proofs/floats.md, "Unit rays"."""
    exact, count = rays.exact, rays.facts[RAY_COUNT]
    for ray in range(count):
        top = 0
        for axis in range(len(rough)):
            top = max(top, exact[ray, axis, 0])
        for axis in range(len(rough)):
            value = 0.0
            for place in range(top, top - 3, -1):
                present = 1 <= place <= exact[ray, axis, 0]
                value = value * _DIGIT_BASE + (float(exact[ray, axis, place]) if present else 0.0)
            rough[axis, ray] = value
        rays.mass[ray] = rays.weight[ray]
    for ray in range(count, (count // WORD + 1) * WORD):
        rays.mass[ray] = 0.0
        for axis in range(len(rough)):
            rough[axis, ray] = 0.0


@helper
def _apply(matrix: Floats, rough: Floats, rays: Rays) -> float:
    """Set `unit` to the images of the rays, each scaled to a length just under 1.

    Return the largest coordinate of a ray that is scaled like its image.
    """
    unit, rank = rays.unit, len(matrix)
    largest = splat(0.0)
    for start in range(0, (rays.facts[RAY_COUNT] // WORD + 1) * WORD, LANES):
        squared = splat(1.0)
        for row in range(rank):
            image = splat(0.0)
            for axis in range(rank):
                image = image + splat(matrix[row, axis]) * load(rough[axis], start)
            store(unit[row], start, image)
            squared = squared + image * image
        scale = splat(_UNIT_LENGTH) / square_root(squared)
        for row in range(rank):
            store(unit[row], start, load(unit[row], start) * scale)
            largest = larger(magnitude(load(rough[row], start)) * scale, largest)
    return lane_max(largest)


@helper
def _cholesky_of_scatter(rays: Rays, factor: Floats) -> None:
    unit, mass, rank = rays.unit, rays.mass, len(factor)
    trace = 2.0**-100
    for row in range(rank):
        for axis in range(row + 1):
            total = splat(0.0)
            for start in range(0, rays.facts[RAY_COUNT], LANES):
                total = total + load(mass, start) * load(unit[row], start) * load(unit[axis], start)
            factor[row, axis] = lane_sum(total)
        trace += factor[row, row]
    for row in range(rank):
        for axis in range(row + 1):
            value = factor[row, axis] * rank / trace
            for earlier in range(axis):
                value -= factor[row, earlier] * factor[axis, earlier]
            if axis < row:
                factor[row, axis] = value / factor[axis, axis]
            else:
                factor[row, row] = math.sqrt(abs(value) + _RIDGE)


@helper
def _whiten(rays: Rays, scratch: Scratch) -> None:
    """Find a lower triangular map by a few steps of Tyler's iteration."""
    lower, factor = scratch.matrices[0], scratch.matrices[1]
    rank = len(lower)
    for row in range(rank):
        for axis in range(rank):
            lower[row, axis] = 1.0 if row == axis else 0.0
    for _ in range(_MAX_ROUNDS if rays.facts[RAY_COUNT] else 0):
        _apply(lower, scratch.rough, rays)
        _cholesky_of_scatter(rays, factor)
        thinnest, stretch = 1.0, 1.0
        for row in range(rank):
            thinnest = min(thinnest, factor[row, row])
            for axis in range(row + 1):
                value = lower[row, axis]
                for earlier in range(row):
                    value -= factor[row, earlier] * lower[earlier, axis]
                lower[row, axis] = value / factor[row, row]
                stretch = max(stretch, abs(lower[row, axis]))
        if thinnest > _ROUND_ENOUGH or stretch > _STRETCH_ENOUGH:
            break


@helper
def _round_frame(rays: Rays, lower: Floats) -> None:
    """Round the map to integers and turn it, so that no generator lies on a tie of the data.

    A triangular matrix with a positive diagonal, times a reflection, is invertible whatever the
    floats were: proofs/search.md, "The frame".
    """
    frame, rank = rays.frame, len(lower)
    least = math.inf
    for row in range(rank):
        least = min(least, lower[row, row])
    for row in range(rank):
        for axis in range(rank):
            value = lower[row, axis] * _SMALLEST_SCALE / least
            frame[row, axis] = int(value) if axis <= row and abs(value) < _LARGEST_ENTRY else 0
        frame[row, row] = max(frame[row, row], 1)
    for axis in range(rank):
        squared, along = 0, 0
        for row in range(rank):
            squared += _mirror(row) ** 2
            along += _mirror(row) * frame[row, axis]
        for row in range(rank):
            frame[row, axis] = squared * frame[row, axis] - 2 * along * _mirror(row)


@helper
def _mirror(axis: int) -> int:
    """Return an arbitrary coordinate between 37 and 97."""
    return 37 + (axis * axis * 29 + axis * 23) % 61


@helper
def balance(rays: Rays, scratch: Scratch) -> None:
    """Fill `frame`, `unit`, `mass` and `error` of `rays`."""
    _approximate(rays, scratch.rough)
    _whiten(rays, scratch)
    _round_frame(rays, scratch.matrices[0])
    matrix = scratch.matrices[1]
    rank = len(matrix)
    norm = 0.0
    for row in range(rank):
        row_sum = 0.0
        for axis in range(rank):
            matrix[row, axis] = rays.frame[row, axis]
            row_sum += abs(matrix[row, axis])
        norm = max(norm, row_sum)
    rays.error[0] = bounds.unit_error(rank, norm * _apply(matrix, scratch.rough, rays))
