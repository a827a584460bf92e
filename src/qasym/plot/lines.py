"""Draw curves of balls. Shade and marker tell series apart, and the line style tells what a curve means."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from flint import arb

from qasym.balls.precision import working_precision
from qasym.errors import ParameterError
from qasym.plot import canvas
from qasym.plot.scales import Scale, Value, is_geometric, resolves, scale_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_COLOURS = ("#1f4e8c", "#e08214", "#111111", "#1b9e77", "#a3215c", "#56a9dd", "#6b4c1e", "#9a86c8", "#707070")
_MARKERS = "os^DvPX<>hp"
_MARKS_A_CURVE = 45
_VISIBLE_BITS = 9
_SERIES: "WeakKeyDictionary[Line2D, int]" = WeakKeyDictionary()
_MEANINGS: "WeakKeyDictionary[Line2D, str]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Curve:
    """Values against ``x``, with a gap at None. Without ``x``, one value that holds across the axes.

    ``style`` is a line style of Matplotlib, or "star" for single points. The legend gives its ``meaning``.
    """

    x: Sequence[Value] | None
    y: Sequence[Value | None]
    style: str = "-"
    meaning: str = ""


@dataclass(frozen=True)
class Series:
    """The curves of one chain. Without a label they are a grey reference."""

    label: str | None
    curves: Sequence[Curve]


def _band(ax: "Axes", xs: list[float], ys: Sequence[Value | None], scale: Scale, colour: str) -> None:
    """Shade the width of balls that are wide enough to see."""
    if not any(isinstance(y, arb) and y.rel_accuracy_bits() < _VISIBLE_BITS for y in ys):
        return
    with working_precision(64):
        ends = [(y.lower(), y.upper()) if isinstance(y, arb) else (y, y) for y in ys]
    lows, highs = ([scale.place(pair[side]) for pair in ends] for side in (0, 1))
    floor = min((y for y in (*lows, *highs) if not math.isnan(y)), default=1)
    floor = floor - 1 if scale is Scale.EXPONENT else floor / 10
    lows = [floor if math.isnan(low) else low for low in lows]
    ax.fill_between(xs, lows, highs, color=colour, alpha=0.25, linewidth=0)


def _curve(ax: "Axes", curve: Curve, scales: tuple[Scale, Scale], colour: str, marker: str) -> "Line2D":
    ys = [scales[1].place(y) for y in curve.y]
    look: dict[str, Any] = {"color": colour, "linewidth": 1.3, "linestyle": curve.style}
    if curve.x is None:
        return ax.plot([], [], **look)[0] if math.isnan(ys[0]) else ax.axhline(ys[0], **look)
    xs = [scales[0].place(x) for x in curve.x]
    _band(ax, xs, curve.y, scales[1], colour)
    if curve.style == "star":
        look |= {
            "linestyle": "none",
            "marker": "*",
            "markersize": 13,
            "markeredgecolor": "black",
            "zorder": 3,
        }
        return ax.plot(xs, ys, markeredgewidth=0.6, **look)[0]
    shown = [k for k, y in enumerate(ys) if not math.isnan(y)]
    step = 1 if len(ys) <= _MARKS_A_CURVE else len(ys) // 12
    lone = set(shown) - {k + side for k in shown for side in (-1, 1)}
    look |= {"marker": marker, "markersize": 4, "markevery": sorted({*shown[::step], *lone})}
    if curve.style != "-":  # a ring, so that both curves show where they coincide
        look |= {"markersize": 7, "markerfacecolor": "none", "markeredgewidth": 0.7}
    return ax.plot(xs, ys, **look)[0]


def _legend(ax: "Axes") -> None:
    """Beside the axes, where it covers no data: the series, then the meanings of the line styles."""
    from matplotlib.lines import Line2D

    handles, labels = ax.get_legend_handles_labels()
    for meaning, line in {_MEANINGS[x]: x for x in ax.lines if x in _MEANINGS}.items():
        marker = {"*": "*", "": "", "None": ""}.get(str(line.get_marker()), "o")
        key = Line2D([], [], color="0.35", linewidth=1.3, linestyle=line.get_linestyle(), marker=marker)
        key.set(markersize=line.get_markersize(), markeredgewidth=0.7)
        key.set_markerfacecolor("none" if line.get_markerfacecolor() == "none" else "0.35")
        handles.append(key)
        labels.append(meaning)
    if handles:
        legend = ax.legend(
            handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small"
        )
        for text in legend.get_texts():
            text.set(**canvas.PLAIN)


def draw(
    ax: "Axes | None",
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    *,
    title: str = "",
    log_x: bool | None = False,
    log_y: bool | None = None,
) -> "Axes":
    """Add the series to the axes. A scale that is None follows the values."""
    from matplotlib.ticker import MaxNLocator

    curves = [curve for one in series for curve in one.curves]
    xs = [x for curve in curves for x in curve.x or ()]
    ys = [y for curve in curves for y in curve.y if y is not None]
    log_x = False if log_x is None and not all(x > 0 for x in xs) else log_x
    if log_x is None and is_geometric(xs):
        log_x = True
    scales = scale_for(ax, "x", xs, log_x, x_label), scale_for(ax, "y", ys, log_y, y_label)
    if not resolves(scales[0], xs):
        raise ParameterError(f"the values of {x_label} lie too close together for an axis")
    ax = canvas.axes(ax)
    if not ax.has_data():
        scales[0].apply(ax, "x")
        scales[1].apply(ax, "y")
        ax.grid(color="0.9", linewidth=0.6)
        ax.set_axisbelow(True)
        if ax.get_xscale() == scales[0].value == "linear" and all(isinstance(x, int) for x in xs):
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    index = max((_SERIES[line] + 1 for line in ax.lines if line in _SERIES), default=0)
    for one in series:
        look = _COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)]
        lines = [_curve(ax, x, scales, *(("0.4", "") if one.label is None else look)) for x in one.curves]
        _MEANINGS.update({line: x.meaning for line, x in zip(lines, one.curves, strict=True) if x.meaning})
        if one.label is not None:
            values = [y for y in one.curves[0].y if y is not None]
            hidden = scales[1] is not Scale.LINEAR and values and all(y == 0 for y in values)
            if one.label:
                lines[0].set_label(canvas.literal(one.label + (" (zero)" if hidden else "")))
            _SERIES[lines[0]] = index
            index += 1
    canvas.label_axes(ax, x_label, y_label, title)
    _legend(ax)
    return ax
