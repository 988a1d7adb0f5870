"""Counts never depend on who computes them."""

import multiprocessing
import os
import pickle
import signal
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import exacthd
from exacthd._run.clock import Clock
from exacthd._run.pool import Assignment, Pool
from tests.fresh import run_python
from tests.kernels import normal, watching_runs

SPAWN = multiprocessing.get_context("spawn")


def planted(d, simplices, seed=0):
    """Return a cloud of disjoint simplices around 0, each with one point in x[0] > 0."""
    rng = np.random.default_rng(seed)
    spokes = rng.standard_normal((simplices, d, d)) * 2**30
    spokes[:, :, 0] = -abs(spokes[:, :, 0]) - 1
    spokes = spokes.astype(np.int64)
    return np.concatenate([*spokes, -spokes.sum(axis=1)])


HARD = np.zeros(5), planted(5, 60), 60


@pytest.fixture(scope="module")
def rows():
    X = np.random.default_rng(0).integers(-4, 5, (40, 3))
    return X, exacthd.depth_count(X, X, method="plane").tolist()


@pytest.fixture(scope="module")
def dask_client():
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=[3, -1, "threads", "processes", "dask"])
def workers(request):
    if request.param == "dask":
        yield request.getfixturevalue("dask_client").get_executor()
    elif request.param == "processes":
        with ProcessPoolExecutor(2, SPAWN) as executor:
            yield executor
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as executor:
            yield executor
    else:
        yield request.param


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_engine_on_every_kind_of_worker(workers, rows):
    X, counts = rows
    for options in ({"exact": False}, {}, {"method": "recursive"}):
        assert exacthd.depth_count(X, X, workers=workers, **options).tolist() == counts
    found = exacthd.halfspace(X[0], X, method="line", workers=workers)
    assert len(found.inside) == found.count == counts[0]
    flat = X[:, :2]
    expected = exacthd.depth_count(flat, flat, method="recursive").tolist()
    assert exacthd.depth_count(flat, flat, exact=False, workers=workers).tolist() == expected

    z, X, count = HARD
    assert exacthd.depth_count(z, X, exact=False, workers=workers) == count
    assert exacthd.verify(exacthd.certify(z, X, workers=workers), z, X) == count


def test_one_hard_query_is_shared_out(monkeypatch):
    monkeypatch.setattr("exacthd._run.pool._REMOTE_SLICE_SECONDS", 0.002)
    z, X = normal(6, 140)
    with ThreadPoolExecutor(4) as executor, watching_runs() as runs:
        certificate = exacthd.certify(z, X, workers=executor)
    assert exacthd.verify(certificate, z, X) == exacthd.depth_count(z, X, exact=False)
    assert len({task.piece.floor for task, _ in runs}) > 1


@pytest.mark.parametrize("d", [2, 3])
def test_a_cloud_travels_once_to_each_worker(d, monkeypatch):
    monkeypatch.setattr("exacthd._run.pool._REMOTE_SLICE_SECONDS", 0.001)
    _, X = normal(d, 40_000 // d**2)
    sizes = []

    class Weighing(ProcessPoolExecutor):
        def submit(self, job):
            sizes.append(len(pickle.dumps(job)))
            return super().submit(job)

    with Weighing(2, SPAWN) as executor:
        counts = exacthd.depth_count(X[:30], X, workers=executor)
    assert counts.tolist() == exacthd.depth_count(X[:30], X).tolist()
    # A job that finds its worker empty-handed is sent again, perhaps to the other worker.
    heavy = [size for size in sizes if size > X.nbytes // 100]
    assert 1 <= len(heavy) < len(sizes) // 2


def test_a_growing_dask_cluster_is_used(dask_client, monkeypatch):
    monkeypatch.setattr("exacthd._run.pool._SECONDS_BETWEEN_HEADCOUNTS", 0)
    with Pool(dask_client.get_executor(), Clock(None)) as pool:
        before = pool.size
        monkeypatch.setattr(dask_client, "nthreads", lambda: {"one": 4, "two": 4})
        jobs = iter([Assignment(int, lambda _: None)])
        pool.drive(lambda: next(jobs, None))
        assert (before, pool.size) == (3, 9)


def test_a_closed_dask_client_is_named(dask_client):
    with type(dask_client)(dask_client.cluster, set_as_default=False) as other:
        executor = other.get_executor()
    with pytest.raises(ValueError, match="closed Dask client"):
        exacthd.depth(*normal(3, 20), workers=executor)


@pytest.mark.parametrize("kind", ["processes", "dask"])
def test_a_named_method_stops_in_its_workers(kind, request):
    """The jobs would take years, so a worker is only ever free again if they stop."""
    with ProcessPoolExecutor(2, SPAWN) as executor:
        if kind == "dask":
            executor = request.getfixturevalue("dask_client").get_executor()
        assert executor.submit(int).result() == 0
        with pytest.raises(exacthd.TimeLimitExceeded):
            exacthd.depth(*normal(9, 200), method="recursive", workers=executor, time_limit=2)
        assert executor.submit(abs, -1).result(timeout=60) == 1


class DiesOnce:
    """A job that kills the first worker to run it."""

    def __init__(self, job, marker):
        self.job, self.marker = job, marker

    def __call__(self):
        if not self.marker.exists():
            self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return self.job()


class Sabotaged(Executor):
    def __init__(self, executor, marker):
        self.executor, self.marker, self.jobs = executor, marker, 0

    def submit(self, job):
        self.jobs += 1
        return self.executor.submit(DiesOnce(job, self.marker) if self.jobs == 2 else job)


def test_a_killed_pool_process_is_made_up_for_here(tmp_path):
    z, X = normal(6, 260)
    with ProcessPoolExecutor(2, SPAWN) as pool, pytest.warns(RuntimeWarning, match="finishing"):
        count = exacthd.depth_count(z, X, workers=Sabotaged(pool, tmp_path / "died"))
    assert count == exacthd.depth_count(z, X, exact=False)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_dask_replaces_a_killed_worker(dask_client, tmp_path):
    z, X = normal(6, 260)
    executor = Sabotaged(dask_client.get_executor(), tmp_path / "died")
    assert exacthd.depth_count(z, X, workers=executor) == exacthd.depth_count(z, X, exact=False)
    assert (tmp_path / "died").exists()


def test_calls_from_several_threads():
    sizes = range(20, 44)
    with ThreadPoolExecutor(6) as callers:
        counts = callers.map(
            lambda size: exacthd.depth_count(np.zeros(4), planted(4, size), exact=size % 2 == 0),
            sizes,
        )
        assert list(counts) == list(sizes)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("before", ["count()", "pass"])
def test_calls_after_a_fork(before):
    code = f"""
import os, exacthd
X = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, -1, -1]] * 5
count = lambda: exacthd.depth_count([0, 0, 0], X, exact=False, workers=2)
{before}
if (child := os.fork()) == 0:
    os._exit(count())
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), count())
"""
    assert run_python(code) == "5 5"


@pytest.mark.parametrize("options", ["", "exact=False", "method='plane'"])
def test_an_executor_that_replays_the_results_of_another_process(tmp_path, options):
    code = f"""
import os, pickle, warnings, exacthd
from concurrent.futures import Executor, Future
from tests.run.test_workers import planted

class Cache(Executor):
    jobs = 0

    def submit(self, job):
        self.jobs += 1
        path, future = os.path.join({str(tmp_path)!r}, str(self.jobs)), Future()
        if not os.path.exists(path):
            with open(path, "wb") as file:
                pickle.dump(job(), file)
        with open(path, "rb") as file:
            future.set_result(pickle.load(file))
        return future

with warnings.catch_warnings(record=True) as caught:
    print(exacthd.depth_count([0, 0, 0], planted(3, SIMPLICES), workers=Cache(), {options}))
print(any("another job" in str(warning.message) for warning in caught))
"""
    assert run_python(code.replace("SIMPLICES", "3")).split() == ["3", "False"]
    assert run_python(code.replace("SIMPLICES", "5")).split() == ["5", "True"]


def test_a_thread_that_outlives_the_main_script():
    code = """
import threading

def late():
    threading.main_thread().join()
    import exacthd

    X = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, -1, -1]] * 5
    for options in {"workers": 2}, {"time_limit": 600}:
        print(exacthd.depth_count([0, 0, 0], X, **options), exacthd.median(X, **options).count)

threading.Thread(target=late).start()
"""
    assert run_python(code).split() == ["5"] * 4


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_children_that_are_forked_beside_computing_threads():
    """The first forks meet the threads' first imports. A child that hangs ends by its alarm."""
    code = """
import os, signal, threading, time, exacthd
X = [[1, 0, 0], [0, 1, 0], [0, 0, 1], ["-1/3", "-1/3", "-1/3"]] * 3
calls = [
    lambda: exacthd.median(X).count,
    lambda: exacthd.certify([0, 0, 0], X, progress=True).count,
    lambda: 12 * exacthd.angular_depth([1, 0, 0], X, workers=2),
]
done = threading.Event()

def compute(call):
    while not done.is_set():
        call()

for call in calls:
    threading.Thread(target=compute, args=[call]).start()
children = []
for _ in range(CHILDREN):
    if (child := os.fork()) == 0:
        signal.alarm(120)
        os._exit([call() for call in calls] != [3, 3, 3])
    children.append(child)
    time.sleep(0.003)
done.set()
print(sum(os.waitpid(child, 0)[1] != 0 for child in children))
"""
    assert run_python(code.replace("CHILDREN", "25")) == "0"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_beside_an_import_that_makes_a_logger(tmp_path):
    """The fork takes the lock of logging too, which tqdm needs while it is imported."""
    (tmp_path / "tqdm.py").write_text(
        "import __main__, logging, time\n"
        "__main__.importing.set()\n"
        "time.sleep(0.2)\n"
        "logging.getLogger('tqdm')\n"
    )
    code = f"""
import os, signal, sys, threading, exacthd
signal.alarm(60)
sys.path.insert(0, {str(tmp_path)!r})
importing = threading.Event()
threading.Thread(target=exacthd._lazy.import_module, args=["tqdm"]).start()
importing.wait()
if os.fork() == 0:
    os._exit(0)
print(os.wait()[1])
"""
    assert run_python(code) == "0"
