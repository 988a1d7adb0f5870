"""Tables too large to finish: `depth_bounds` beside the peer's approximate methods."""

import time
from pathlib import Path
from typing import Any

import numpy as np

import exacthd
from benchmarks import peer, worker
from benchmarks.measure import cloud, duration, paragraphs, shown, table
from benchmarks.race import Track

_KINDS = "normal", "skewed"
_SAMPLE = 50  # rows whose counts are computed, and which the peer is given
_LIMITS, _DIRECTIONS = (1, 2, 5, 20), (10, 30, 100, 300, 1000)
_COLUMNS = ["Seconds", "Mean excess", "Worst", "Lower ≥ half"]

Curves = dict[str, list[tuple[float, Any]]]  # each method's seconds, with the sample's excess


def _data(kind: str, d: int, n: int, seed: int = 0) -> Any:
    """Skewed data are exponential columns, mixed by a random matrix."""
    if kind == "normal":
        return cloud(kind, d, n, seed)
    mixing = np.random.default_rng(d).standard_normal((d, d))
    return np.random.default_rng([d, n, seed]).exponential(size=(n, d)) @ mixing


def _ours(X: Any, counts: Any, limit: float) -> tuple[Any, str]:
    """Return the sample's excess, and the share of all rows with a lower bound worth having."""
    _, lower, upper = map(np.array, worker.bounds(X, X, limit))
    if (lower[: len(counts)] > counts).any() or (upper[: len(counts)] < counts).any():
        raise SystemExit("a count is outside its bounds")
    return upper[: len(counts)] - counts, f"{(2 * lower >= upper).mean():.0%}"


def _peers(queries: Any, X: Any, method: str, directions: int) -> tuple[float, Any]:
    start = time.process_time()
    found = peer.approximate_counts(queries, X, method, directions)
    return time.process_time() - start, found


def _cells(seconds: float, excess: Any) -> tuple[str, str, int]:
    return f"{seconds:.0f}", f"{excess.mean():.1f}", excess.max()


def error_against_time(track: Track) -> str:
    """All rows of 5,000 by 6. The peer's time for the sample is scaled up to all rows."""
    rows, panels = [], {}
    for kind in _KINDS:
        X, curves = _data(kind, 6, 5000), Curves(exacthd=[])
        counts = exacthd.depth_count(X[:_SAMPLE], X, exact=False)
        for limit in _LIMITS:
            excess, half = _ours(X, counts, limit)
            curves["exacthd"].append((limit, excess))
        rows.append(shown(kind, "exacthd", *_cells(limit, excess), half))
        for method in peer.APPROXIMATIONS:
            runs = [_peers(X[:_SAMPLE], X, method, directions) for directions in _DIRECTIONS]
            curves[method] = [(took * len(X) / _SAMPLE, found - counts) for took, found in runs]
            rows.append(shown(kind, method, *_cells(*curves[method][-1]), ""))
        panels[kind] = curves
    if track.picture:
        _plot(panels, track.picture.parent / "pictures" / "large_tables.png")
    return table(["Data", "Method", *_COLUMNS], rows)


def long_tables(_: Track) -> str:
    """All rows of 100,000 by 3."""
    rows, limit = [], 60
    for kind in _KINDS:
        X = _data(kind, 3, 100_000)
        excess, half = _ours(X, exacthd.depth_count(X[: 4 * _SAMPLE], X, exact=False), limit)
        rows.append(shown(kind, *_cells(limit, excess), half))
    memory = f"The process peaked at {worker.megabytes():.0f} MB."
    return paragraphs(table(["Data", *_COLUMNS], rows), memory)


def many_columns(track: Track) -> str:
    """Mean upper bounds for 50 queries in 3,000 by 15, drawn halfway to the mean to be deep."""
    rows, limit = [], min(3, track.cap)
    for kind in _KINDS:
        X = _data(kind, 15, 3000)
        queries = (_data(kind, 15, 50, 1) + X.mean(axis=0)) / 2
        upper = np.array(worker.bounds(queries, X, limit)[2])
        normals = np.linalg.solve(np.cov(X.T), (queries - X.mean(axis=0)).T).T
        whitened = (np.vecdot(queries, normals) <= X @ normals.T).sum(axis=0)
        directions = 200
        for _ in range(3):  # Close in on the number that takes the peer as long.
            seconds, found = _peers(queries, X, "Nelder-Mead", directions)
            directions = round(directions * limit / seconds)
        means = [f"{counts.mean():.1f}" for counts in (upper, found, whitened)]
        shown("    Nelder-Mead took", duration(seconds))
        rows.append(shown(kind, *means, np.count_nonzero(upper > whitened)))
    return table(["Data", "exacthd", "Nelder-Mead", "Whitened direction", "Bounds above it"], rows)


def _plot(panels: dict[str, Curves], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for axes, kind in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
        for (method, runs), marker in zip(panels[kind].items(), "os^", strict=True):
            seconds, excess = zip(*runs, strict=True)
            axes.semilogx(seconds, np.mean(excess, axis=1), marker=marker, label=method)
        axes.set(title=f"5,000 by 6, {kind}", xlabel="seconds for all rows", yscale="symlog")
        axes.grid(alpha=0.25)
    figure.axes[0].set(ylabel="mean excess over the count", ylim=(0, None))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=100)
