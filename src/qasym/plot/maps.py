"""Draw a grid of balls in colours whose lightness rises with the value, with contour lines."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import fmpq

from qasym.plot import canvas
from qasym.plot.scales import Scale, Value, choose, resolves, show_powers
from qasym.plot.words import number_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Input: TypeAlias = fmpq | int | None

_TICKS = 6
_CONTOURS_FROM = 8
"""The fewest cells a side from which interpolated lines mean something."""


def ordered(values: Any) -> list[Input]:
    """The distinct values of an input in rising order, with "no cut-off" last."""
    return sorted(set(values), key=lambda x: (x is None, x or 0))


def _even(places: Sequence[float]) -> bool:
    steps = [b - a for a, b in pairwise(places)]
    return bool(steps) and min(steps) > 0 and max(steps) <= 2.001 * min(steps)


def _side(ax: "Axes", which: str, values: Sequence[Input]) -> tuple[list[float], list[float], bool]:
    """Set up an axis. Gives the centres and the edges of the cells, and whether the axis is a true scale.

    Values that are evenly spaced on no scale get cells of equal size, labelled with their values.
    """
    numbers = [x for x in values if x is not None]
    places, scale = [float(k) for k in range(len(values))], None
    if len(numbers) == len(values):
        options = [choose(numbers, True, which)] if numbers[0] > 0 else []
        for option in Scale.LINEAR, *options:
            found = [(Scale.EXPONENT if option is Scale.LOG else option).place(x) for x in numbers]
            if _even(found) and 1e-200 < found[-1] - found[0] < 1e200 and resolves(option, numbers):
                places, scale = found, option
                break
    inner = [(a + b) / 2 for a, b in pairwise(places)]
    edges = [2 * places[0] - inner[0], *inner, 2 * places[-1] - inner[-1]] if inner else [-0.5, 0.5]
    axis = getattr(ax, f"{which}axis")
    if scale is Scale.LOG and max(-edges[0], edges[-1]) > 250:
        scale = Scale.EXPONENT
    if scale is Scale.LOG:
        places, edges = [10**x for x in places], [10**x for x in edges]
    if scale is not None:
        scale.apply(ax, which)
    if scale is None or len(values) <= _TICKS:
        step = math.ceil(len(values) / _TICKS)
        axis.set_ticks(places[::step], [number_text(x) for x in values[::step]], **canvas.PLAIN)
        axis.set_ticks([], minor=True)
    elif scale is Scale.LINEAR and all(isinstance(x, int) for x in values):
        ax.locator_params(which, integer=True)  # type: ignore[arg-type]
    return places, edges, scale is not None


def draw_map(
    ax: "Axes | None",
    cells: Mapping[tuple[Input, Input], Value | None],
    labels: tuple[str, str, str],
    *,
    title: str = "",
    log: bool | None = None,
    limits: tuple[Value, Value] | None = None,
    colourbar: bool = True,
) -> "Axes":
    """Colour each cell (x, y). ``labels`` name x, y and the value. A cell without a colour is hatched."""
    import numpy
    from matplotlib.colors import LogNorm, Normalize
    from matplotlib.patches import Rectangle
    from matplotlib.ticker import LogLocator, MaxNLocator

    xs, ys = (ordered(key[side] for key in cells) for side in (0, 1))
    scale = choose([value for value in cells.values() if value is not None], log, labels[2])
    grid = numpy.ma.MaskedArray(numpy.array([[scale.place(cells.get((x, y))) for x in xs] for y in ys]))
    grid.mask = numpy.isnan(grid.data)
    ax = canvas.axes(ax)
    (across, x_edges, x_true), (up, y_edges, y_true) = _side(ax, "x", xs), _side(ax, "y", ys)
    low, high = (None, None) if limits is None else map(scale.place, limits)
    norm: Any = (LogNorm if scale is Scale.LOG else Normalize)(low, high)
    mesh = ax.pcolormesh(x_edges, y_edges, grid, norm=norm, cmap="viridis", rasterized=grid.size > 400)
    if grid.mask.any():
        hatching = Rectangle((0, 0), 1, 1, fill=False, hatch="///", edgecolor="0.6", linewidth=0, zorder=0)
        hatching.set_transform(ax.transAxes)
        ax.add_artist(hatching)
        blank = {
            "not above 0" if cells.get((x, y)) is not None else "no value"
            for x in xs
            for y in ys
            if math.isnan(scale.place(cells.get((x, y))))
        }
        title = f"{title}\nhatched: {' or '.join(sorted(blank))}".strip()
    smooth = x_true and y_true and min(grid.shape) >= _CONTOURS_FROM and scale is not Scale.EXPONENT
    if smooth and grid.count() and numpy.nanmax(grid.data) > numpy.nanmin(grid.data):
        locator = LogLocator() if scale is Scale.LOG else MaxNLocator(10, steps=[1, 2, 5, 10])
        levels = locator.tick_values(norm.vmin, norm.vmax)
        lines = ax.contour(across, up, grid, levels=levels, colors="black", linewidths=0.6)
        for text in ax.clabel(lines, fontsize="x-small", fmt="%.12g"):
            text.set_bbox({"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85})
    if colourbar:
        bar = ax.figure.colorbar(mesh, ax=ax)
        bar.set_label(canvas.literal(labels[2]), **canvas.PLAIN)
        if scale is Scale.EXPONENT:
            show_powers(bar.ax.yaxis)
    canvas.label_axes(ax, labels[0], labels[1], title)
    return ax
