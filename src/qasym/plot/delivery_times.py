"""The picture of the time to deliver a pair."""

from typing import TYPE_CHECKING, Any

from flint import fmpq

from qasym._progress import track
from qasym.balls.parse import flag
from qasym.errors import ParameterError
from qasym.plot.canvas import check_axes
from qasym.plot.inputs import DIGITS, check_kind, line_of
from qasym.plot.lines import Curve, Series, draw
from qasym.plot.words import legend_text, settings_of, switches
from qasym.repeater.chain import Chain
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.quantities import delivery_law
from qasym.repeater.route import Route

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVEL = "0.999"
_STEPS = 300
_NOISE = "lam", "coherence", "end_", "memory", "heralding_decay", "segments"


def draw_delivery(
    line: Line, timed: TimedLine | None, wait_for_timer: bool, text: str, ax: "Axes | None"
) -> "Axes":
    """The chance of a delivery up to its 0.999 quantile: in seconds if ``timed``, and otherwise in rounds."""
    clock = timed or TimedLine(line, (ONE,))
    last = delivery_law.quantiles(clock, _LEVEL, wait_for_timer)[1]
    step = last / _STEPS
    if clock.shared and clock.cutoff is None:  # nothing happens between two rounds
        step = clock.longest_round * (step / clock.longest_round).ceil()
    times: list[fmpq] = [k * step for k in range(int((last / step).ceil()) + 1)]
    chances = [delivery_law.delivered_by(clock, x, wait_for_timer, DIGITS) for x in track(times, "times")]
    x_label = "time (rounds)" if timed is None else "time (s)"
    return draw(ax, [Series(text, [Curve(times, chances)])], x_label, "chance of a delivery", log_y=False)


def delivery(
    chain: Chain | Route | Hardware,
    n: int | None = None,
    *,
    wait_for_timer: bool = False,
    ax: "Axes | None" = None,
    label: str | None = None,
    **options: Any,
) -> "Axes":
    """The chance that a pair is delivered by each time: in rounds, or for hardware in seconds.

    Only a chain takes ``n``, and only hardware takes the ``options`` of its methods.

    >>> from matplotlib.figure import Figure
    >>> ax = delivery(Chain(p="1/2", lam=1), 2, ax=Figure().add_subplot())
    >>> [round(float(y), 6) for y in ax.lines[0].get_ydata()[:3]]
    [0.0, 0.25, 0.5625]
    """
    check_axes(ax)
    check_kind(chain, "chain", Chain, Route, Hardware)
    timer, timed = flag(wait_for_timer, "wait_for_timer"), None
    if isinstance(chain, Hardware):
        if n is not None:
            raise ParameterError("hardware has its own number of links; leave out n")
        timed = chain._timed(options, "the delivery time", memories=False)
        line = timed.line
    elif options:
        raise ParameterError(f"{next(iter(options))} is an option for hardware; a chain has it as a field")
    else:
        line = line_of(chain, n)[0]
    shown = {name: x for name, x in (settings_of(chain) | options).items() if not name.startswith(_NOISE)}
    text = legend_text(label, {"n": line.n} | shown, *switches(wait_for_timer=timer))
    return draw_delivery(line, timed, timer, text, ax)
