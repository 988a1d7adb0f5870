"""Writes the problems and the first inputs for checker.cpp: python -m tests.fuzz.seeds FOLDER."""

import sys
from itertools import product
from pathlib import Path

import numpy as np

from exacthd._engines import search
from exacthd._input import read_problem
from exacthd._native.formats import Rows
from exacthd.certificate.judge import Judge
from tests.certificate.provers import by_cones, reframe_record
from tests.kernels import STARTS, oracle, searching
from tests.search.clouds import CLOUDS, cloud

SEPARATOR, MAX_CODES = -(2**31), 2000
SHAPES = [(2, 40), (3, 8), (3, 24), (3, 70), (4, 16), (6, 10)]
ZERO = np.zeros(1, np.int64)


def searched(points, weights, query):
    """Yield the five parts of the search's proofs: whole ones, and pieces of them."""
    for start, budget in product(STARTS, (10**8, 30_000)):
        task = search.Task(ZERO, np.array([weights.sum() + 1]), budget, 0)
        for _ in range(3):
            with searching(start):
                run = search.run(points, weights, query, task, ZERO, True)
            yield np.split(run.codes, run.layouts[0])[1:6]
            if run.rest is None:
                break
            task = task._replace(up_to=run.claimed, piece=run.rest, memory=run.memory)


def problems():
    """Yield the points, query, weights, count and some proofs of each problem."""
    for seed, (name, (d, n)) in enumerate(product(CLOUDS, SHAPES)):
        z, X = cloud(name, n, d, seed)
        weights = np.random.default_rng(seed).choice(
            [[1], [1], [1, 2, 5], [1, 2**40], [1]][seed % 5], n
        )
        problem = read_problem(z, X, floats="binary")
        judge = Judge(problem, False, b"")
        points, query = judge.points, judge.queries
        yield (
            points,
            query,
            weights,
            oracle(z, X, weights=weights),
            searched(points, weights, query),
        )
    # Random trees use the rules in ways that the search never does.
    for seed in range(60):
        d = 1 + seed % 3
        X = np.random.default_rng(seed).integers(-3, 4, (7, d))
        fields, _ = by_cones([0] * d, X.tolist(), seed=seed, reframes=seed // 3 % 3)
        if len(fields["frame"]) == d:
            frame, merges = reframe_record(fields["frame"], 1)[1:], np.ravel(fields["merges"])
            points = Rows.of_integers(np.column_stack([X, np.ones(7, int)]))
            query = Rows.of_integers(np.eye(1, d + 1, d, int))
            proof = frame, merges, [], fields["tree"], []
            yield points, query, np.ones(7, int), oracle([0] * d, X), [proof]


def write(folder):
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    lines = []
    for index, (points, query, weights, count, proofs) in enumerate(problems()):
        numbers = [points.size, points.rank, points.limbs, query.limbs, count]
        for values in (points.words, query.words, weights):
            numbers += [values.size, *values.flat]
        lines.append(" ".join(map(str, numbers)))
        for number, parts in enumerate(proofs):
            codes = [index, *(code for part in parts for code in (SEPARATOR, *part))]
            if len(codes) <= MAX_CODES:
                np.array(codes, np.int32).tofile(folder / "corpus" / f"seed-{index}-{number}")
    (folder / "problems.txt").write_text("\n".join(lines))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
