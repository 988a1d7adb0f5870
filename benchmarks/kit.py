"""The time of an audit and of a range, and what the audit says of the peer."""

from collections.abc import Callable
from functools import partial
from time import process_time

import numpy as np

import exacthd
from benchmarks import peer
from benchmarks.measure import duration, paragraphs, table
from exacthd.testing import audit


def _time(call: Callable[[], object]) -> str:
    start = process_time()
    call()
    return duration(process_time() - start)


def report() -> str:
    from sklearn.datasets import load_iris  # Only this section needs scikit-learn.

    X = load_iris().data
    ranges = partial(exacthd.depth_range, X, X, error=4 * np.spacing(X.max(axis=0)))
    rows = [
        ["`audit` of the peer, with `d=2`", _time(partial(audit, peer.depth, d=2))],
        [f"`depth_range` of all {len(X)} rows of iris, at 4 ulps", _time(ranges)],
    ]
    summary = str(audit(peer.depth, isolate=True)).partition("\n\n")[0]
    return paragraphs(
        table(["Call", "Time"], rows),
        f"In all dimensions, the audit of data-depth {peer.version()} begins:",
        f"```text\n{summary}\n```",
    )
