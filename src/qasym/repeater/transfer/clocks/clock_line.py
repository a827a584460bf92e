"""The waiting noise and the delivery time of a line on its own clocks, whose parameters may be balls.

Proofs: docs/proofs/clocks.md.
"""

from collections.abc import Sequence

from flint import arb, fmpq

from qasym.balls.numbers import ends, has_width, log2, tightest
from qasym.balls.precision import working_precision
from qasym.errors import LimitError
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.transfer.clocks.ticks import Clock, all_done

MAX_CLOCKS = 300
_SPARE_DEPTH = 6
"""The first sum is long enough for a mean above 2**-6."""


def precision_for(bits: int) -> working_precision:
    """Enough for ``bits`` bits after the roundings of a long sum, and to round a ball to two floats."""
    return working_precision(max(192, bits + 64))


def clocks_at(timed: TimedLine, chance: int = 0, period: int = 0) -> list[Clock]:
    """The links at the lower (0) or the upper (1) end of each ball of chances and of round times."""
    if timed.line.n > MAX_CLOCKS:
        raise LimitError(f"{timed.line.n:,} links on their own clocks are past the limit of {MAX_CLOCKS}")
    links = zip(timed.line.per_link(timed.line.p), timed.round_times, strict=True)
    return [Clock(ends(p)[chance], ends(time)[period]) for p, time in links]


def _at_a_point(
    clocks: list[Clock], rates: Sequence[fmpq], cutoff: fmpq | None, bits: int, relative: bool
) -> arb:
    from qasym.repeater.transfer.clocks.clock_mean import waiting_mean  # loads NumPy
    from qasym.repeater.transfer.clocks.tick_sweep import mean_with_end_nodes

    depth = bits + _SPARE_DEPTH
    while True:
        if rates[0]:
            mean = mean_with_end_nodes(clocks, rates, cutoff, bits, depth)
        else:
            mean = waiting_mean(clocks, rates[1:-1], cutoff, bits, depth)
        least = mean.lower()
        needed = bits - log2(least) if least > 0 else 2 * depth
        if not relative or needed <= depth:
            return mean
        depth = int(min(needed + 2, 2 * depth))


def _drift(timed: TimedLine, clocks: list[Clock], rates: list[fmpq]) -> arb:
    """A bound on the change in the mean as the round times move within their balls, if the tries stay."""
    drift = arb(0)
    for i, (clock, time) in enumerate(zip(clocks, timed.round_times, strict=True)):
        shortest, longest = ends(time)
        drift += (rates[i] + rates[i + 1] + 2 * rates[0]) * (longest - shortest) / clock.p
    return drift


def waiting_noise(timed: TimedLine, bits: int, *, relative: bool = True) -> arb:
    """E[Lambda] less the fixed noise, to about ``bits`` bits, or if not ``relative`` within 2**-bits."""
    if not any(x != 0 for x in timed.decay_rates):
        return arb(1)
    least, most = ([ends(x)[side] for x in timed.decay_rates] for side in (0, 1))
    with precision_for(bits):
        clocks = clocks_at(timed, 1, 1)
        mean = _at_a_point(clocks, most, timed.cutoff, bits, relative)
        if least != most:
            mean = mean.union(_at_a_point(clocks, least, timed.cutoff, bits, relative))
        if not has_width(*timed.line.p, *timed.round_times):
            return mean
        # At every point of the balls, the tries follow the law of this corner with at least this chance.
        share = arb(1)
        for clock, other in zip(clocks, clocks_at(timed, 0, 0), strict=True):
            share *= clock.done(timed.cutoff) / clock.p * other.p / other.done(timed.cutoff)
        mean += arb(0, _drift(timed, clocks, most).abs_upper())
        return tightest(
            mean.union(share * mean.lower()).union(1 - share * (1 - mean.upper())), arb(0).union(1)
        )


def delivery_extremes(timed: TimedLine, wait_for_timer: bool, bits: int) -> list[arb]:
    """The delivery time in seconds at the slowest and the quickest corner, or once if there is no ball."""
    from qasym.repeater.transfer.clocks.clock_attempts import attempt_length  # loads NumPy

    cutoff, found = timed.cutoff, []
    with precision_for(bits):
        for corner in [(0, 1), (1, 0)] if has_width(*timed.line.p, *timed.round_times) else [(0, 0)]:
            clocks = clocks_at(timed, *corner)
            length = arb(cutoff) if cutoff and wait_for_timer else attempt_length(clocks, cutoff, bits)
            found.append(length / all_done(clocks, cutoff))
    return found
