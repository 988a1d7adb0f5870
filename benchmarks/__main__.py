"""Run the benchmarks, and with --write put the results into docs/benchmarks.md."""

import argparse
import os
import re
import sys
from pathlib import Path

from benchmarks import grid, installing, models, plane, regions
from benchmarks.measure import isolated, scenario

DOCS = Path(__file__).parent.parent / "docs"
SCENARIOS = [
    "against_the_peer",
    "kinds_of_data",
    "plane",
    "regions",
    "models",
    "distortion",
    "workers",
    "long_runs",
    "installing",
    "certificates",
    "crossovers",
]


def run(section: str, seeds: int, write: bool) -> str:
    if section == "plane":
        return plane.report()
    if section == "regions":
        return regions.report()
    if section == "models":
        return models.report()
    if section == "installing":
        return installing.report()
    if section != "grid":
        found = isolated(scenario, section, seeds)
        assert found is not None
        return found[0][0]
    cells = []
    for cell in grid.measure(seeds):
        print(cell.kind, *grid.row(cell), sep="  ", file=sys.stderr)
        cells.append(cell)
    if write:
        grid.plot(cells, str(DOCS / "benchmarks.png"))
    return grid.report(cells)


def main() -> None:
    sections = [*SCENARIOS, "grid"]
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=sections, default=sections)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    for section in arguments.only:
        text = run(section, arguments.seeds, arguments.write)
        print(f"\n{section}\n\n{text}", flush=True)
        if arguments.write:
            page = DOCS / "benchmarks.md"
            before, _, after = re.split(f"<!-- /?{section} -->", page.read_text(encoding="utf-8"))
            marked = f"<!-- {section} -->\n{text}\n<!-- /{section} -->"
            page.write_text(before + marked + after, encoding="utf-8")


if __name__ == "__main__":
    main()
