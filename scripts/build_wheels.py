"""Build the sdist and a wheel for each platform, all on this machine: ziglang cross-compiles.

pip install build && python scripts/build_wheels.py [PLATFORM ...]
"""

import argparse
import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
HATCH = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]
TARGETS = HATCH["build"]["targets"]["wheel"]["hooks"]["custom"]["targets"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("platforms", nargs="*", help=f"default: {' '.join(TARGETS)}")
    parser.add_argument("--out", default=ROOT / "dist")
    arguments = parser.parse_args()
    if unknown := set(arguments.platforms) - set(TARGETS):
        parser.error(f"{min(unknown)} is none of {', '.join(TARGETS)}")
    build = [sys.executable, "-m", "build", "--outdir", arguments.out, ROOT]
    subprocess.run([*build, "--sdist"], check=True)
    for platform in arguments.platforms or TARGETS:
        environment = {**os.environ, "EXACTHD_TARGET": platform, "EXACTHD_NATIVE": ""}
        subprocess.run([*build, "--wheel"], check=True, env=environment)


if __name__ == "__main__":
    main()
