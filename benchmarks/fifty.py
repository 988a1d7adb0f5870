"""All rows of the fifty real tables that come with the R package ddalpha."""

import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.measure import cloud, duration, folded, paragraphs, quotient, ratio, shown, table
from benchmarks.race import RELEASE_COLUMNS, Score, Timing, Track, in_turns
from benchmarks.tables import Table

# The release finishes none of these within the cap.
_HARDEST = (
    "diabetes",
    "gemsen_MvsF",
    "indian_liver_patient_1vs2",
    "indian_liver_patient_FvsM",
    "segmentation",
)
_HARDEST_CAPS = 1.5  # their time limit, as a multiple of the cap


def table_paths(folder: Path | None) -> list[Path]:
    paths = list(folder.glob("*.txt.gz")) if folder else []
    if not folder and shutil.which("dpkg"):
        listed = subprocess.run(["dpkg", "-L", "r-cran-ddalpha"], capture_output=True, text=True)
        paths = [Path(line) for line in listed.stdout.splitlines() if line.endswith(".txt.gz")]
    if not paths:
        raise SystemExit(
            "found no tables: install Debian's r-cran-ddalpha, or give --tables the folder with "
            "ddalpha's *.txt.gz files"
        )
    return sorted(paths)


def _load(folder: Path | None) -> dict[str, Table]:
    return {  # the last column is the class
        path.name.removesuffix(".txt.gz"): np.loadtxt(path, str, skiprows=1)[:, :-1].astype(float)
        for path in table_paths(folder)
    }


def _shape(X: Table) -> str:
    return f"{X.shape[1]}, {len(X):,}"


def real_tables(track: Track) -> str:
    rows, score = [], Score()
    for name, X in _load(track.tables).items():
        if name not in _HARDEST:
            ours, release = track.race(X, X)
            rows.append(shown(name, _shape(X), ours, *score.cells(ours, release)))
    header = ["Table", "d, n", "exacthd", *RELEASE_COLUMNS]
    return paragraphs(score, folded(f"{len(rows)} tables", table(header, rows)))


def hardest_tables(track: Track) -> str:
    limit, rows = _HARDEST_CAPS * track.cap, []
    for name, X in _load(track.tables).items():
        if name in _HARDEST:
            seconds, lower, upper = track.ours.ask("bounds", X, X, limit)
            gaps, released = np.subtract(upper, lower), ""
            if track.release:
                _, old_lower, old_upper = track.release.ask("bounds", X, X, limit)
                if np.any(np.maximum(lower, old_lower) > np.minimum(upper, old_upper)):
                    raise SystemExit(f"the release's bounds contradict ours on {name}")
                released = f"{np.equal(old_lower, old_upper).sum():,}"
            cells = duration(seconds), f"{np.sum(gaps == 0):,}", gaps.max(), released
            rows.append(shown(name, _shape(X), *cells))
    header = [
        "Table",
        "d, n",
        "Took",
        "Rows finished",
        "Widest gap",
        "Rows that the release finishes",
    ]
    return table(header, rows)


def _transforms(X: Table) -> list[Table]:
    standard = (X - X.mean(axis=0)) / X.std(axis=0)
    components = standard @ np.linalg.svd(standard, full_matrices=False)[2].T
    return [standard, (X - X.min(axis=0)) / np.ptp(X, axis=0), components]


def transformed_tables(track: Track) -> str:
    @cache
    def released(n: int, d: int) -> Timing | None:
        normal = cloud("normal", d, n, 0)
        return in_turns(track.entrant(track.release, normal, normal))[0]

    rows, factors, stopped = [], {}, 0
    for name, X in _load(track.tables).items():
        if len(X) > 500 or X.shape[1] > 6:
            continue
        times = in_turns(*(track.entrant(track.ours, Y, Y) for Y in _transforms(X)))
        slowest, cells = max(times, key=lambda timing: timing.seconds), ["", ""]
        stopped += slowest.counts is None
        if normal := released(*X.shape):
            factor = quotient(slowest.seconds, normal.seconds)
            if slowest.counts and normal.counts:
                factors[name] = factor
            sign = "> " * (slowest.counts is None) + "< " * (normal.counts is None)
            cells = [normal, sign + ratio(factor) if slowest.counts or normal.counts else ""]
        rows.append(shown(name, _shape(X), *times, *cells))
    summary = f"All three forms finish for {len(rows) - stopped} of the {len(rows)} tables."
    if factors:
        worst = max(factors, key=factors.__getitem__)
        summary += (
            f" The largest ratio that is not a bound is {ratio(factors[worst])}, for {worst}."
        )
    forms = ["Standardised", "Scaled to [0, 1]", "Principal components"]
    header = ["Table", "d, n", *forms, "Release, normal data", "Slowest form / release"]
    return paragraphs(summary, folded(f"{len(rows)} tables", table(header, rows)))
