"""The figure and what surrounds a picture: axis names, title and legend."""

import math
import numbers
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from exacthd._lazy import import_module
from exacthd._plotting.palette import Palette
from exacthd._plotting.sample import PlotData

# Users' text is never read as mathtext or TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

# Control characters, and all else that XML, and so SVG, cannot hold.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

_USUAL_SQUARE_INCHES = 18
_LETTER_WIDTH = 0.54  # on average, in font sizes
_MOST_PIXELS = 200_000_000
_LONGEST_NAME = 40


class Canvas:
    """Axes that are given, or made on first use. With `pyplot` False, no display is needed."""

    def __init__(
        self,
        sample: PlotData,
        ax: Axes | None = None,
        figsize: Any = None,
        dpi: Any = None,
        title: str | None = None,
        *,
        colors: Any = None,
        cmap: Any = None,
        pyplot: bool = True,
    ) -> None:
        if ax is not None and (figsize is not None or dpi is not None):
            raise ValueError("figsize and dpi are for a new figure; set them on the figure of ax")
        _check_size(figsize, dpi)
        self._given, self._pyplot, self._title = ax, pyplot, title
        self._figure = {"figsize": figsize, "dpi": dpi, "layout": "constrained"}
        self._key: list[tuple[Any, str]] = []
        self.palette = Palette(colors, cmap, [group.name for group in sample.groups])
        self.explanation = ""
        self.key_length = 1.5  # of a symbol in the legend, in font sizes
        self.is_ours = ax is None

    def check(self, *, solid: bool) -> None:
        if self._given is not None and solid != (self._given.name == "3d"):
            raise ValueError(
                f"this picture needs axes {'with' if solid else 'without'} projection='3d'"
            )

    def open(self, *, solid: bool = False) -> Axes:
        self.check(solid=solid)
        if self._given is not None:
            self.ax: Axes = self._given
            return self.ax
        new_figure = import_module("matplotlib.pyplot").figure if self._pyplot else Figure
        figure: Figure = new_figure(**self._figure)
        self.ax = figure.add_subplot(projection="3d" if solid else "rectilinear")
        return self.ax

    @property
    def dot_scale(self) -> float:
        """A factor for the areas of dots, below 1 in axes smaller than the usual."""
        box = self.ax.bbox.transformed(self.ax.figure.dpi_scale_trans.inverted())
        return min(1.0, float(box.width * box.height / _USUAL_SQUARE_INCHES) ** 0.6)

    def name_axes(self, names: Sequence[str], size: str | None = None) -> None:
        box = self.ax.get_position()
        figure = self.ax.figure.bbox
        lengths = [box.width * figure.width, *[box.height * figure.height] * 2]
        for axis, name, length in zip("xyz", names, lengths, strict=False):
            style = {"fontsize": size} if size else {}
            text = self._wrapped(name, length, size or "medium")
            getattr(self.ax, f"set_{axis}label")(text, **style, **LITERAL)

    def explain(self, symbol: Artist | tuple[Artist, ...], meaning: str) -> None:
        """Add an entry to the legend."""
        self._key.append((symbol, meaning))

    def finish(self) -> Axes:
        title = self.explanation if self._title is None else str(self._title)
        if title:
            share = 0.85 if self.is_ours else self.ax.get_position().width
            width = share * self.ax.figure.bbox.width
            self.ax.set_title(self._wrapped(title, width, "medium"), fontsize="medium", **LITERAL)
        if self._key:
            self._add_legend()
        return self.ax

    def _wrapped(self, text: str, pixels: float, size: str) -> str:
        letter = _LETTER_WIDTH * FontProperties(size=size).get_size() * self.ax.figure.dpi / 72
        width = max(int(pixels / letter), 16)
        return "\n".join(textwrap.fill(line, width) for line in writable(text).split("\n"))

    def _add_legend(self) -> None:
        """Below a figure of our own, in as many columns as fit; else where it hides the least."""
        style: dict[str, Any] = {"fontsize": "small", "handletextpad": 0.5, "numpoints": 1}
        style["handlelength"] = self.key_length
        figure, size = self.ax.figure, len(self._key)
        if not self.is_ours:
            _legend(self.ax, self._key, loc="best", **style)
            return
        style |= {"loc": "outside lower center", "frameon": False, "columnspacing": 1.2}
        for lines in range(1, size + 1):
            columns = math.ceil(size / lines)
            # Matplotlib fills the columns, but people read along the lines.
            entries = [entry for first in range(columns) for entry in self._key[first::columns]]
            legend = _legend(figure, entries, ncols=columns, **style)
            if lines == size or legend.get_window_extent().width < 0.98 * figure.bbox.width:
                return
            legend.remove()


def writable(text: str) -> str:
    """Every text passes here on its way to the page."""
    return _UNWRITABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "\u2026"


def _legend(owner: Any, entries: list[tuple[Any, str]], **style: Any) -> Any:
    # The texts come second, since Matplotlib before 3.10 drops an entry that starts with "_".
    legend = owner.legend([symbol for symbol, _ in entries], ["-"] * len(entries), **style)
    for text, (_, meaning) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=writable(meaning), **LITERAL)
    return legend


def _check_size(figsize: Any, dpi: Any) -> None:
    def within(value: Any, least: float, most: float) -> bool:
        return isinstance(value, numbers.Real) and least <= float(value) <= most

    sides = tuple(figsize) if hasattr(figsize, "__iter__") else ()
    if figsize is not None and not (len(sides) == 2 and all(within(s, 1, 100) for s in sides)):
        raise ValueError(f"the size must be a width and a height of 1 to 100 inches, not {figsize}")
    if dpi is not None and not within(dpi, 20, 2400):
        raise ValueError(f"dpi must be a number from 20 to 2400, not {dpi!r}")
    width, height = sides or (6.4, 4.8)
    if width * height * (dpi or 100) ** 2 > _MOST_PIXELS:
        raise ValueError(f"that makes over {_MOST_PIXELS:,} pixels; lower the size or the dpi")
