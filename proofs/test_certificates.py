"""The rules of certificates.md against the definition, and the checker against the rules."""

import numpy as np
import pytest
from hypothesis import given

from exacthd._input import read_problem
from exacthd.certificate import Checker, InvalidCertificate
from exacthd.certificate.judge import Ledger
from proofs.constructions import rank
from proofs.definition import count, dot, generic_directions, weight_inside
from proofs.rules import BRANCH, Region, encode, is_circuit, merge, random_merges, random_tree
from proofs.samples import generators, random_cloud, random_vector


def weighted_cloud(rng):
    dimension = rng.choice([1, 2, 2, 3, 3])
    points = random_cloud(rng, dimension, rng.randint(3, 8))
    weights = [rng.randint(1, 3), *(rng.choice([0, 1, 1, 1, 2, 5]) for _ in points[1:])]
    return points, weights, dimension


def weighted_count(points, weights, dimension):
    return min(weight_inside(p, points, weights) for p in generic_directions(points, dimension))


def random_frame(rng, rays, dimension):
    """An integer matrix that keeps the rank of the rays, and their images."""
    while True:
        size = rng.randint(max(rank(rays), 1), dimension)
        frame = tuple(tuple(map(int, random_vector(rng, dimension))) for _ in range(size))
        images = [tuple(dot(row, ray) for row in frame) for ray in rays]
        if rank(images) == rank(rays):
            return frame, images


def random_proof(rng, points, weights, region_type=Region):
    merges = random_merges(rng, points)
    base, rays, ray_weights = merge(points, weights, merges)
    frame, images = random_frame(rng, rays, len(points[0]))
    nodes = list(random_tree(rng, region_type.root(len(frame), images, ray_weights)))
    return merges, base, frame, nodes


def check_rules(rng, region_type=Region):
    points, weights, dimension = weighted_cloud(rng)
    _, base, _, nodes = random_proof(rng, points, weights, region_type)
    root, leaves = nodes[0].region, [node for node in nodes if node.bound is not None]
    for u in generic_directions(root.rays.values(), root.r):
        bounds = [leaf.bound for leaf in leaves if leaf.region.contains(u)]
        assert bounds, "the leaves miss a direction"
        assert max(bounds) <= weight_inside(u, root.rays.values(), root.weights.values())
    assert base + min(leaf.bound for leaf in leaves) <= weighted_count(points, weights, dimension)


def checker_for(points, weights, merges, frame):
    rows = [[int(x) for x in point] for point in points]
    cloud = read_problem([0] * len(rows[0]), rows, weights=weights)
    return Checker(cloud, 0, np.array(merges, np.int64).reshape(-1, 2), frame)


@given(generators)
def test_generic_directions_suffice(rng):
    dimension = rng.randint(1, 3)
    points = random_cloud(rng, dimension, rng.randint(1, 5))
    weights = [rng.randint(0, 2) for _ in points]
    repeated = [x for x, w in zip(points, weights, strict=True) for _ in range(w)]
    assert weighted_count(points, weights, dimension) == count(repeated, dimension)


@given(generators)
def test_merging_and_cancelling(rng):
    points, weights, dimension = weighted_cloud(rng)
    base, rays, ray_weights = merge(points, weights, random_merges(rng, points))
    for p in generic_directions(points, dimension):
        assert weight_inside(p, points, weights) == base + weight_inside(p, rays, ray_weights)


@given(generators)
def test_leaves_cover_every_direction_and_bound_its_weight(rng):
    check_rules(rng)


@given(generators)
def test_checker_grants_each_leaf_its_bound_and_no_more(rng):
    points, weights, _ = weighted_cloud(rng)
    merges, base, frame, nodes = random_proof(rng, points, weights)
    checker = checker_for(points, weights, merges, frame)
    assert checker.base == base
    cursor, links = (), []
    for node in nodes:
        fragment = np.array(node.record, np.int32)
        claim = sum(weights) if node.bound is None else base + node.bound
        if node.bound is not None:
            with pytest.raises(InvalidCertificate):
                checker.check(cursor, fragment, claim + 1)
        start, cursor = cursor, checker.check(cursor, fragment, claim)
        links.append((start, cursor, claim))
    assert cursor is None

    ledger = Ledger()
    for link in rng.sample(links, len(links)):
        assert ledger.proved is None
        ledger.add(*link)
    assert ledger.proved == min(claim for *_, claim in links)


@given(generators)
def test_checker_accepts_circuits_and_nothing_else(rng):
    points, weights, _ = weighted_cloud(rng)
    merges, base, frame, nodes = random_proof(rng, points, weights)
    checker, cursor = checker_for(points, weights, merges, frame), ()
    for node in nodes:
        if len(members := node.region.random_members(rng)) >= 2:
            branch = np.array([BRANCH, *encode([members])], np.int32)
            if is_circuit([node.region.vector(i) for i in members]):
                checker.check(cursor, branch, base + 1)
            else:
                with pytest.raises(InvalidCertificate):
                    checker.check(cursor, branch, base + 1)
        cursor = checker.check(cursor, np.array(node.record, np.int32), base + (node.bound or 0))
