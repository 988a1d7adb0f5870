"""No change to a certificate or its data may prove a wrong count, and the checkers always agree."""

import copy
import random

from hypothesis import given

from tests.certificate.checkers import verdict
from tests.certificate.provers import by_circuits, by_cones
from tests.certificate.strategies import cases, seeds
from tests.definition import brute_count, weight_inside


def shift_count(fields, nodes, rng):
    fields["count"] += rng.choice([-1, 1])


def shift_size(fields, nodes, rng):
    fields[rng.choice(["total", "rows"])] += rng.choice([-1, 1])


def change_direction(fields, nodes, rng):
    old = fields["direction"]
    fields["direction"] = rng.choice([[0] * len(old), [-x for x in old], old[1:], [*old, 0]])


def add_merge(fields, nodes, rng):
    leader, row = sorted(rng.randint(-1, fields["rows"]) for _ in range(2))
    fields["merges"].append([row, leader])


def drop_merge(fields, nodes, rng):
    del fields["merges"][:1]


def change_frame(fields, nodes, rng):
    frame = fields["frame"]
    if frame:
        j = rng.randrange(len(frame))
        row = frame[j]
        frame[j : j + 1] = rng.choice([[], [[0] * len(row)], [[-x for x in row]], [row, row]])


def drop_nodes(fields, nodes, rng):
    start = rng.randrange(len(nodes))
    nodes[start : start + rng.randint(1, 3)] = rng.choice([[[]], [[0]]])


def swap_nodes(fields, nodes, rng):
    i, j = rng.randrange(len(nodes)), rng.randrange(len(nodes))
    nodes[i], nodes[j] = nodes[j], nodes[i]


def repeat_node(fields, nodes, rng):
    nodes.insert(rng.randrange(len(nodes)), list(rng.choice(nodes)))


def repeat_circuits(fields, nodes, rng):
    for node in nodes:
        if len(node) > 1 and node[0] == 3:
            node[1:] = [2 * node[1], *node[2:], *node[2:]]


def change_index(fields, nodes, rng):
    (node,) = rng.choices(nodes, [1 + len(node) for node in nodes])
    if node:
        j = rng.randrange(len(node))
        nearby = [node[j] + 1, node[j] - 1, rng.choice(node), rng.randrange(16)]
        node[j] = rng.choice([*nearby, *nearby, 2**31 - 1, 2**32 + node[j]])


TREE_MUTATIONS = [drop_nodes, swap_nodes, repeat_node, repeat_circuits, *[change_index] * 4]
PROOF_MUTATIONS = [add_merge, drop_merge, change_frame, *TREE_MUTATIONS]
MUTATIONS = [shift_count, shift_size, change_direction, *PROOF_MUTATIONS]


def original(case, rng):
    if rng.random() < 0.8:
        return by_cones(*case, seed=rng.random(), reframes=rng.choice([0, 0, 1, 2]))
    fields = by_circuits(*case)
    return fields, [[x] for x in fields["tree"]]


def mutant(fields, nodes, mutations, rng):
    fields, nodes = copy.deepcopy((fields, nodes))
    for mutate in rng.choices(mutations, k=rng.choice([1, 1, 2])):
        mutate(fields, nodes, rng)
    return fields | {"tree": [x for node in nodes for x in node]}


@given(cases(d=(1, 3)), seeds)
def test_a_mutant_proves_the_true_count_or_nothing(case, seed):
    rng = random.Random(seed)
    fields, nodes = original(case, rng)
    count = brute_count(*case)
    assert verdict(fields, *case) == count
    for _ in range(16):
        result = verdict(mutant(fields, nodes, MUTATIONS, rng), *case)
        assert result == count or isinstance(result, str)


@given(cases(d=(2, 3)), seeds)
def test_no_tree_proves_the_weight_of_a_worse_halfspace(case, seed):
    """Here the upper bound holds, so only the proof of the lower bound stands in the way."""
    rng = random.Random(seed)
    fields, nodes = original(case, rng)
    count = brute_count(*case)
    directions = [[rng.randint(-9, 9) for _ in case[0]] for _ in range(20)]
    worse = [(w, p) for p in directions if any(p) and (w := weight_inside(p, *case)) > count]
    if worse:
        fields["count"], fields["direction"] = min(worse)
        assert verdict(fields, *case).startswith("tree")
        for _ in range(12):
            assert isinstance(verdict(mutant(fields, nodes, PROOF_MUTATIONS, rng), *case), str)


@given(cases(d=(1, 3), n=(2, 8)), seeds)
def test_other_data(case, seed):
    rng = random.Random(seed)
    fields, _ = original(case, rng)
    for change in ("query", "point", "order", "zero weight"):
        z, X, weights = copy.deepcopy(case)
        weights = weights or [1] * len(X)
        i, j = rng.sample(range(len(X)), 2)
        if change == "query":
            z = X[i]
        elif change == "point":
            X[i] = X[j]
        elif change == "order":
            X[i], X[j] = X[j], X[i]
        else:
            weights[i], weights[j] = 0, weights[i] + weights[j]
        held = weight_inside(fields["direction"], z, X, weights)
        for count in {fields["count"], held}:
            result = verdict(fields | {"count": count}, z, X, weights)
            assert isinstance(result, str) or result == brute_count(z, X, weights)
