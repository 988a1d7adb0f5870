"""Pictures of depth. Counts, halfspaces and regions are exact; only positions are rounded.

Matplotlib is optional, so the modules that import it are loaded when a picture is asked for.
"""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from exacthd._api import FloatReading, NanPolicy
from exacthd._lazy import import_module
from exacthd._plotting.request import Kind, Request
from exacthd._plotting.sample import PlotData, read_sample
from exacthd._regions.api import BagShape, Centre

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from exacthd._plotting.canvas import Canvas
    from exacthd._regions import Bagplot


def plot(
    X: Any,
    z: Any = None,
    *,
    kind: Kind = "points",
    depths: Iterable[Any] | None = None,
    counts: Iterable[int] | None = None,
    factor: Any = 3,
    share: Any = 0.5,
    resistant: bool = True,
    centre: Centre = "auto",
    by: Iterable[Any] | None = None,
    labels: Iterable[Any] | None = None,
    color: bool = True,
    colors: Any = None,
    cmap: Any = None,
    ax: "Axes | None" = None,
    figsize: tuple[float, float] | None = None,
    dpi: float | None = None,
    title: str | None = None,
    exact: bool = True,
    weights: Any = None,
    floats: FloatReading = None,
    nan_policy: NanPolicy = "raise",
    time_limit: float | None = None,
    workers: int | Executor = 1,
    progress: bool = False,
) -> "Axes":
    """Draw the points coloured by depth, the depth contours, the bagplot or a DD-plot.

    Parameters
    ----------
    X : array_like of shape (n, d)
        The points, in any form that `depth` takes. Equal rows make one larger mark.
    z : array_like of shape (d,), optional
        A query, drawn as a star.
    kind : {"points", "contours", "bagplot", "dd"}, default "points"
        "points" colours the rows by depth, and shades a halfspace that gives the query its depth.
        Above two dimensions it is a projection, and the query defaults to the deepest row.
        "contours" draws nested depth regions, in up to three dimensions.
        "bagplot" draws the median, bag, loop, fence and outliers, in up to two.
        "dd" sets each row's depth in one of two groups against its depth in the other.
    depths, counts : iterable, optional
        The levels of the contours, as for `region`; give at most one of the two.
    factor, share, resistant, centre
        As for `bagplot`. Rows that were set aside get a cross.
    by : iterable, optional
        A group for each row. Each group gets its own symbol, depths, contours or bagplot.
    labels : iterable, optional
        A text for each row, written beside its point where there is room. A bagplot labels only
        its outliers.
    color : bool, default True
        For "points", False saves computing the depth of every row. It chooses no colour.
    colors : colour, sequence of colours, or mapping from group to colour, optional
        One for each group. Without groups, the first is for regions and dots, and the second for
        the query and outliers. The default is the colour cycle of Matplotlib's current style.
    cmap : str or matplotlib.colors.Colormap, optional
        The scale of depth, for "points" and for the "contours" of one group. The default is the
        style's colour map for points, and shades of the first colour for contours.
    ax : matplotlib.axes.Axes, optional
        Where to draw; contours in space need ``projection="3d"``. The default is a new figure.
    figsize : (float, float), optional
        The new figure's width and height in inches.
    dpi : float, optional
        The new figure's dots per inch.
    title : str, optional
        Replaces the title that explains a query. "" gives none.
    exact, weights, floats, nan_policy, time_limit, workers, progress
        As in `depth`. The time limit is for the whole picture.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ImportError
        Without Matplotlib, which comes with the `plot` extra.

    References
    ----------
    P. J. Rousseeuw, I. Ruts and J. W. Tukey (1999). The bagplot: a bivariate boxplot. The American
    Statistician 53, 382-387.

    R. Y. Liu, J. M. Parelius and K. Singh (1999). Multivariate analysis by data depth: descriptive
    statistics, graphics and inference. The Annals of Statistics 27, 783-858.
    """
    require_matplotlib()
    from exacthd._plotting.canvas import Canvas

    request = Request(
        kind=kind,
        depths=depths,
        counts=counts,
        bag=BagShape(factor, share, resistant, centre),
        color=color,
        exact=exact,
        time_limit=time_limit,
        workers=workers,
        progress=progress,
    )
    reading: dict[str, Any] = {"weights": weights, "floats": floats, "nan_policy": nan_policy}
    sample = read_sample(X, z, by=by, labels=labels, shares=counts is None, **reading)
    return draw(sample, request, Canvas(sample, ax, figsize, dpi, title, colors=colors, cmap=cmap))


def draw(sample: PlotData, request: Request, canvas: "Canvas") -> "Axes":
    """Each picture computes first and draws afterwards, so an error leaves the axes empty."""
    from exacthd._plotting import bagplots, contours, points

    request.check(sample, with_cmap=canvas.palette.cmap is not None)
    canvas.check(solid=request.kind == "contours" and sample.dimension == 3)
    pictures = {"points": points.draw, "contours": contours.draw, "bagplot": bagplots.draw}
    pictures.get(request.kind, points.draw_dd)(sample, request, canvas)
    return canvas.finish()


def plot_bagplot(bagplot: "Bagplot", ax: "Axes | None", colors: Any = None) -> "Axes":
    """What `Bagplot.plot` does."""
    require_matplotlib()
    from exacthd._plotting.bagplots import draw_computed

    return draw_computed(bagplot, ax, colors)


def require_matplotlib() -> None:
    try:
        import_module("matplotlib")
    except ImportError as error:
        raise ImportError(
            "plotting needs Matplotlib: install exacthd with its 'plot' extra (exacthd[plot]), "
            "or run: pip install matplotlib",
            name="matplotlib",
        ) from error
    for picture in ("bagplots", "contours", "points"):
        import_module(f"{__name__}.{picture}")
