"""Every colour of a picture: the user's, or else those of Matplotlib's current style."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.colors import Colormap, is_color_like, to_rgb, to_rgba

from exacthd._input.groups import group_name

Colour = tuple[float, float, float]

_LUMA = np.array([0.299, 0.587, 0.114])  # what a colour's parts add to its grey in print
_DEEPEST_SHADE = 0.62  # from paper to ink; dots must still show on it


class Palette:
    def __init__(self, colors: Any, cmap: Any, groups: Sequence[str | None]) -> None:
        """`groups` holds their names, or just None."""
        self.ink = to_rgb(rcParams["text.color"])
        grounds = rcParams["axes.facecolor"], rcParams["figure.facecolor"], "white"
        self.paper = next(to_rgb(ground) for ground in grounds if to_rgba(ground)[3])
        self.chosen = colors is not None
        cycle = rcParams["axes.prop_cycle"].by_key().get("color", [self.ink])
        self._colours = _read_colours(colors if self.chosen else cycle, groups)
        self.cmap = None if cmap is None else _read_cmap(cmap)
        # For a query and outliers. Among groups, every colour stands for a group.
        self.accent = self.colour(1) if groups[0] is None else self.ink

    def colour(self, group: int) -> Colour:
        return self._colours[group % len(self._colours)]

    def tint(self, colour: Colour, strength: float) -> Colour:
        """The paper at strength 0, and the colour at 1."""
        return to_rgb(tuple(np.clip(self.paper + strength * np.subtract(colour, self.paper), 0, 1)))

    def strong(self, group: int) -> Colour:
        """A group's colour, nearer to ink: for small dots on a tint of the same colour."""
        return to_rgb(tuple(0.7 * np.array(self.colour(group)) + 0.3 * np.array(self.ink)))

    def grey(self, strength: float) -> Colour:
        return self.tint(self.ink, strength)

    def shades(self, strengths: Iterable[float]) -> list[Colour]:
        """Colours for nested regions, from 0 outside to 1 inside."""
        if self.cmap is not None:
            return [to_rgb(self.cmap(float(strength))) for strength in strengths]
        contrast = abs(_LUMA @ np.subtract(self.colour(0), self.paper))
        most = _DEEPEST_SHADE / max(contrast, _DEEPEST_SHADE)
        return [self.tint(self.colour(0), most * (0.1 + 0.9 * strength)) for strength in strengths]


def _read_colours(colors: Any, groups: Sequence[str | None]) -> list[Colour]:
    if isinstance(colors, Mapping):
        named = {group_name(name): colour for name, colour in colors.items()}
        if groups[0] is None:
            raise ValueError("colors names groups, but there are none; pass by, or a list")
        if missing := [name for name in groups if name not in named]:
            raise ValueError(f"colors has no entry for the group {missing[0]!r}; add one")
        colors = [named[str(name)] for name in groups]
    elif isinstance(colors, str) or not isinstance(colors, Iterable) or _is_rgb(colors):
        colors = [colors]
    listed = list(colors) or [None]
    for colour in listed:
        if not is_color_like(colour) or not to_rgba(colour)[3]:
            raise ValueError(
                f"colors holds {colour!r}, which is no colour; write one as 'navy' or '#1b9e77'"
            )
    return list(map(to_rgb, listed))


def _is_rgb(colors: Any) -> bool:
    """Matplotlib would also take a pair of greys, ("0.2", "0.6"), for one colour."""
    return is_color_like(colors) and not any(isinstance(part, str) for part in colors)


def _read_cmap(cmap: Any) -> Colormap:
    if isinstance(cmap, Colormap):
        return cmap
    if not isinstance(cmap, str) or cmap not in colormaps:
        raise ValueError(f"cmap must be a Matplotlib colour map, such as 'Greys', not {cmap!r}")
    return colormaps[cmap]
