"""Zeros, merges, the witness and the frame, in the compiled checker (proofs/checker.md, Rays)."""

from __future__ import annotations

from exacthd._compile import columns, digits
from exacthd._compile.arrays import DIGIT_BITS, Codes, Digits, Ints
from exacthd._compile.digits import wide
from exacthd._compile.jit import helper, inlined
from exacthd.certificate.tables import Cones, Rays

UNCONFIRMED = -1


@inlined
def point_of(ray: int, rays: Rays) -> tuple[int, int]:
    """Return the ray's point, and the sign that turns that point's vector into the ray."""
    point = rays.point[ray]
    return (point, 1) if point >= 0 else (~point, -1)


@helper
def _are_numbers(numbers: Digits) -> bool:
    fine = True
    for index in range(len(numbers)):
        length = numbers[index, 0]
        if not 0 <= length < numbers.shape[1] or (length and not numbers[index, length]):
            return False
        for place in range(1, length + 1):
            fine &= abs(wide(numbers[index, place])) <= 1 << (DIGIT_BITS - 1)
    return fine


@helper
def _orientation(row: int, leader: int, rays: Rays) -> int:
    """Return 1 or -1 if the row is a positive or negative multiple of the leader, else 0."""
    vectors, numbers = rays.vectors, rays.numbers
    ours, theirs, entry, minor = numbers[0], numbers[1], numbers[2], numbers[3]
    pivot = 0
    while columns.sign_at(vectors[pivot], leader) == 0:
        pivot += 1
    columns.read(ours, vectors[pivot], row, 1)
    columns.read(theirs, vectors[pivot], leader, 1)
    minor[0] = 0
    for axis in range(len(vectors)):
        if axis != pivot and minor[0] == 0:
            columns.read(entry, vectors[axis], row, 1)
            digits.add_product(minor, entry, theirs, 1)
            columns.read(entry, vectors[axis], leader, 1)
            digits.add_product(minor, entry, ours, -1)
    return digits.sign(ours) * digits.sign(theirs) if minor[0] == 0 else 0


@helper
def gather(merges: Codes, weights: Ints, rays: Rays, cones: Cones) -> tuple[int, int]:
    """Apply the merges. Return the weight in every halfspace, or UNCONFIRMED, and the rays' number.

    Only merges of rows with weight, listed by ascending row, are confirmed.
    """
    along, against, base = rays.along, rays.against, 0
    for point in range(len(weights)):
        along[point] = against[point] = 0
    for axis in range(len(rays.vectors)):
        for place in range(1, rays.vectors[axis, 0, 0] + 1):
            source = rays.vectors[axis, place]
            for point in range(len(weights)):
                along[point] |= source[point]
    for point in range(len(weights)):
        along[point] = weights[point] if along[point] else 0
        base += weights[point] - along[point]
    previous = -1
    for pair in range(len(merges) // 2):
        row, leader = wide(merges[2 * pair]), wide(merges[2 * pair + 1])
        if not (0 <= leader < row < len(weights) and row > previous):
            return UNCONFIRMED, 0
        side = _orientation(row, leader, rays) if along[row] > 0 and along[leader] > 0 else 0
        if side == 0:
            return UNCONFIRMED, 0
        (along if side > 0 else against)[leader] += along[row]
        along[row], previous = 0, row
    count = 0
    for point in range(len(weights)):
        surplus = along[point] - against[point]
        base += min(along[point], against[point])
        rays.point[count], cones.weights[count] = point if surplus > 0 else ~point, abs(surplus)
        count += surplus != 0
    return base, count


@helper
def weight_held(witness: Digits, count: int, rays: Rays, cones: Cones) -> int:
    """Return the weight of the rays in the witness's closed halfspace, or of all if it is bad."""
    usable, held, heights = _are_numbers(witness), 0, rays.heights[0]
    if usable:
        columns.project(heights, rays.vectors, witness, rays.sums)
    for ray in range(count):
        point, sign = point_of(ray, rays)
        if not usable or sign * columns.sign_at(heights, point) >= 0:
            held += cones.weights[ray]
    return held


@helper
def apply_frame(frame: Digits, count: int, rays: Rays, cones: Cones) -> bool:
    """Fill the images and their enclosures, if the frame is seen to be invertible.

    It is if each row, from the last one up, is the first to use exactly one column.
    """
    rank = len(frame)
    for row in range(rank - 1, -1, -1):
        new = 0
        for axis in range(rank):
            first = frame[row, axis, 0] != 0
            for later in range(row + 1, rank):
                first &= frame[later, axis, 0] == 0
            new += first
        if new != 1 or not _are_numbers(frame[row]):
            return False
        columns.project(rays.images[row], rays.vectors, frame[row], rays.sums)
    columns.enclose(rays.floors, rays.images, rays.step)
    for side in range(2):
        for row in range(rank):
            along, against, root = rays.floors[side, row], rays.floors[1 - side, row], cones.root
            for ray in range(count):
                point, sign = point_of(ray, rays)
                floor = along[point] if sign > 0 else against[point]
                root[side, row, ray] = floor >> columns.TABLE_SHIFT
    return True
