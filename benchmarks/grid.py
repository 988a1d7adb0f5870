"""The grid of the paper's two tables: the depth of the origin, by every engine that finishes."""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import exacthd
from benchmarks import peer
from benchmarks.measure import KINDS, cloud, duration, isolated, load_kernels, ratio, table, timed

PEER_LIMIT = 60.0
RATIONAL_LIMIT = 1.0
_OUR_LIMIT = 600.0
_ONE_SEED_SECONDS = 1.0  # the peer's time hardly depends on the cloud
_LOST_BY = 1.25

_LARGEST_N = {3: 81920, 4: 2560, 5: 320, 6: 160, 7: 80, 8: 80, 9: 40, 10: 40}
# Seconds of the best algorithm in Dyckerhoff and Mozharovskyi (2016), Tables 1 and 2.
_PAPER = {
    "normal": {
        (3, 20480): 54.5,
        (3, 81920): 933,
        (4, 1280): 166,
        (4, 2560): 1360,
        (5, 320): 269,
        (6, 160): 633,
        (7, 80): 278,
        (8, 80): 3470,
        (9, 40): 69.8,
        (10, 40): 289,
    },
    "lattice": {
        (3, 20480): 33.1,
        (3, 163840): 2290,
        (4, 1280): 141,
        (4, 2560): 1110,
        (5, 320): 283,
        (7, 80): 315,
        (9, 40): 144,
        (10, 40): 457,
    },
}
_CHECKED_CELLS = [(3, 5120), (4, 320), (4, 640), (5, 160), (6, 80), (7, 40), (8, 40)]


class Timing(NamedTuple):
    seconds: float  # the median over the seeds
    counts: list[int]
    megabytes: float


class Cell(NamedTuple):
    kind: str
    d: int
    n: int
    fast: Timing
    exact: Timing
    rational: dict[str, Timing]
    peer_method: str
    peer: Timing | None


def _steps(engine: str, kind: str, d: int, n: int, seeds: int) -> Iterator[object]:
    def count(X: np.ndarray) -> int:
        z = np.zeros(X.shape[1])
        if engine.startswith("peer "):
            return round(peer.depth(z, X, engine.removeprefix("peer ")) * len(X))
        if engine in peer.METHODS:
            return exacthd.depth_count(z, X, method=engine)
        return exacthd.depth_count(z, X, exact=engine == "exact")

    if engine in ("fast", "exact"):
        load_kernels()
    yield count(cloud(kind, 3, 40, 0))
    for seed in range(seeds):
        yield (timing := timed(count, cloud(kind, d, n, seed)))
        if engine.startswith("peer ") and timing[0] > _ONE_SEED_SECONDS:
            return


def _time(engine: str, kind: str, d: int, n: int, seeds: int, limit: float) -> Timing | None:
    if found := isolated(_steps, engine, kind, d, n, seeds, limit=limit + 0.5):
        seconds, counts = zip(*found[0], strict=True)
        return Timing(statistics.median(seconds), list(counts), found[1])
    return None


def _race(methods: list[str], kind: str, d: int, n: int, seeds: int) -> Timing | None:
    """Time the peer's best method. Put it first in `methods`, and drop the clear losers."""
    times: dict[str, Timing] = {}
    for method in methods:
        limit = min([PEER_LIMIT, *(_LOST_BY * timing.seconds for timing in times.values())])
        if timing := _time(f"peer {method}", kind, d, n, seeds, limit):
            times[method] = timing
    methods[:] = sorted(times, key=lambda method: times[method].seconds)
    return times[methods[0]] if methods else None


def measure(seeds: int) -> Iterator[Cell]:
    for kind in KINDS:
        for d, largest in _LARGEST_N.items():
            n, largest = 40, largest * (2 if (kind, d) == ("lattice", 3) else 1)
            rational_methods = list(peer.METHODS)
            peer_methods = ["plane", "line", "recursive"]
            if kind == "normal" and d > 4:
                peer_methods = ["line", "plane", "recursive"]
            while n <= largest:
                fast, exact = (_time(e, kind, d, n, seeds, _OUR_LIMIT) for e in ("fast", "exact"))
                assert fast is not None
                assert exact is not None
                rational = {
                    method: timing
                    for method in rational_methods
                    if (timing := _time(method, kind, d, n, seeds, RATIONAL_LIMIT))
                }
                if any(timing.counts != exact.counts for timing in (fast, *rational.values())):
                    raise SystemExit(f"exacthd's engines disagree on {kind} data, d={d}, n={n}")
                best = _race(peer_methods, kind, d, n, seeds)
                yield Cell(kind, d, n, fast, exact, rational, "".join(peer_methods[:1]), best)
                # Every method's time grows at least like n^(d-1).
                if best and best.seconds * 2 ** (d - 1) > 1.25 * PEER_LIMIT:
                    peer_methods = []
                n, rational_methods = 2 * n, list(rational)


def _peer_differs(cell: Cell) -> bool:
    return bool(cell.peer and cell.peer.counts != cell.exact.counts[: len(cell.peer.counts)])


def row(cell: Cell) -> list[object]:
    if cell.peer:
        theirs = f"{duration(cell.peer.seconds)} {cell.peer_method}"
        theirs += " (wrong)" * _peer_differs(cell)
        gains = [ratio(cell.peer.seconds / ours.seconds) for ours in (cell.fast, cell.exact)]
    else:
        paper = _PAPER[cell.kind].get((cell.d, cell.n))
        theirs, gains = f"({paper:g} s)†" if paper else "", ["", ""]
    rational = [
        duration(cell.rational[method].seconds) if method in cell.rational else ""
        for method in peer.METHODS
    ]
    ours = [duration(cell.fast.seconds), duration(cell.exact.seconds)]
    memory = f"{cell.fast.megabytes:.0f} / {cell.exact.megabytes:.0f}"
    return [cell.d, cell.n, theirs, *ours, *gains, memory, *rational]


def report(cells: list[Cell]) -> str:
    raced = [(cell, cell.peer.seconds) for cell in cells if cell.peer]
    slow = [seconds / cell.fast.seconds for cell, seconds in raced if 1 <= seconds <= PEER_LIMIT]
    large = [seconds / cell.fast.seconds for cell, seconds in raced if cell.n >= 160 or cell.d >= 5]
    checked = [
        seconds / cell.exact.seconds
        for cell, seconds in raced
        if (cell.d, cell.n) in _CHECKED_CELLS
    ]
    groups = {
        "fast path, where the peer needs 1 s to 60 s": slow,
        "fast path, where the peer finishes and n ≥ 160 or d ≥ 5": large,
        "`exact=True`, at (d, n) = " + ", ".join(map(str, _CHECKED_CELLS)): checked,
    }
    summary = [
        [name, len(gains), ratio(min(gains)), ratio(statistics.geometric_mean(gains))]
        for name, gains in groups.items()
    ]
    wrong = sum(map(_peer_differs, cells))
    parts = [
        table(["Times faster than the peer", "Cells", "Least", "Geometric mean"], summary),
        f"The slowest cell takes {duration(max(cell.fast.seconds for cell in cells))} on the fast "
        f"path, and the largest peak is {max(cell.fast.megabytes for cell in cells):.0f} MB. "
        f"The peer's counts differ from ours in {wrong} of its {len(raced)} cells.",
    ]
    header = ["d", "n", "Peer", "Fast", "Exact", "Peer / fast", "Peer / exact", "MB, fast / exact"]
    for kind in KINDS:
        rows = [row(cell) for cell in cells if cell.kind == kind]
        parts += [f"### {kind.title()} data", table([*header, *peer.METHODS], rows)]
    return "\n\n".join(parts)


def plot(cells: list[Cell], path: str) -> None:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    styles = {"peer": ("--", "s"), "exact": (":", "^"), "fast": ("-", "o")}
    labels = {"peer": "peer (C++)", "exact": "exact=True", "fast": "exact=False"}
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    for axes, kind in zip(figure.subplots(1, 2, sharey=True), KINDS, strict=True):
        for d in (3, 4, 5, 6, 7):
            for engine, (line, marker) in styles.items():
                column = [cell for cell in cells if (cell.kind, cell.d) == (kind, d)]
                points = [(cell.n, t.seconds) for cell in column if (t := getattr(cell, engine))]
                axes.loglog(*zip(*points, strict=True), ls=line, marker=marker, ms=3, c=f"C{d - 3}")
        axes.set(title=f"{kind} data", xlabel="points, n")
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("seconds for one query")
    keys = [Line2D([], [], c=f"C{d - 3}", label=f"d = {d}") for d in (3, 4, 5, 6, 7)]
    keys += [Line2D([], [], c="k", ls=s, marker=m, label=labels[e]) for e, (s, m) in styles.items()]
    figure.legend(handles=keys, loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)
