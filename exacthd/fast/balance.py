"""Choosing an integer frame in which the rays look round, and mapping them into it."""

from __future__ import annotations

import math

from exacthd._compile import columns, digits
from exacthd._compile.arrays import DIGIT_BITS, Floats, Ints
from exacthd._compile.jit import helper, inlined
from exacthd._compile.machine import LANES, WORD, lane_sum, load, splat, square_root, store
from exacthd.fast.crowds import LIGHTER_SIDE, ORDER, PINNED, TYPICAL, find_crowds
from exacthd.fast.structures import FENCES, RAY_COUNT, Cones, Rays, Scratch

_MAX_ROUNDS = 8
_FENCED_ROUNDS = 2  # more would stretch a crowd that the fences have made harmless
_ROUND_ENOUGH = 0.9
# These two keep the stretch of a flat cloud within _LARGEST_ENTRY.
_RIDGE = 2.0**-30
_STRETCH_ENOUGH = 2.0**24
_SCALE = 2.0**10
_LARGEST_ENTRY = 2.0**58
_FLOAT_LIFT_BITS = 16  # up to this, scaling the floats loses nothing that matters for steering
_HEAVIEST_MASS = 4
_UNIT_LENGTH = 0.999


@helper
def _apply(matrix: Floats, rough: Floats, rays: Rays) -> None:
    """Set `unit` to a lower triangular matrix times `rough`, scaled to a length just under 1."""
    unit, rank = rays.unit, len(matrix)
    for start in range(0, (rays.facts[RAY_COUNT] // WORD + 1) * WORD, LANES):
        squared = splat(1.0)
        for row in range(rank):
            image = splat(0.0)
            for axis in range(row + 1):
                image = image + splat(matrix[row, axis]) * load(rough[axis], start)
            store(unit[row], start, image)
            squared = squared + image * image
        scale = splat(_UNIT_LENGTH) / square_root(squared)
        for row in range(rank):
            store(unit[row], start, load(unit[row], start) * scale)


@inlined
def _scatter(rays: Rays, scatter: Floats) -> None:
    """Fill the lower triangle, scaled to a mean variance of 1."""
    unit, mass, rank = rays.unit, rays.mass, len(scatter)
    trace = 2.0**-100
    for row in range(rank):
        for axis in range(row + 1):
            total = splat(0.0)
            for start in range(0, rays.facts[RAY_COUNT], LANES):
                total = total + load(mass, start) * load(unit[row], start) * load(unit[axis], start)
            scatter[row, axis] = lane_sum(total)
        trace += scatter[row, row]
    for row in range(rank):
        for axis in range(row + 1):
            scatter[row, axis] *= rank / trace


@inlined
def _whitening_step(scratch: Scratch) -> bool:
    """Divide the map by the scatter's Cholesky factor. Tell whether another step would help.

    A pinned row keeps its direction and its length.
    """
    lower, factor, white = scratch.matrices[0], scratch.matrices[1], scratch.matrices[2]
    survey, thinnest, stretch = scratch.survey, 1.0, 1.0
    for row in range(len(lower)):
        for axis in range(row + 1):
            value = factor[row, axis]
            for earlier in range(axis):
                value -= factor[row, earlier] * factor[axis, earlier]
            root = factor[axis, axis] if axis < row else math.sqrt(abs(value) + _RIDGE)
            factor[row, axis] = value / root if axis < row else root
        for axis in range(row + 1):
            value = lower[row, axis]
            for earlier in range(axis, row):
                value -= factor[row, earlier] * white[earlier, axis]
            white[row, axis] = value / factor[row, row]
        if not survey[survey[row, ORDER], PINNED]:
            thinnest = min(thinnest, factor[row, row])
            for axis in range(row + 1):
                lower[row, axis] = white[row, axis]
                stretch = max(stretch, abs(white[row, axis]))
    return thinnest < _ROUND_ENOUGH and stretch < _STRETCH_ENOUGH


@helper
def _set_identity(matrix: Floats) -> None:
    for row in range(len(matrix)):
        for axis in range(len(matrix)):
            matrix[row, axis] = 1.0 if row == axis else 0.0


@helper
def _write_frame(rays: Rays, scratch: Scratch, scale: float) -> None:
    """Round the triangular map to integers, and put the order and scales of the axes before it.

    The diagonal is made positive whatever the floats were: proofs/search.md, "The frame". The
    first row comes last, so that the orthants on the lighter side of a crowd are searched first.
    """
    lower, survey, rank = scratch.matrices[0], scratch.survey, len(rays.frame)
    largest = 0
    for axis in range(rank):
        largest = max(largest, survey[axis, TYPICAL])
    for row in range(rank):
        for position in range(rank):
            value, axis = lower[row, position] * scale, survey[position, ORDER]
            entry = int(value) if position <= row and abs(value) < _LARGEST_ENTRY else 0
            digits.assign(scratch.numbers[0], max(entry, 1) if position == row else entry)
            places, bits = divmod(largest - survey[axis, TYPICAL], DIGIT_BITS)
            target = rays.frame[rank - 1 - row, axis]
            target[0] = 0
            factor = (-1 if survey[axis, LIGHTER_SIDE] < 0 else 1) << bits
            digits.add_multiple(target, scratch.numbers[0], factor, places)


@helper
def _map_rays(rays: Rays, scratch: Scratch) -> None:
    """Enclose the exact images under the frame."""
    for row in range(len(rays.frame)):
        columns.project(scratch.images[row], rays.vectors, rays.frame[row], scratch.sums)
    columns.enclose(scratch.floors, scratch.images, scratch.words[0])


@helper
def _to_floats(rough: Floats, floors: Ints, scale: float, rays: Rays) -> None:
    """Take one coordinate of the enclosures: proofs/floats.md, "Unit rays"."""
    point, sign, count = rays.point, rays.sign, rays.facts[RAY_COUNT]
    for ray in range(count):
        rough[ray] = floors[point[ray]] * sign[ray] * scale
    for ray in range(count, len(rough)):
        rough[ray] = 0.0


@inlined
def _read_on_even_axes(rays: Rays, scratch: Scratch) -> None:
    """Fill `rough` with the rays on the ordered and scaled axes, before any whitening."""
    survey, rank = scratch.survey, len(rays.frame)
    largest = smallest = survey[0, TYPICAL]
    for axis in range(rank):
        largest, smallest = (
            max(largest, survey[axis, TYPICAL]),
            min(smallest, survey[axis, TYPICAL]),
        )
    is_wide = largest - smallest > _FLOAT_LIFT_BITS
    if is_wide:
        _write_frame(rays, scratch, 1.0)
        _map_rays(rays, scratch)
    else:
        columns.enclose(scratch.floors, rays.vectors, scratch.words[0])
    for position in range(rank):
        axis = survey[position, ORDER]
        row, scale = rank - 1 - position, 1
        if not is_wide:
            row, scale = axis, 1 << (largest - survey[axis, TYPICAL])
            scale = -scale if survey[axis, LIGHTER_SIDE] < 0 else scale
        _to_floats(scratch.rough[position], scratch.floors[0, row], float(scale), rays)


@helper
def balance(rays: Rays, scratch: Scratch, cones: Cones) -> None:
    """Fill `frame`, `unit` and `mass` of the rays, and `root` and `names` of the cones."""
    rank, count, lower = len(rays.frame), rays.facts[RAY_COUNT], scratch.matrices[0]
    find_crowds(rays, scratch, cones.names)
    # One heavy ray is still one hyperplane to cross, and must not squash the frame.
    for ray in range(len(rays.mass)):
        in_focus = ray < count and cones.names[ray] >= 0
        rays.mass[ray] = min(rays.weight[ray], _HEAVIEST_MASS) if in_focus else 0.0
    _set_identity(lower)
    _read_on_even_axes(rays, scratch)
    rounds = _FENCED_ROUNDS if rays.facts[FENCES] else _MAX_ROUNDS
    for _ in range(rounds if count else 0):  # Tyler's iteration
        _apply(lower, scratch.rough, rays)
        _scatter(rays, scratch.matrices[1])
        if not _whitening_step(scratch):
            break
    _write_frame(rays, scratch, _SCALE)
    _map_rays(rays, scratch)
    for row in range(rank):
        _to_floats(scratch.rough[row], scratch.floors[0, row], 1.0, rays)
    _set_identity(lower)
    _apply(lower, scratch.rough, rays)
    for side in range(2):
        for row in range(rank):
            floors, root = scratch.floors, cones.root[side, row]
            for ray in range(count):
                floor = floors[side ^ (rays.sign[ray] < 0), row, rays.point[ray]]
                root[ray] = floor >> columns.TABLE_SHIFT
    for ray in range(count):
        rays.mass[ray] = rays.weight[ray]
