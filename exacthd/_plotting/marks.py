"""The rows as dots: one for each distinct point of a group, with an area that shows its weight."""

import math
from collections.abc import Iterable, Sequence
from decimal import Context
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D

from exacthd._geometry.ratios import Array
from exacthd._plotting.canvas import Canvas, shortened
from exacthd._plotting.sample import PlotData
from exacthd._plotting.tags import Tags

# Groups differ in more than colour, so that they stay apart in grey.
SYMBOLS = "o^sDvP<X>phd"
LINES: tuple[Any, ...] = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (6, 1.5, 1, 1.5))) * 3
ABOVE_THE_HULL = 1.1  # the z-order between the outermost region and the others

_FEW_MARKS = 50
_CROWD = 2000
_LABELS_IN_A_TAG = 3


class Marks:
    def __init__(self, sample: PlotData, largest: float) -> None:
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
        self._least = math.log(1 if sample.weight_unit == 1 else min(filter(None, self.weights)))
        self._power = math.log(4) / max(math.log(4), math.log(max(self.weights)) - self._least)
        self.areas = self._areas(self.weights)

    def _areas(self, weights: Iterable[int]) -> Array:
        logs = [self._power * (math.log(w) - self._least) if w else -math.log(4) for w in weights]
        return self._unit * np.exp(logs)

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

    def explain_groups(
        self, canvas: Canvas, *styles: dict[str, Any], outlined: bool = False
    ) -> None:
        """`styles` restyle the groups' symbols. `outlined` adds the regions' lines."""
        for number, group in enumerate(self.sample.groups):
            if group.name is not None:
                key = symbol(SYMBOLS[number], canvas.palette.colour(number))
                key.set(**styles[number] if styles else {})
                if outlined:
                    key.set(linestyle=LINES[number], linewidth=1, markersize=5)
                    canvas.key_length = 3.2
                canvas.explain(key, shortened(group.name))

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
        multiplicities &= len(self.rows) <= _FEW_MARKS and self.sample.weight_unit == 1
        if repeated:
            self._explain_sizes(canvas, tagged=multiplicities)
        texts = {}
        for mark, weight in enumerate(self.weights):
            label = self._label(mark) if labelled is None or labelled[mark] else ""
            times = f"\u00d7{_number(weight)}" if multiplicities and weight != 1 else ""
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

    def _explain_sizes(self, canvas: Canvas, *, tagged: bool) -> None:
        weighted = set(self.sample.weights) != {1} or self.sample.weight_unit != 1
        shown = sorted({min(self.weights), max(self.weights)})
        if tagged:
            shown = [max(weight for weight in shown if weight != 1)]
        for weight, area in zip(shown, self._areas(shown), strict=True):
            if weighted:
                meaning = f"weight {_number(weight * self.sample.weight_unit)}"
            else:
                meaning = "1 row" if weight == 1 else f"{weight} rows at one point"
            key = symbol("o", canvas.palette.grey(0.55), math.sqrt(area), mew=0)
            canvas.explain(key, f"\u00d7{_number(weight)}: {meaning}" if tagged else meaning)


def _number(value: int | Fraction) -> str:
    if value.denominator == 1 and value < 10**9:
        return str(value)
    return f"{Context(3).divide(value.numerator, value.denominator):g}"


def symbol(marker: str, colour: Any, size: float = 6, **style: Any) -> Line2D:
    """A dot for the legend."""
    return Line2D([], [], ls="", marker=marker, color=colour, markersize=size, **style)


def draw_query(canvas: Canvas, query: Array) -> None:
    x, y = query
    style: dict[str, Any] = {"color": canvas.palette.accent, "edgecolors": canvas.palette.ink}
    canvas.ax.scatter(x, y, s=200, marker="*", lw=0.7, zorder=6, **style)
