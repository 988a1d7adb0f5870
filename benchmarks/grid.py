"""The grid of the paper's two tables: the depth of the origin."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import peer
from benchmarks.measure import KINDS, cloud, paragraphs, shown, table
from benchmarks.race import (
    Score,
    Timing,
    Track,
    averaged,
    capped_peer_timing,
)
from benchmarks.usual import ORIGINS

_PEER_CAP = 3.0
_LOST_BY = 3  # a method that is so much slower than the best is not tried on more points

_LARGEST_N = {3: 81920, 4: 2560, 5: 320, 6: 160, 7: 80, 8: 80, 9: 40, 10: 40}
# Seconds of the best algorithm in Dyckerhoff and Mozharovskyi (2016), on normal data.
_PAPER = {
    (3, 81920): 933,
    (4, 1280): 166,
    (5, 320): 269,
    (6, 160): 633,
    (7, 80): 278,
    (8, 80): 3470,
    (10, 40): 289,
}


class Cell(NamedTuple):
    kind: str
    d: int
    n: int
    ours: Timing
    fast: Timing
    peer: Timing  # on the first cloud only: its time hardly depends on the cloud


def _sizes(kind: str, d: int) -> list[int]:
    largest = _LARGEST_N[d] * (2 if (kind, d) == ("lattice", 3) else 1)
    sizes = [40 << doublings for doublings in range((largest // 40).bit_length())]
    return [n for n in sizes if kind != "normal" or (d, n) not in ORIGINS]


def _measure(track: Track, kind: str) -> Iterator[Cell]:
    cap = min(_PEER_CAP, track.cap)
    too_many = np.inf  # points for the peer, in this dimension and so in every higher one
    for d in _LARGEST_N:
        z, methods = np.zeros(d), list(peer.METHODS)
        for n in _sizes(kind, d):
            clouds = [cloud(kind, d, n, seed) for seed in range(track.seeds)]
            races = [track.race(z, X, track.entrant(track.ours, z, X, exact=False)) for X in clouds]
            ours, fast = averaged(races)
            if ours.counts and fast.counts and ours.counts != fast.counts:
                raise SystemExit(f"exacthd's two paths disagree on {kind} data, d={d}, n={n}")
            best = Timing(cap, None)
            if n < too_many:
                times = {m: capped_peer_timing(z, clouds[0], m, cap) for m in methods}
                best = min(times.values(), key=lambda timing: timing.seconds)
                methods = [m for m in methods if times[m].seconds < _LOST_BY * best.seconds]
                too_many = too_many if best.counts else n
            yield Cell(kind, d, n, ours, fast, best)


def report(track: Track) -> str:
    """Print every cell, and return those for which the paper has a time."""
    cells, rows, rival = [], [], Score("the peer")
    for kind in KINDS:
        for cell in _measure(track, kind):
            cells.append(cell)
            first = cell.ours._replace(counts=cell.ours.counts and cell.ours.counts[:1])
            shape = f"{cell.d}, {cell.n:,}"
            shown(kind, shape, cell.ours, cell.fast, *rival.cells(first, cell.peer))
            if kind == "normal" and (seconds := _PAPER.get((cell.d, cell.n))):
                rows.append([shape, cell.ours, f"{seconds:g} s"])
    memory = f"The process peaked at {track.ours.ask('megabytes'):.0f} MB."
    if track.picture:
        _plot(cells, track.picture)
    return paragraphs(f"{rival} {memory}", table(["d, n", "exacthd", "Paper"], rows))


def _plot(cells: list[Cell], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    styles = {"peer": ("--", "s"), "ours": ("-", "o")}
    labels = {"peer": "the peer", "ours": "exacthd"}
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    for axes, kind in zip(figure.subplots(1, 2, sharey=True), KINDS, strict=True):
        for d in (3, 4, 5, 6, 7):
            for engine, (line, marker) in styles.items():
                column = [cell for cell in cells if (cell.kind, cell.d) == (kind, d)]
                times = {c.n: t.seconds for c in column if (t := getattr(c, engine)).counts}
                axes.loglog(
                    [*times], [*times.values()], ls=line, marker=marker, ms=3, c=f"C{d - 3}"
                )
        axes.set(title=f"{kind} data", xlabel="points, n")
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("seconds for one query")
    keys = [Line2D([], [], c=f"C{d - 3}", label=f"d = {d}") for d in (3, 4, 5, 6, 7)]
    keys += [Line2D([], [], c="k", ls=s, marker=m, label=labels[e]) for e, (s, m) in styles.items()]
    figure.legend(handles=keys, loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)
