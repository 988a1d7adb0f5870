"""Pictures of depth. Counts, halfspaces and regions are exact; only positions are rounded.

Matplotlib is optional, so the modules that import it are loaded when a picture is asked for.
"""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from exacthd._api import FloatReading, NanPolicy
from exacthd._plotting.request import Kind, Request
from exacthd._plotting.sample import Sample, read_sample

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
    by: Iterable[Any] | None = None,
    labels: Iterable[Any] | None = None,
    color: bool = True,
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
    """Draw the points coloured by depth, the depth contours, or the bagplot.

    Parameters
    ----------
    X : array_like of shape (n, d)
        The points, in any form that `depth` takes. Equal rows make one larger mark.
    z : array_like of shape (d,), optional
        A query, drawn as a star.
    kind : {"points", "contours", "bagplot"}, default "points"
        "points" colours the rows by depth, and shades a halfspace that gives the query its depth.
        Above two dimensions it is a projection, and the query defaults to the deepest row.
        "contours" draws nested depth regions, in up to three dimensions.
        "bagplot" draws the median, bag, loop, fence and outliers, in up to two.
    depths, counts : iterable, optional
        The levels of the contours, as for `region`; give at most one of the two.
    factor : number, default 3
        The bagplot's fence, as for `bagplot`.
    by : iterable, optional
        A group for each row. Each group gets its own symbol, depths, contours or bagplot.
    labels : iterable, optional
        A text for each row, written beside its point where there is room. A bagplot labels only
        its outliers.
    color : bool, default True
        For "points", False saves computing the depth of every row.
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
    """
    require_matplotlib()
    from exacthd._plotting.canvas import Canvas

    canvas = Canvas(ax, figsize, dpi, title)
    request = Request(
        kind=kind,
        depths=depths,
        counts=counts,
        factor=factor,
        color=color,
        exact=exact,
        time_limit=time_limit,
        workers=workers,
        progress=progress,
    )
    reading: dict[str, Any] = {"weights": weights, "floats": floats, "nan_policy": nan_policy}
    return draw(read_sample(X, z, by=by, labels=labels, **reading), request, canvas)


def draw(sample: Sample, request: Request, canvas: "Canvas") -> "Axes":
    """Each picture computes first and draws afterwards, so an error leaves the axes empty."""
    from exacthd._plotting import bagplots, contours, points

    request.check_dimension(sample.dimension)
    picture = {"points": points, "contours": contours, "bagplot": bagplots}[request.kind]
    picture.draw(sample, request, canvas)
    return canvas.finish()


def plot_bagplot(bagplot: "Bagplot", ax: "Axes | None") -> "Axes":
    """What `Bagplot.plot` does."""
    require_matplotlib()
    from exacthd._plotting.bagplots import draw_computed

    return draw_computed(bagplot, ax)


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ImportError(
            "plotting needs Matplotlib: install exacthd with its 'plot' extra (exacthd[plot]), "
            "or run: pip install matplotlib",
            name="matplotlib",
        ) from error
