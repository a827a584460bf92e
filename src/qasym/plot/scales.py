"""From balls to floats on an axis, also for sizes that no float has."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import TYPE_CHECKING, TypeAlias

from flint import arb, fmpq

from qasym.balls.numbers import log2
from qasym.balls.precision import working_precision
from qasym.errors import ParameterError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

Value: TypeAlias = arb | fmpq | int

_FLOAT_DECADES = 200
"""Matplotlib's margins and ticks reach well beyond the data, and must be floats too."""
_LOG_DECADES = 2.5
_RESOLUTION = 1e-12


def _decades(x: Value) -> float:
    return log2(fmpq(x) if isinstance(x, int) else x) * math.log10(2)


def _positive(x: Value) -> bool:
    return bool(x > 0)


def _power_of_ten(exponent: float, _position: object = None) -> str:
    return f"$10^{{{exponent + 0:.12g}}}$"


class Scale(Enum):
    """How an axis shows numbers. ``EXPONENT`` looks logarithmic, but its coordinate is log10 of the value."""

    LINEAR = "linear"
    LOG = "log"
    EXPONENT = "exponent"

    def place(self, x: Value | None) -> float:
        """The coordinate of a midpoint, or nan, which leaves a gap, if the scale has none for it."""
        if x is None or (self is not Scale.LINEAR and not _positive(x)):
            return math.nan
        if self is Scale.EXPONENT:
            return _decades(x)
        with working_precision(64):
            return float(x if isinstance(x, arb) else arb(x))

    def apply(self, ax: "Axes", which: str) -> None:
        """Set up the axis "x" or "y"."""
        if self is Scale.LOG:
            ax.set(**{f"{which}scale": "log"})
        elif self is Scale.EXPONENT:
            show_powers(getattr(ax, f"{which}axis"))


def show_powers(axis: "Axis") -> None:
    """Label the coordinate c as 10**c."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    axis.set_major_formatter(FuncFormatter(_power_of_ten))
    axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def _fits(values: Sequence[Value], scale: Scale) -> bool:
    if scale is Scale.LOG:
        return all(abs(_decades(x)) < _FLOAT_DECADES for x in values if _positive(x))
    largest = max(map(_decades, values), default=0)
    return scale is Scale.EXPONENT or largest == -math.inf or abs(largest) < _FLOAT_DECADES


def is_geometric(values: Sequence[Value]) -> bool:
    """Whether positive values are spaced much more evenly on a logarithmic scale than on a linear one."""
    logs = sorted(set(map(_decades, values)))
    if len(logs) < 3:
        return False

    def unevenness(places: Sequence[float]) -> float:
        """The largest distance from equal steps, as a share of the span."""
        step = (places[-1] - places[0]) / (len(places) - 1)
        return max(abs(x - places[0] - k * step) for k, x in enumerate(places)) / (places[-1] - places[0])

    return 2 * unevenness(logs) + 0.01 < unevenness([10 ** (x - logs[-1]) for x in logs])


def choose(values: Sequence[Value], log: bool | None, name: str) -> Scale:
    """A scale for the values. With ``log=None`` it is logarithmic if they span decades or pass floats."""
    sizes = [_decades(x) for x in values if _positive(x)]
    if log is None:
        spread = max(sizes, default=0) - min(sizes, default=0)
        log = not any(x < 0 for x in values) and (spread > _LOG_DECADES or not _fits(values, Scale.LINEAR))
    if log and sizes:
        return Scale.LOG if _fits(values, Scale.LOG) else Scale.EXPONENT
    if not _fits(values, Scale.LINEAR):
        raise ParameterError(
            f"the values of {name} reach 1e{max(map(_decades, values)):.0f} in size, which only a "
            "logarithmic scale can show, and only for values above 0"
        )
    return Scale.LINEAR


def scale_for(ax: "Axes | None", which: str, values: Sequence[Value], log: bool | None, name: str) -> Scale:
    """``choose``, unless the axes already have data or a scale, which then stays."""
    if ax is None:
        return choose(values, log, name)
    axis = getattr(ax, f"{which}axis")
    if getattr(axis.get_major_formatter(), "func", None) is _power_of_ten:
        return Scale.EXPONENT
    if not ax.has_data() and axis.get_scale() == "linear":
        return choose(values, log, name)
    scale = Scale.LOG if axis.get_scale() == "log" else Scale.LINEAR
    if not _fits(values, scale):
        raise ParameterError(
            f"the values of {name} are too large or too small for the scale that these axes have; "
            "draw this curve first, on new axes"
        )
    return scale


def resolves(scale: Scale, values: Sequence[Value]) -> bool:
    """Whether an axis can tell the least of the values from the greatest, if they differ at all."""
    shown = [x for x in values if not math.isnan(scale.place(x))]
    if not any(x > shown[0] or x < shown[0] for x in shown):
        return True
    places = [scale.place(x) for x in shown]
    return max(places) - min(places) > _RESOLUTION * max(map(abs, places))
