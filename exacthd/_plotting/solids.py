"""Regions in three dimensions, with the rows around them."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from exacthd._geometry.ratios import Array
from exacthd._plotting.canvas import Canvas
from exacthd._plotting.marks import SYMBOLS, Marks, symbol
from exacthd._regions import Region

_AZIMUTHS = (-60, -30, -120, -150, 30, 60, 120, 150)
_ELEVATION = 22
_CORE_ALPHA, _SHELL_ALPHA = 0.9, 0.16


class Body(NamedTuple):
    region: Region
    colour: Any
    innermost: bool

    @property
    def alpha(self) -> float:
        return _CORE_ALPHA if self.innermost else _SHELL_ALPHA

    def swatch(self, edge: Any) -> Patch:
        return Patch(facecolor=(self.colour, max(self.alpha, 0.3)), edgecolor=edge, lw=0.5)


def draw(canvas: Canvas, marks: Marks, bodies: list[Body]) -> None:
    ax: Any = canvas.ax
    sample, palette = marks.sample, canvas.palette
    shown = sample.positions[: None if sample.z is not None else -1]
    low, high = shown.min(axis=0), shown.max(axis=0)
    sides = np.where(high > low, high - low, np.maximum(np.abs(low), 1))
    ax.computed_zorder = False
    ax.set_proj_type("ortho")
    ax.set_box_aspect((1, 1, 0.9), zoom=0.9)

    if canvas.is_ours:
        ax.view_init(_ELEVATION, _broadside(sample.positions[:-1] / sides))
    light = _towards(ax.azim - 35, ax.elev + 25)

    faces, colours, edges, screens = [], [], [], []
    for body in bodies:
        corners = np.array(body.region.vertices, float)
        if body.region.dimension < 2:
            line = {"lw": 3, "marker": "D", "ms": 6, "mec": palette.ink, "mew": 0.5}
            ax.plot(*corners.T, color=body.colour, zorder=4, **line)
            continue
        normals, rings = _faces(body.region, corners, sides)
        faces += [corners[ring] for ring in rings]
        colours.append(_lit(body, normals @ light))
        edges += [(*palette.ink, 0.4 if body.innermost else 0.22)] * len(rings)
        if body.innermost and body.region.dimension == 3:
            outward = normals / sides
            screens.append((outward, (outward * corners[[ring[0] for ring in rings]]).sum(axis=1)))
    if faces:
        width = float(np.clip(4 / len(faces) ** 0.5, 0.12, 0.6))
        paint = {"facecolors": np.vstack(colours), "edgecolors": edges, "linewidths": width}
        # Matplotlib would pad the shorter faces with arbitrary memory, and scale the view to it.
        longest = max(map(len, faces))
        padded = [np.pad(face, [(0, longest - len(face)), (0, 0)], "edge") for face in faces]
        ax.add_collection3d(Poly3DCollection(np.array(padded), zorder=2, **paint))

    points = sample.positions[marks.first]
    ax.add_artist(_Dots(canvas, marks, points, screens))
    queries = [] if sample.z is None else [sample.positions[-1]]
    for query in queries:
        star = {"marker": "*", "ms": 15, "mec": palette.ink, "mew": 0.7, "zorder": 6}
        ax.plot(*query[:, None], color=palette.accent, **star)
        canvas.explain(symbol("*", palette.accent, 11, mec=palette.ink, mew=0.6), "query")
    for name, middle, side in zip("xyz", (low + high) / 2, sides, strict=True):
        getattr(ax, f"set_{name}lim")(middle - 0.52 * side, middle + 0.52 * side)
        axis = getattr(ax, f"{name}axis")
        axis.set_pane_color((*palette.ink, 0.02))
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.gridlines.set_alpha(0.35)
    ax.tick_params(labelsize="small", pad=1)
    ax.zaxis.set_tick_params(pad=4)
    ax.zaxis.labelpad = 8
    canvas.name_axes(sample.names)
    marks.annotate(canvas, points, avoid=queries)


def _towards(azimuth: float, elevation: float) -> Array:
    turn, tilt = np.radians([azimuth, elevation])
    return np.array([np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)])


def _broadside(points: Array) -> int:
    """The first azimuth from which the cloud looks nearly as large as it can."""
    centred = points - points.mean(axis=0)
    shadows = []
    for azimuth in _AZIMUTHS:
        page = centred @ np.array([_towards(azimuth + 90, 0), _towards(azimuth, _ELEVATION + 90)]).T
        shadows.append(max(np.linalg.det(page.T @ page), 0))
    return _AZIMUTHS[int(np.argmax(np.array(shadows) >= 0.7 * max(shadows)))]


def _faces(region: Region, corners: Array, sides: Array) -> tuple[Array, list[Array]]:
    """Each face's unit normal in the box of the view, and its corners in order around it."""
    planes, members = region.inequalities, region._facet_vertices
    if region.dimension == 2:
        planes, members = region.equations, (tuple(range(len(corners))),)
    normals = np.array([[a / max(map(abs, row[:3])) for a in row[:3]] for row in planes]) * sides
    normals /= np.abs(normals).max(axis=1, keepdims=True)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    rings = []
    for normal, own in zip(normals, map(np.array, members), strict=True):
        flat = np.delete(corners[own] / sides, np.abs(normal).argmax(), axis=1)
        rings.append(own[np.argsort(np.arctan2(*(flat - flat.mean(axis=0)).T))])
    return normals, rings


def _lit(body: Body, cosines: Array) -> Array:
    """Faces turn whiter towards the light and darker away from it."""
    facing = cosines[:, None] * (body.innermost and body.region.dimension == 3)
    colour = np.array(to_rgb(body.colour))
    gleam = 0.55 * np.maximum(facing, 0) ** 2 * (1 - colour)
    shaded = colour * (0.8 + 0.2 * facing if body.innermost else 1) + gleam
    alpha = body.alpha if body.region.dimension == 3 else min(body.alpha, 0.55)
    return np.column_stack([shaded, np.full(len(cosines), alpha)])


class _Dots(Artist):
    """The rows. At each drawing, those in or behind a body are shown faintly."""

    def __init__(
        self, canvas: Canvas, marks: Marks, points: Array, screens: list[tuple[Array, Array]]
    ) -> None:
        super().__init__()
        self.set(zorder=0, in_layout=False)
        ax: Any = canvas.ax
        self._ax, self._points, self._screens = ax, points, screens
        self._layers = []
        sizes = np.round(2 * np.sqrt(marks.areas)) / 2
        for group, size in sorted(set(zip(marks.group.tolist(), sizes.tolist(), strict=True))):
            own = np.flatnonzero((marks.group == group) & (sizes == size))
            colour = canvas.palette.colour(group) if marks.sample.grouped else canvas.palette.ink
            style = {"ls": "", "marker": SYMBOLS[group], "ms": size, "color": colour, "mew": 0}
            style |= {"zorder": 3, "rasterized": marks.crowded}
            ink = 0.15 if marks.crowded else 1.0
            (clear,) = ax.plot(*points[own].T, alpha=ink, **style)
            (faint,) = ax.plot(*points[own].T, alpha=0.16 * ink, **style)
            self._layers.append((own, clear, faint))

    def draw(self, renderer: Any) -> None:
        across, up = self._ax.get_proj()[:2, :3]
        eye = np.cross(across / np.abs(across).max(), up / np.abs(up).max())
        hidden = np.zeros(len(self._points), bool)
        for normals, bounds in self._screens:
            for part in np.array_split(np.arange(len(hidden)), len(hidden) // 1000 + 1):
                hidden[part] |= _rays_meet(self._points[part], eye, normals, bounds)
        for own, clear, faint in self._layers:
            clear.set_markevery(~hidden[own])
            faint.set_markevery(hidden[own])


def _rays_meet(starts: Array, direction: Array, normals: Array, bounds: Array) -> Array:
    """Whether some start + t * direction with t > 0 has normals . x < bounds."""
    slacks, speeds = bounds - starts @ normals.T, normals @ direction
    enters = (slacks[:, speeds < 0] / speeds[speeds < 0]).max(axis=1, initial=0)
    leaves = (slacks[:, speeds > 0] / speeds[speeds > 0]).min(axis=1, initial=np.inf)
    return np.asarray((enters < leaves) & (slacks[:, speeds == 0] > 0).all(axis=1))
