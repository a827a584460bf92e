"""The quantities of a line in real time. A shared clock counts rounds; the rest is in transfer/clocks."""

from flint import arb

from qasym.balls.numbers import ends
from qasym.balls.precision import bits_for, precision, refine, working_precision
from qasym.repeater.model.boxes import corners
from qasym.repeater.model.fibre import Given
from qasym.repeater.model.link_groups import all_done, counted, grouped
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.quantities import bb84, delivery, key, means
from qasym.repeater.transfer.clocks.clock_line import delivery_extremes, waiting_noise

_GUARD = 18
"""The bits by which the first working precision of ``refine`` exceeds what a sum over ticks has to give."""
_ROUGH_BITS = 10


def per_second(rate: arb, round_time: Given) -> arb:
    """A rate per round as a rate per second, at the working precision."""
    times = ends(round_time)
    return (rate / times[0]).union(rate / times[1])


def _noise(timed: TimedLine, *, relative: bool) -> arb:
    noise: arb = timed.line.fixed_noise() * waiting_noise(timed, precision() - _GUARD, relative=relative)
    return noise


def mean(timed: TimedLine, digits: int) -> arb:
    """E[Lambda]."""
    if timed.shared:
        result: arb = means.mean(timed.line, digits)
        return result
    return refine(lambda: _noise(timed, relative=True), digits, wide=timed.wide)


def fidelity(timed: TimedLine, digits: int) -> arb:
    """The mean fidelity."""
    if timed.shared or not any(x != 0 for x in timed.decay_rates):
        return means.fidelity(timed.line, digits)
    result: arb = refine(
        lambda: timed.line.fidelity_of(_noise(timed, relative=False)), digits, wide=timed.wide
    )
    return result


def key_fraction(timed: TimedLine, binning: bool, digits: int) -> arb:
    """Secret bits for each delivered pair."""
    timed.refuse_on_own_clocks("binning", binning)
    if timed.shared:
        return key.key_fraction(timed.line, binning, digits)
    with working_precision(_ROUGH_BITS + _GUARD):
        noise = _noise(timed, relative=False)
        rough = bb84.for_line(timed.line)(noise)
    if rough.is_zero():
        return rough
    # Near the threshold the fraction has fewer bits than the noise.
    lost = min(max(0, noise.rel_accuracy_bits() - rough.rel_accuracy_bits()), _ROUGH_BITS)
    return refine(
        lambda: bb84.for_line(timed.line)(_noise(timed, relative=True)),
        digits,
        guard=lost + 1,
        wide=timed.wide,
    )


def check_timer(timed: TimedLine, wait_for_timer: bool) -> None:
    """Refuse to wait for a timer that does not exist."""
    if timed.cutoff is None:
        delivery.check_timer(timed.line, wait_for_timer)


def _shared_extremes(timed: TimedLine, wait_for_timer: bool, digits: int) -> list[arb]:
    line, (shortest, longest) = timed.line, ends(timed.round_times[0])
    if timed.cutoff is None or line.cutoff is None:
        rounds = delivery.delivery_time(line, wait_for_timer, digits + 1)
        # No delivery takes less than a round.
        return [rounds.upper() * longest, rounds.lower().max(arb(1)) * shortest]
    found = []
    for corner, period in (corners(line)[0], longest), (corners(line)[-1], shortest):
        # The timer runs on after the last round that it allows.
        success, rest = all_done(grouped(counted(corner)), line.cutoff), timed.cutoff - line.cutoff * period
        idle = rest * (1 if wait_for_timer else 1 - success) / success
        found.append(delivery.delivery_time(corner, wait_for_timer, digits + 1) * period + idle)
    return found


def _extremes(timed: TimedLine, wait_for_timer: bool, digits: int) -> list[arb]:
    """Balls whose hull holds the delivery time in seconds, the longest first."""
    check_timer(timed, wait_for_timer)
    if timed.shared:
        return refine(lambda: _shared_extremes(timed, wait_for_timer, digits), digits, guard=64)
    return refine(lambda: delivery_extremes(timed, wait_for_timer, precision() - _GUARD), digits)


def delivery_seconds(timed: TimedLine, wait_for_timer: bool, digits: int) -> arb:
    """The mean time to a delivery, failed attempts included."""
    found = _extremes(timed, wait_for_timer, digits)
    with working_precision(bits_for(digits) + 20):
        return found[0].union(found[-1])


def key_rate_per_second(timed: TimedLine, binning: bool, wait_for_timer: bool, digits: int) -> arb:
    """The key fraction over the delivery time."""
    check_timer(timed, wait_for_timer)
    if timed.shared and timed.cutoff is None:
        rate = key.key_rate(timed.line, binning, wait_for_timer, digits)
        with working_precision(bits_for(digits) + 30):
            return per_second(rate, timed.round_times[0])
    fraction = key_fraction(timed, binning, digits)
    if fraction.is_zero():
        return fraction
    times = _extremes(timed, wait_for_timer, digits)
    with working_precision(bits_for(digits) + 30):
        least = fraction.lower().max(arb(0)) / times[0].upper()
        return least.union(fraction.upper() / times[-1].lower())
