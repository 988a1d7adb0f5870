"""Draw docs/pictures/: the README's banner, the search, and what the examples of two pages save.

Run: python scripts/make_pictures.py

The pages' own code is run, so a picture cannot differ from its example.
"""

import contextlib
import doctest
import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from PIL import Image

import exacthd

ROOT = Path(__file__).parents[1]
PAGES = ["guide.md", "pictures.md"]
BLOCK = re.compile(r"^```(python|pycon|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
DPI = 110


def run_examples(page: Path) -> None:
    namespace: dict[str, object] = {}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "console":
            for command in re.findall(r"^\$ (.*)", code, re.MULTILINE):
                arguments = [*shlex.split(command), "--dpi", str(DPI)]
                subprocess.run([sys.executable, "-m", *arguments], check=True)
        else:
            exec(doctest.script_from_examples(code) if language == "pycon" else code, namespace)


def draw_banner() -> None:
    shells = pd.read_csv("examples/mussels.csv", comment="#", index_col="shell")
    X = shells[["length", "width"]]
    options = {"figsize": (4.3, 4.1), "dpi": 140, "floats": "decimal"}
    panels = [
        exacthd.plot(X, kind="contours", title="Depth contours", **options),
        exacthd.plot(X, kind="bagplot", labels=shells.index, title="The bagplot", **options),
        exacthd.plot(
            shells.drop(columns="site"), kind="contours", title="A region in space", **options
        ),
    ]
    width, height = map(round, panels[0].figure.bbox.size)
    gap = width // 25
    banner = Image.new("RGB", (len(panels) * (width + gap) - gap, height), "white")
    for place, ax in enumerate(panels):
        picture = io.BytesIO()
        ax.figure.savefig(picture, format="png", dpi="figure")
        banner.paste(Image.open(picture), (place * (width + gap), 0))
    banner.save("banner.png")


def boxes(rays: np.ndarray, count: int, centre: np.ndarray, half: np.ndarray) -> Iterator[tuple]:
    """Halve a box of directions until all those of each part hold the same `count` rays."""
    if (rays @ centre - np.abs(rays) @ half >= 0).sum() >= count:
        yield centre, half
        return
    step = np.eye(3)[half.argmax()] * half / 2
    for side in (-step, step):
        yield from boxes(rays, count, centre + side, half - step)


def draw_search() -> None:
    """The face of the cube whose directions are (1, u, v), for a query at the origin."""
    rays = np.random.default_rng(0).normal(size=(100, 3)) - [0.6, 0.1, 0.1]
    count = exacthd.depth_count([0, 0, 0], rays)
    ax = Figure(figsize=(5.6, 6.3), layout="constrained").subplots()
    side = np.linspace(-1, 1, 1200)
    held = sum(a + b * side + c * side[:, None] >= 0 for a, b, c in rays)
    assert held.min() == count, "the lightest direction is on another face"
    ax.contourf(side, side, held, levels=[count - 0.5, count + 0.5], colors="C1")
    for a, b, c in rays:
        ax.plot([-1, 1], [(b - a) / c, (-b - a) / c], color="0.68", lw=0.5)
    parts = list(boxes(rays, count, np.array([1.0, 0, 0]), np.array([0, 1.0, 1.0])))
    for centre, half in parts:
        ax.add_patch(Rectangle((centre - half)[1:], *2 * half[1:], fill=False, lw=0.9, zorder=3))
    ticks = [-1, -0.5, 0, 0.5, 1]
    ax.set(xlim=(-1, 1), ylim=(-1, 1), xticks=ticks, yticks=ticks, xlabel="u", ylabel="v")
    ax.set_aspect("equal")
    title = f"The directions (1, u, v), for a query of count {count} among {len(rays)} points"
    ax.set_title(title, fontsize="medium")
    key = [
        Line2D([], [], color="0.6", lw=0.8, label="where a point enters or leaves the halfspace"),
        Patch(color="C1", label=f"the lightest directions, whose halfspaces hold {count} points"),
        Patch(fill=False, label=f"{len(parts)} boxes: in each, {count} points or more stay inside"),
    ]
    ax.figure.legend(handles=key, loc="outside lower center", frameon=False)
    ax.figure.savefig("search.png")


def main() -> None:
    matplotlib.use("agg")
    matplotlib.rcParams["savefig.dpi"] = DPI
    target = ROOT / "docs" / "pictures"
    target.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(ROOT / "examples", "examples")
        for page in PAGES:
            run_examples(ROOT / "docs" / page)
        draw_banner()
        draw_search()
        for picture in Path().glob("*.png"):
            Image.open(picture).convert("RGB").save(target / picture.name, optimize=True)


if __name__ == "__main__":
    main()
