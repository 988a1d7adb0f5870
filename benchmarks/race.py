"""This checkout, the peer and perhaps another release, taking turns on the same data."""

import multiprocessing
import pickle
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import peer, worker
from benchmarks.measure import duration, quotient, ratio, shown

ROOT = Path(__file__).parents[1]
PEER_COLUMNS = ["Peer", "Peer / exacthd"]
_ROUNDS = 9
_ENOUGH_SECONDS = 1.0  # no further round is begun after this


class Timing(NamedTuple):
    seconds: float
    counts: list[int] | None  # None if the call was stopped, which makes `seconds` a bound

    def __str__(self) -> str:
        return "> " * (self.counts is None) + duration(self.seconds)


Entrant = Callable[[], tuple[float, list[int] | None]]


class Worker:
    """A warm process that runs the functions of worker.py."""

    def __init__(self, *command: str) -> None:
        self._process = subprocess.Popen(
            command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.package = Path(self.ask("warm_up")).parent

    def ask(self, name: str, *arguments: Any, **options: Any) -> Any:
        pickle.dump((name, arguments, options), self._process.stdin)
        self._process.stdin.flush()
        if not self._process.stdout.peek(1):
            raise SystemExit(f"{self._process.args[0]} ended with status {self._process.wait()}")
        return pickle.load(self._process.stdout)

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


@dataclass
class Track:
    """One section's settings, and the processes that it has started."""

    release_python: str | None
    tables: Path | None
    seeds: int
    cap: float
    picture: Path | None  # where to draw the grid
    against_release: "Score" = field(default_factory=lambda: Score("the release"))

    @cached_property
    def ours(self) -> Worker:
        return Worker(sys.executable, "-m", "benchmarks.worker")

    @cached_property
    def release(self) -> Worker | None:
        if not self.release_python:
            return None
        release = Worker(self.release_python, "-I", worker.__file__)  # -I hides this checkout
        if release.package == self.ours.package:
            raise SystemExit("--release has this checkout installed; give it the older exacthd")
        return release

    def close(self) -> None:
        for value in vars(self).values():
            if isinstance(value, Worker):
                value.close()

    def entrant(self, process: Worker | None, z: Any, X: Any, **options: Any) -> Entrant | None:
        return process and partial(process.ask, "depth", z, X, self.cap, **options)

    def race(self, z: Any, X: Any, *others: Entrant | None) -> list[Any]:
        """Time the default call, and the others. The release's time is only printed."""
        here, there = (self.entrant(process, z, X) for process in (self.ours, self.release))
        ours, release, *timings = in_turns(here, there, *others)
        if release:
            shown("    the release", *self.against_release.cells(ours, release))
        return [ours, *timings]


def in_turns(*entrants: Entrant | None) -> list[Any]:
    """Return each one's best `Timing`. Turns let a drift in the machine's speed touch all alike."""
    runs: list[list[Timing]] = [[] for _ in entrants]
    for _ in range(_ROUNDS):
        for entrant, own in zip(entrants, runs, strict=True):
            if entrant:
                own.append(Timing(*entrant()))
        if sum(run.seconds for own in runs for run in own) > _ENOUGH_SECONDS:
            break
    return [min(own, key=lambda run: run.seconds, default=None) for own in runs]


def averaged(races: Sequence[Sequence[Timing]]) -> list[Any]:
    """Return each entrant's mean time over several clouds, with all of its counts."""

    def mean(runs: Sequence[Timing]) -> Timing:
        finished = all(run.counts is not None for run in runs)
        counts = [count for run in runs for count in run.counts] if finished else None
        return Timing(statistics.fmean(run.seconds for run in runs), counts)

    return [mean(runs) for runs in zip(*races, strict=True)]


def peer_timing(queries: Any, X: Any, method: str) -> Timing:
    # Under a CPU timer, Linux advances the process's clock only in ticks, but not the thread's.
    seconds, depths = worker.timed(partial(peer.depths, queries, X, method), clock=time.thread_time)
    return Timing(seconds, np.rint(depths * len(X)).astype(int).tolist())


def capped_peer_timing(queries: Any, X: Any, method: str, cap: float) -> Timing:
    """The peer cannot be interrupted, so it runs in a process that ends at the cap."""

    def run() -> None:
        signal.setitimer(signal.ITIMER_PROF, cap)
        sender.send(peer_timing(queries, X, method))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    process.join()
    if process.exitcode not in (0, -signal.SIGPROF):
        raise SystemExit(f"the peer ended with status {process.exitcode}")
    return receiver.recv() if receiver.poll() else Timing(cap, None)


class Score:
    """A rival's times over ours. A stopped call gives a bound, which stays out of the mean."""

    def __init__(self, rival: str) -> None:
        self._rival, self._gains, self._stopped, self._differing = rival, [], 0, 0

    def cells(self, ours: Timing, theirs: Timing) -> list[str]:
        """Record a task. Return the rival's time and the ratio."""
        gain = quotient(theirs.seconds, ours.seconds)
        if ours.counts is None or theirs.counts is None:
            self._stopped += 1
            sign = "> " if ours.counts else "< " if theirs.counts else None
            return [str(theirs), sign + ratio(gain) if sign else ""]
        self._gains.append(gain)
        differs = ours.counts != theirs.counts
        self._differing += differs
        return [str(theirs) + " (other counts)" * differs, ratio(gain)]

    def __str__(self) -> str:
        bounds = f" Bounds left out of the mean: {self._stopped}." * bool(self._stopped)
        if not self._gains:
            return bounds.strip()
        return (
            f"Against {self._rival}, the geometric mean of {len(self._gains)} ratios is "
            f"{ratio(statistics.geometric_mean(self._gains))} and the least is "
            f"{ratio(min(self._gains))}. The counts differ in {self._differing} of these tasks."
            + bounds
        )
