"""All rows of the fifty real tables that come with the R package ddalpha."""

import shutil
import statistics
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.measure import duration, quotient, ratio, shown, table
from benchmarks.race import Timing, Track, in_turns
from benchmarks.tables import Table

_HARDEST = (
    "diabetes",
    "gemsen_MvsF",
    "indian_liver_patient_1vs2",
    "indian_liver_patient_FvsM",
    "segmentation",
)
_HARDEST_SECONDS = 20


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
    times: dict[str, Timing] = {}
    for name, X in _load(track.tables).items():
        if name not in _HARDEST:
            times[name] = shown(name, _shape(X), *track.race(X, X))[-1]
    seconds = {name: timing.seconds for name, timing in times.items()}
    slowest = max(seconds, key=seconds.__getitem__)
    return (
        f"The median time of {len(times)} tables is {duration(statistics.median(seconds.values()))}"
        f", and {sum(each < 1 for each in seconds.values())} take under a second. "
        f"The slowest is `{slowest}`, with {times[slowest]}."
    )


def hardest_tables(track: Track) -> str:
    rows = []
    for name, X in _load(track.tables).items():
        if name in _HARDEST:
            _, lower, upper = track.ours.ask("bounds", X, X, min(_HARDEST_SECONDS, track.cap))
            gaps = np.subtract(upper, lower)
            rows.append(shown(name, _shape(X), f"{np.sum(gaps == 0):,}", gaps.max()))
    return table(["Table", "d, n", "Rows finished", "Widest gap"], rows)


def _transforms(X: Table) -> list[Table]:
    standard = (X - X.mean(axis=0)) / X.std(axis=0)
    components = standard @ np.linalg.svd(standard, full_matrices=False)[2].T
    return [standard, (X - X.min(axis=0)) / np.ptp(X, axis=0), components]


def transformed_tables(track: Track) -> str:
    factors, stopped = {}, 0
    for name, X in _load(track.tables).items():
        if len(X) > 500 or X.shape[1] > 6:
            continue
        forms = X, *_transforms(X)
        plain, *times = in_turns(*(track.entrant(track.ours, Y, Y) for Y in forms))
        shown(name, _shape(X), plain, *times)
        stopped += any(timing.counts is None for timing in times)
        factors[name] = quotient(max(timing.seconds for timing in times), plain.seconds)
    worst = max(factors, key=factors.__getitem__)
    return (
        f"All three forms finish for {len(factors) - stopped} of {len(factors)} tables. The "
        f"slowest form takes {ratio(statistics.median(factors.values()))} times as long as the "
        f"table itself in the median, and at most {ratio(factors[worst])} times, for `{worst}`."
    )
