"""Draw docs/pictures/: the README's banner, and whatever the examples of two pages save.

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
from pathlib import Path

import matplotlib
import pandas as pd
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
        for picture in Path().glob("*.png"):
            Image.open(picture).convert("RGB").save(target / picture.name, optimize=True)


if __name__ == "__main__":
    main()
