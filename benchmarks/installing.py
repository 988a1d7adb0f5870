"""Installing from a git URL into a new environment with an empty home, and the first calls."""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import duration, ratio, table

_ROOT = Path(__file__).parents[1]
_TOOLS = ("git", "sh", "uname")  # all that is on the PATH of a machine without a compiler
_ROUNDS = 5

_FIRST_ANSWER = "import exacthd; assert exacthd.depth([0, 0, 0], [[1, 2, 3], [-1, -2, -3]]) == 0.5"
_TASKS = {
    "Ranks of 5,000 rows, d = 2": "exacthd.depth(X := normal((5000, 2)), X, workers=1)",
    "Ranks of 300 rows, d = 4": "exacthd.depth(X := normal((300, 4)), X, workers=1)",
    "A region of 200 rows, d = 3": "exacthd.region(normal((200, 3)), count=20, workers=1).volume",
}
_ANALYSIS = """
import time, exacthd
from numpy.random import default_rng
def normal(shape):
    return default_rng(0).standard_normal(shape)
for task in {tasks}:
    start = time.process_time()
    eval(task)
    print(time.process_time() - start)
"""
_PEAK = "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


class _Machine:
    """A new environment and an empty home. Only pip's own settings are kept."""

    def __init__(self, folder: Path, *, compiler: bool) -> None:
        self.folder, self._python = folder, folder / "venv/bin/python"
        for name in ("home", "bin"):
            (folder / name).mkdir()
        for tool in _TOOLS:
            (folder / "bin" / tool).symlink_to(shutil.which(tool) or tool)
        kept = {name: value for name, value in os.environ.items() if name.startswith("PIP_")}
        path = os.environ["PATH"] if compiler else str(folder / "bin")
        self._environment = {**kept, "HOME": str(folder / "home"), "PATH": path}
        self._environment["OPENBLAS_NUM_THREADS"] = "1"
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)

    def run(self, *arguments: str) -> tuple[float, float, list[str]]:
        """Run Python. Return the wall time, the CPU time and the words that it printed."""
        wall, cpu = time.perf_counter(), _children_seconds()
        command = [self._python, "-W", "error::RuntimeWarning", *arguments]
        said = subprocess.check_output(command, cwd=self.folder, env=self._environment, text=True)
        return time.perf_counter() - wall, _children_seconds() - cpu, said.split()

    def megabytes(self) -> float:
        files = (self.folder / "venv").rglob("*")
        return sum(file.lstat().st_size for file in files) / 1e6


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _measure(machine: _Machine) -> dict[str, str]:
    empty = machine.megabytes()
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=_ROOT, text=True).strip()
    wall, cpu, _ = machine.run("-m", "pip", "install", "--quiet", f"git+{_ROOT.as_uri()}@{head}")
    size = machine.megabytes()
    found = {
        "Install": f"{duration(wall)} ({duration(cpu)} of CPU)",
        "The environment": f"{size:.0f} MB, of which pip's own is {empty:.0f}",
    }
    analysis = _ANALYSIS.format(tasks=[*_TASKS.values()] * 2)
    seconds = list(map(float, machine.run("-c", analysis)[2]))
    for index, name in enumerate(_TASKS):
        first, again = seconds[index :: len(_TASKS)]
        found[f"{name}: the first call ever"] = (
            f"{duration(first)}, {ratio(first / again)} times the second"
        )
    runs = sorted(machine.run("-c", _FIRST_ANSWER + _PEAK) for _ in range(_ROUNDS))
    wall, cpu, [kilobytes] = runs[_ROUNDS // 2]
    found["Start Python, import and answer"] = (
        f"{duration(wall)} ({duration(cpu)} of CPU), {int(kilobytes) * 1024 / 1e6:.0f} MB"
    )
    return found


def report() -> str:
    """Return a Markdown table. It installs the last commit, and needs Linux."""
    columns = []
    for compiler in (True, False):
        with tempfile.TemporaryDirectory() as folder:
            columns.append(_measure(_Machine(Path(folder), compiler=compiler)))
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    return table(["", "With a compiler", "With none on the PATH"], rows)
