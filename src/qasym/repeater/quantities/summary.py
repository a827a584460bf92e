"""The figures of one line, with its mean and its delivery time each computed once. Inputs are no balls."""

from collections.abc import Callable

from flint import arb

from qasym.balls.numbers import to_ball
from qasym.balls.precision import accuracy, bits_for, working_precision
from qasym.repeater.model.line import Line
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.quantities import bb84, delivery, in_seconds, key, means

_SPARE_DIGITS = 4
"""A figure that loses more than these digits of the mean, near a zero of its own, is computed afresh."""


def _derived(quick: Callable[[], arb], afresh: Callable[[], arb], digits: int) -> arb:
    with working_precision(bits_for(digits + _SPARE_DIGITS) + 20):
        found = quick()
    return found if accuracy(found) >= bits_for(digits) else afresh()


def _key_fraction(line: Line, timed: TimedLine | None, binning: bool, digits: int) -> arb:
    if timed is None:
        return key.key_fraction(line, binning, digits)
    return in_seconds.key_fraction(timed, binning, digits)


def noise_figures(line: Line, timed: TimedLine | None, binning: bool, digits: int) -> dict[str, arb]:
    """The mean, the fidelity, and the key fraction with one more digit. ``timed`` is the line in seconds."""
    spare = digits + _SPARE_DIGITS
    mean = means.mean(line, spare) if timed is None else in_seconds.mean(timed, spare)
    fidelity = _derived(
        lambda: line.fidelity_of(mean),
        lambda: means.fidelity(line, digits) if timed is None else in_seconds.fidelity(timed, digits),
        digits,
    )

    def afresh() -> arb:
        return _key_fraction(line, timed, binning, digits + 1)

    fraction = afresh() if binning else _derived(lambda: bb84.for_line(line)(mean), afresh, digits + 1)
    return {"mean": mean, "fidelity": fidelity, "key_fraction": fraction}


def rate_figures(
    line: Line, timed: TimedLine | None, binning: bool, timer: bool, digits: int, fraction: arb | None = None
) -> dict[str, arb]:
    """The delivery time and the key rate: in rounds if the links share them, and in seconds if ``timed``."""
    figures, in_rounds = {}, timed is None or timed.shared
    if in_rounds:
        figures["delivery_time"] = delivery.delivery_time(line, timer, digits + 1)
    if fraction is None:
        fraction = _key_fraction(line, timed, binning, digits + 1)
    figures["key_fraction"] = fraction
    with working_precision(bits_for(digits) + 30):
        if in_rounds:
            figures["key_rate"] = fraction / figures["delivery_time"]
        if timed is not None:
            if in_rounds and timed.cutoff is None:
                seconds = figures["delivery_time"] * to_ball(timed.round_times[0])
            else:
                seconds = in_seconds.delivery_seconds(timed, timer, digits + 1)
            figures |= {"key_rate_per_second": fraction / seconds, "delivery_seconds": seconds}
    return figures
