"""Time and peak memory of `exacthd depth FILE --point` on planar files of two sizes.

Run on Linux or macOS: python benchmarks/large_file.py
"""

import argparse
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def write_file(path: Path, rows: int) -> None:
    """Normal points with six decimals, a line at a time: a child's peak includes its parent's."""
    rng = random.Random(rows)
    with path.open("w") as file:
        file.write("x,y\n")
        file.writelines(f"{rng.gauss():.6f},{rng.gauss():.6f}\n" for _ in range(rows))


def measure(path: Path, options: list[str]) -> tuple[float, float, int]:
    """Seconds, peak megabytes and the count of one new process."""
    command = [sys.executable, "-m", "exacthd", "depth", str(path), "--point", "0.3,-0.2"]
    start = time.perf_counter()
    with subprocess.Popen(
        [*command, "--format", "json", *options], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output, errors = process.communicate()
    if status:
        sys.exit(errors.decode())
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return seconds, megabytes, json.loads(output)[0]["count"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="of the larger file")
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    arguments = parser.parse_args()
    sizes = [arguments.rows // 10, arguments.rows]

    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{rows}.csv") for rows in sizes]
        for path, rows in zip(paths, sizes, strict=True):
            write_file(path, rows)
        counts = set()
        for options in ([], ["--fast"]):
            measure(paths[1], options)  # fills the file cache
            runs = [[measure(path, options) for path in paths] for _ in range(arguments.repeats)]
            small, large = (
                [statistics.median_low(values) for values in zip(*same_file, strict=True)]
                for same_file in zip(*runs, strict=True)
            )
            counts.add((small[2], large[2]))
            print(" ".join(options) or "default")
            for rows, (seconds, megabytes, count) in zip(sizes, (small, large), strict=True):
                print(f"{rows:>12,} rows {seconds:7.2f} s {megabytes:7.0f} MB   count {count}")
            print(f"{'ratio':>17} {large[0] / small[0]:7.1f}   {large[1] / small[1]:7.1f}")
    if len(counts) > 1:
        sys.exit("the two paths gave different counts")


if __name__ == "__main__":
    main()
