"""Texts beside points, placed so that they cover nothing and stay inside the axes.

Where there is room depends on the final layout, so the places are chosen each time the figure is
drawn. That also keeps them right after resizing, zooming or turning.
"""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from mpl_toolkits.mplot3d.proj3d import proj_transform

from exacthd._geometry.ratios import Array
from exacthd._plotting.canvas import LITERAL, writable

_MOST_TAGS = 300
_ANGLES = np.radians([45, 135, -45, -135, 0, 180, 90, -90, 68, 112, -68, -112, 22, 158, -22, -158])
_GAPS = np.array([1.5, 8, 15, 23])  # in points; all but the first get a leader line
_DIRECTIONS = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (len(_GAPS), 1))
_DISTANCES = np.repeat(_GAPS, len(_ANGLES))
_BEADS = np.linspace(0.15, 1, 7)
_AMBIGUOUS = 3.0
_PADDING = np.array([2.5, 0.5])


class Tags(Artist):
    def __init__(self, ax: Any, points: Array, radii: Array, texts: dict[int, str]) -> None:
        """`texts` are for some of the `points`. All of them keep their radius, in points, clear."""
        super().__init__()
        self.set(zorder=2.5, in_layout=False)
        self._ax, self._points, self._radii, self._wanted = ax, points, radii, len(texts)
        # The outer points come first: they are the ones that a reader asks about.
        spread = (points - np.median(points, axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
        remoteness = (spread**2).sum(axis=1)
        style = {"textcoords": "offset points", "va": "bottom", "in_layout": False, "zorder": 7}
        style |= LITERAL
        self._tags = {
            index: ax.annotate(
                writable(texts[index]), tuple(points[index, :2]), (0, 0), size="small", **style
            )
            for index in sorted(texts, key=lambda index: -remoteness[index])[:_MOST_TAGS]
        }
        style |= {"xycoords": "axes fraction", "ha": "right", "alpha": 0.65}
        self._apology = ax.annotate("", (1, 0), (-3, 2), size="x-small", **style)

    def draw(self, renderer: Any) -> None:
        self._apology.set_text("")
        leaders = self._place(renderer)
        if self._apology.get_text():
            leaders = self._place(renderer)  # again, now clear of the remark
        style = {"colors": self._apology.get_color(), "alpha": 0.6, "linewidths": 0.5}
        LineCollection(leaders, figure=self.figure, **style).draw(renderer)

    def _place(self, renderer: Any) -> list[Array]:
        """Move or hide each tag, and return the leader lines in pixels."""
        unit = renderer.points_to_pixels(1.0)
        flat = self._points
        if flat.shape[1] == 3:
            flat = np.column_stack(proj_transform(*flat.T, self._ax.get_proj())[:2])
        centres = self._ax.transData.transform(flat) / unit
        room = _Room(self._ax.bbox.extents / unit, centres, self._radii)
        if self._apology.get_text():
            room.written.append(self._apology.get_window_extent(renderer).extents / unit)
        left_out = self._wanted - len(self._tags)
        for index, tag in self._tags.items():
            tag.xy = tuple(flat[index])
            tag.set_visible(room.shows(index))
            if tag.get_visible():
                offset = room.take(index, tag.get_window_extent(renderer).size / unit)
                if offset is None:
                    tag.set_visible(False)
                    left_out += 1
                else:
                    tag.set_position(tuple(offset))
        remark = f"no room for {left_out} label{'s' * (left_out > 1)}"
        self._apology.set_text(remark if left_out else "")
        return [unit * leader for leader in room.leaders]


class _Room:
    """What is still free in the frame. Lengths are in points; a box is left, bottom, right, top."""

    def __init__(self, frame: Array, centres: Array, radii: Array) -> None:
        self._frame, self._centres, self._radii = frame, centres, radii
        half_sides = 0.8 * radii[:, None]  # squares with about the area of the dots
        self._dots = np.hstack([centres - half_sides, centres + half_sides])
        self.written: list[Array] = []
        self.leaders: list[Array] = []

    def shows(self, index: int) -> bool:
        return bool(self._within_frame(np.tile(self._centres[[index]], 2))[0])

    def take(self, index: int, size: Array) -> Array | None:
        """Claim the nearest free box beside a dot, and return its corner's offset from the dot."""
        centre, radius = self._centres[index], self._radii[index]
        rims = centre + radius * _DIRECTIONS
        tips = rims + _DISTANCES[:, None] * _DIRECTIONS
        corners = tips + (np.clip(1.5 * _DIRECTIONS, -1, 1) - 1) * size / 2
        boxes = np.hstack([corners, corners + size])
        written = np.reshape(self.written, (-1, 4))
        free = self._within_frame(boxes)
        free &= ~_overlap(boxes, self._dots, 0) & ~_overlap(boxes, written, _PADDING)
        # A leader line counts as a row of points.
        needs_leader = _GAPS[0] < _DISTANCES
        beads = np.tile(rims + _BEADS[:, None, None] * (tips - rims), 2)
        crossing = _overlap(beads.reshape(-1, 4), np.vstack([written, self._dots]), 0)
        free &= ~(needs_leader & crossing.reshape(len(_BEADS), -1).any(axis=0))
        if not free.any():
            return None
        # Without a leader, a tag that is as near to another dot could be taken for that one's.
        plain = free & (
            needs_leader | ~_overlap(boxes, np.delete(self._dots, index, 0), _AMBIGUOUS)
        )
        best = int(plain.argmax() if plain.any() else free.argmax())
        self.written.append(boxes[best])
        if needs_leader[best]:
            self.leaders.append(np.array([rims[best], tips[best]]))
            self.written += list(beads[:, best])
        return np.asarray(corners[best] - centre)

    def _within_frame(self, boxes: Array) -> Array:
        inside = (boxes[:, :2] > self._frame[:2] + 1) & (boxes[:, 2:] < self._frame[2:] - 1)
        return np.asarray(inside.all(axis=1))


def _overlap(boxes: Array, others: Array, padding: Any) -> Array:
    """For each box (left, bottom, right, top), whether it meets any of the others."""
    low, high = boxes[:, :2] - padding, boxes[:, 2:] + padding
    near = others[((others[:, 2:] > low.min(0)) & (others[:, :2] < high.max(0))).all(axis=1)]
    meets = (near[:, 2:] > low[:, None]) & (near[:, :2] < high[:, None])
    return np.asarray(meets.all(axis=2).any(axis=1))
