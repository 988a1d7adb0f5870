"""Many queries, and the flat data, near-ties and weights that are hardest."""

from functools import partial

import numpy as np

from benchmarks.measure import cloud, quotient, ratio, shown, table
from benchmarks.race import Track, in_turns
from benchmarks.tables import Table


def many_queries(track: Track) -> str:
    """Under --release, each is also timed there."""
    small, large, wide = (cloud("normal", d, n, 0) for d, n in [(3, 4000), (3, 80_000), (5, 3000)])
    tasks = [
        ("all rows of 4,000 by 3", small, small, {}),
        ("100 rows of 80,000 by 3", large[:100], large, {}),
        ("2,000 points in 3,000 by 5, `up_to=5`", cloud("normal", 5, 2000, 1), wide, {"up_to": 5}),
    ]
    rows = []
    for name, z, X, options in tasks:
        entrants = [
            process and partial(process.ask, "count", z, X, track.cap, **options)
            for process in (track.ours, track.release)
        ]
        turns = [in_turns(*entrants) for _ in range(track.seeds)]
        ours, release = (
            min(filter(None, own), key=lambda timing: timing.seconds, default=None)
            for own in zip(*turns, strict=True)
        )
        rows.append(shown(name, ours))
        if release:
            shown("    the release", *track.against_release.cells(ours, release))
    return table(["Queries", "exacthd"], rows)


def _with_ratio(rng: np.random.Generator) -> Table:
    """A fifth of the durations are 4, which puts those rows on one line, but for rounding."""
    waiting = rng.integers(45, 96, 300)
    duration = np.where(rng.random(300) < 0.2, 4, rng.uniform(1.5, 5, 300))
    waiting[0], duration[0] = 77, 4
    return np.column_stack([waiting, duration, waiting / (1 + duration)])


def _questionnaire(rng: np.random.Generator) -> Table:
    """A score, two coarse scales, a flag, and a flag with a code for the missing."""
    return np.column_stack(
        [
            rng.normal(100, 15, 500).round(),
            rng.choice(12, 500, p=rng.dirichlet([1] * 12)),
            rng.integers(1, 3, 500),
            rng.choice(rng.integers(0, 76, 29), 500, p=rng.dirichlet([0.5] * 29)),
            rng.choice([1, 2, 9], 500, p=[0.65, 0.28, 0.07]),
        ]
    )


def cliffs(track: Track) -> str:
    """Each table beside a twin that lacks its trouble."""
    rng = np.random.default_rng(0)
    ruled, answers, large = _with_ratio(rng), _questionnaire(rng), cloud("normal", 3, 50_000, 0)
    noisy = ruled + rng.standard_normal(ruled.shape) * [0, 0, 1]
    standard = (answers - answers.mean(axis=0)) / answers.std(axis=0)
    components = standard @ np.linalg.svd(standard, full_matrices=False)[2].T
    binary = partial(track.entrant, track.ours, floats="binary")
    tall, plane = cloud("normal", 2, 10**6, 0), cloud("normal", 2, 4000, 0)
    constant, repeated = np.insert(tall, 2, 0.3, axis=1), plane[:, [0, 1, 0]]
    pairs = {
        "a constant column, one of a million rows in the plane; without it": (
            binary(constant[0], constant),
            binary(tall[0], tall),
        ),
        "a repeated column, all of 4,000 rows in the plane; without it": (
            binary(repeated, repeated),
            binary(plane, plane),
        ),
        "a column that is a ratio, all rows; with noise": (
            binary(ruled, ruled),
            binary(noisy, noisy),
        ),
        "the same, one row on the crowded line": (binary(ruled[0], ruled), binary(noisy[0], noisy)),
        "principal components of flags and scales; the table itself": (
            binary(components, components),
            binary(answers, answers),
        ),
        "fractional weights, 20 rows of 50,000 by 3; no weights": (
            binary(large[:20], large, weights=rng.random(len(large))),
            binary(large[:20], large),
        ),
    }
    rows = []
    for name, entrants in pairs.items():
        hard, twin = in_turns(*entrants)
        rows.append(shown(name, hard, twin, ratio(quotient(hard.seconds, twin.seconds))))
    return table(["Data; its twin", "exacthd", "Twin", "Ratio"], rows)
