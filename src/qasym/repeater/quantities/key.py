"""Secret bits for each delivered pair, and for each round."""

from flint import arb

from qasym.balls.precision import bits_for, refine, working_digits, working_precision
from qasym.repeater.model.line import Line
from qasym.repeater.quantities import bb84, means
from qasym.repeater.quantities.binning import binned_fraction, check_binning
from qasym.repeater.quantities.delivery import check_timer, pair_rate
from qasym.repeater.quantities.mean_ceiling import ceiling


def _of_the_mean(line: Line) -> arb:
    fraction = bb84.for_line(line)
    if fraction(line.fixed_noise() * ceiling(line)).is_zero():
        return arb(0)
    return fraction(means.mean(line, max(1, working_digits() - 3)))


def key_fraction(line: Line, binning: bool, digits: int) -> arb:
    """The BB84 fraction at the mean Lambda, or with ``binning`` its mean over Lambda."""
    if binning:
        check_binning(line)
        return binned_fraction(line, digits)
    return refine(lambda: _of_the_mean(line), digits, wide=line.wide)


def key_rate(line: Line, binning: bool, wait_for_timer: bool, digits: int) -> arb:
    """The key fraction over the delivery time."""
    check_timer(line, wait_for_timer)
    return per_round(key_fraction(line, binning, digits + 1), line, wait_for_timer, digits)


def per_round(fraction: arb, line: Line, wait_for_timer: bool, digits: int) -> arb:
    """A key fraction, which should have one more digit, over the delivery time."""
    if fraction.is_zero():
        return fraction
    pairs = pair_rate(line, wait_for_timer, digits + 1)
    with working_precision(bits_for(digits) + 20):
        if not line.wide:
            return fraction * pairs
        # A product of wide balls would reach further down than the product of their ends.
        least = fraction.lower().max(arb(0)) * pairs.lower().max(arb(0))
        return least.union(fraction.upper() * pairs.upper())
