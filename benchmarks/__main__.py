"""Run the benchmarks, and with --write put the results into docs/benchmarks.md."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before NumPy loads

import argparse
import fcntl
import re
import shutil
import time
from contextlib import closing
from pathlib import Path

from benchmarks import (
    fifty,
    grid,
    installing,
    kit,
    large,
    models,
    plane,
    reading,
    regions,
    scenarios,
    search,
    stopping,
    usual,
)
from benchmarks.measure import paragraphs
from benchmarks.race import ROOT, Track
from exacthd import _native

PAGE = ROOT / "docs" / "benchmarks.md"
SECTIONS = {  # each with its rough time in seconds
    "against_the_peer": (usual.against_the_peer, 20),
    "normal_data": (usual.normal_data, 150),
    "many_queries": (search.many_queries, 30),
    "cliffs": (search.cliffs, 30),
    "real_tables": (fifty.real_tables, 120),
    "hardest_tables": (fifty.hardest_tables, 600),
    "transformed_tables": (fifty.transformed_tables, 90),
    "kinds_of_data": (usual.kinds_of_data, 50),
    "reading": (lambda track: reading.report(track.tables), 15),
    "distortion": (scenarios.distortion, 15),
    "grid": (grid.report, 200),
    "plane": (plane.report, 60),
    "regions": (lambda _: regions.report(), 90),
    "outliers": (lambda _: regions.outliers(), 60),
    "sizes": (lambda _: regions.sizes(), 120),
    "models": (lambda _: models.report(), 30),
    "kit": (lambda _: kit.report(), 20),
    "up_to": (scenarios.up_to, 10),
    "large_tables": (large.error_against_time, 100),
    "long_tables": (large.long_tables, 125),
    "many_columns": (large.many_columns, 20),
    "bounds": (scenarios.bounds, 20),
    "stopping": (lambda _: stopping.report(), 200),
    "workers": (scenarios.workers, 15),
    "installing": (lambda _: installing.report(), 200),
    "certificates": (scenarios.certificates, 5),
    "algorithms": (scenarios.algorithms, 5),
    "crossovers": (scenarios.crossovers, 20),
}


def write(section: str, text: str) -> None:
    """Replace a section, if the page has it. The lock lets several runs write to the page."""
    with PAGE.open("r+", encoding="utf-8") as page:
        fcntl.flock(page, fcntl.LOCK_EX)
        before, *rest = re.split(f"<!-- /?{section} -->", page.read())
        if not rest:
            return
        page.seek(0)
        page.write(f"{before}<!-- {section} -->\n{text}\n<!-- /{section} -->{rest[1]}")
        page.truncate()


def _interpreter(name: str) -> str:
    if not (path := shutil.which(name)):
        raise argparse.ArgumentTypeError(f"{name} is not a program")
    return os.path.abspath(path)  # resolving the link would leave its environment


def main() -> None:
    times = "\n".join(f"  {name:20}{seconds:4} s" for name, (_, seconds) in SECTIONS.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=__doc__,
        epilog=f"sections, with their rough times:\n{times}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--only", nargs="+", choices=SECTIONS, default=SECTIONS, metavar="SECTION")
    add(
        "--release", type=_interpreter, metavar="PYTHON", help="one with another exacthd to compare"
    )
    add("--tables", type=Path, metavar="FOLDER", help="ddalpha's data, if dpkg does not know it")
    add("--seeds", type=int, default=3, help="random clouds in a mean (default 3)")
    add("--cap", type=float, default=40, help="seconds at which a call is stopped (default 40)")
    add("--write", action="store_true", help="update the page after each section")
    given = parser.parse_args()
    if given.seeds < 1 or not given.cap > 0:
        parser.error("--seeds and --cap must be positive")
    if not _native.available():
        parser.error("the C++ library is not available; see docs/installing.md")
    picture = PAGE.with_suffix(".png") if given.write else None
    cores = os.sched_getaffinity(0)
    for section in given.only:
        # Shared cores can differ in speed by half, so the programs take their turns on one.
        os.sched_setaffinity(
            0, cores if section in ("workers", "installing", "stopping") else {max(cores)}
        )
        print(f"\n## {section}\n", flush=True)
        start = time.perf_counter()
        track = Track(given.release, given.tables, given.seeds, given.cap, picture)
        with closing(track):
            text = SECTIONS[section][0](track)
        took = f"{section} took {time.perf_counter() - start:.0f} s"
        print("\n" + paragraphs(text, track.against_release, took), flush=True)
        if given.write:
            write(section, text)


if __name__ == "__main__":
    main()
