"""The rows as dots: one for each distinct point of a group, with an area that shows its weight."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D

from exacthd._input.ratios import Array
from exacthd._plotting.canvas import Canvas, shortened
from exacthd._plotting.sample import Sample
from exacthd._plotting.tags import Tags

ACCENT = "#c8304a"
INK = "#22262b"
# The first seven are Okabe and Ito's, which stay apart for colour-blind readers.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#000000", "#7b3294", "#8c510a", "#808000", "#777777", "#01665e"),
)
SYMBOLS = "o^sDvP<X>phd"
ABOVE_THE_HULL = 1.1  # the z-order between the outermost region and the others

_FEW_MARKS = 50
_CROWD = 2000
_LABELS_IN_A_TAG = 3


class Marks:
    def __init__(self, sample: Sample, largest: float) -> None:
        """`largest` is the area of a single row's dot, in square points, when rows are few."""
        self.sample = sample
        found: dict[tuple[int, Any], list[int]] = {}
        for number, group in enumerate(sample.groups):
            for row in group.indices.tolist():
                found.setdefault((number, sample.identities[row]), []).append(row)
        self.rows = list(found.values())
        self.first = np.array([rows[0] for rows in self.rows])
        self.group = np.array([number for number, _ in found])
        self.weights = [sum(sample.weights[row] for row in rows) for rows in self.rows]
        self.crowded = len(self.rows) > _CROWD
        self._unit = min(largest, max(1.5, 25 * largest / len(self.rows) ** 0.75))
        # Area follows multiplicity up to 4 times, and is compressed if any goes beyond.
        self._power = math.log(4) / math.log(max(4, *self.weights))
        self.areas = self._areas(self.weights)

    def _areas(self, weights: Iterable[int]) -> Array:
        scales = [math.exp(self._power * math.log(w)) if w else 1 / 4 for w in weights]
        return np.array([self._unit * scale for scale in scales])

    def scatter(
        self, canvas: Canvas, points: Array, chosen: Array, group: int, **style: Any
    ) -> PathCollection:
        """Draw the `chosen` marks with their group's symbol. `points` has a row for each mark."""
        x, y = points[chosen].T
        usual: dict[str, Any] = {"s": self.areas[chosen], "zorder": 3, "rasterized": self.crowded}
        return canvas.ax.scatter(x, y, marker=SYMBOLS[group], **usual | style)

    def over_regions(self, colour: Any) -> dict[str, Any]:
        """The style of dots among regions. A crowd would hide those, so it is pale and lies low."""
        crowd = {"zorder": ABOVE_THE_HULL, "alpha": 0.3} if self.crowded else {}
        return {"color": colour, "lw": 0, **crowd}

    def explain_groups(self, canvas: Canvas, *, coloured: bool = True) -> None:
        for number, group in enumerate(self.sample.groups):
            if group.name is not None:
                colour = COLOURS[number] if coloured else "0.6"
                canvas.explain(symbol(SYMBOLS[number], colour), shortened(group.name))

    def annotate(
        self,
        canvas: Canvas,
        points: Array,
        *,
        multiplicities: bool = False,
        labelled: Array | None = None,
        avoid: Sequence[Array] = (),
        ringed: Array | None = None,
    ) -> None:
        """Write labels, and the weights: beside the dots if those are few, else in a key."""
        repeated = any(weight != 1 for weight in self.weights)
        multiplicities &= len(self.rows) <= _FEW_MARKS
        if repeated and not multiplicities:
            self._explain_sizes(canvas)
        texts = {}
        for mark, weight in enumerate(self.weights):
            label = self._label(mark) if labelled is None or labelled[mark] else ""
            times = f"\u00d7{weight}" if multiplicities and weight != 1 else ""
            if label or times:
                texts[mark] = f"{label} {times}".strip()
        if texts:
            radii = np.sqrt(self.areas) / 2 + (0 if ringed is None else 2.5 * ringed)
            radii = np.append(radii, [6.0] * len(avoid))
            canvas.ax.add_artist(Tags(canvas.ax, np.vstack([points, *avoid]), radii, texts))

    def _label(self, mark: int) -> str:
        if (labels := self.sample.labels) is None:
            return ""
        own = list(dict.fromkeys(filter(None, (labels[row] for row in self.rows[mark]))))
        if len(own) > _LABELS_IN_A_TAG:
            own[_LABELS_IN_A_TAG - 1 :] = [f"{len(own) - _LABELS_IN_A_TAG + 1} more"]
        return ", ".join(map(shortened, own))

    def _explain_sizes(self, canvas: Canvas) -> None:
        shown = sorted({min(self.weights), max(self.weights)})
        for weight, area in zip(shown, self._areas(shown), strict=True):
            canvas.explain(symbol("o", "0.45", math.sqrt(area)), f"\u00d7{weight}")


def symbol(marker: str, colour: Any, size: float = 6, **style: Any) -> Line2D:
    """A dot for the legend."""
    return Line2D([], [], ls="", marker=marker, color=colour, markersize=size, **style)


def draw_query(canvas: Canvas, query: Array) -> None:
    x, y = query
    canvas.ax.scatter(x, y, s=170, marker="*", color=ACCENT, edgecolors="white", lw=0.5, zorder=6)
