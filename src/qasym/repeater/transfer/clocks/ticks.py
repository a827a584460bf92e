"""A link's clock. Its tick k is the try at the time k * period."""

import math
from collections.abc import Iterable, Iterator, Sequence

from flint import arb, fmpq

from qasym.balls.numbers import Real, exact_ends, to_ball
from qasym.balls.parse import brief
from qasym.errors import LimitError
from qasym.repeater.model.link_groups import grouped


class Clock:
    """A link with a chance that is no ball and a period in seconds, at the working precision.

    ``rate`` is -log q, or None if p = 1.
    """

    def __init__(self, p: Real, period: fmpq) -> None:
        self.period, self.p = period, to_ball(p)
        self.rate = None if p == 1 else grouped({p: 1})[0].rate
        self.q = self.missed(1)

    def ticks(self, time: fmpq) -> int:
        """The number of ticks up to and at ``time``."""
        return int((time / self.period).floor())

    def ticks_before(self, time: fmpq) -> int:
        """The number of ticks before a positive ``time``."""
        return int((time / self.period).ceil()) - 1

    def missed(self, ticks: int) -> arb:
        """q**ticks, the chance that so many tries all fail."""
        return arb(0 if ticks else 1) if self.rate is None else (-self.rate * ticks).exp()

    def done(self, time: fmpq | None) -> arb:
        """The chance of a success by ``time``, where None is never."""
        if time is None:
            return arb(1)
        ticks = self.ticks(time)
        return arb(1 if ticks else 0) if self.rate is None else -(-self.rate * ticks).expm1()

    def series(self, decay: fmpq, terms: int) -> arb:
        """The sum of (q exp(-decay))**k over k < ``terms``, which is at least 1."""
        if self.rate is None:
            return arb(1)
        return (-(self.rate + decay) * terms).expm1() / (-self.rate - decay).expm1()

    def reach(self, bits: float) -> int:
        """A number of tries that all fail with a chance of about 2**-bits."""
        if self.rate is None:
            return 1
        return int((bits * arb.const_log2() / self.rate).mid().floor().mid().unique_fmpz() or 0) + 1

    def trying(self, start: fmpq, end: fmpq | None) -> arb:
        """The mean time between ``start`` and ``end`` for which this link has not yet succeeded."""
        first = self.ticks(start)
        if end is not None and self.ticks(end) == first:
            return self.missed(first) * (end - start)
        time = self.missed(first) * ((first + 1) * self.period - start)
        whole_rounds = None if end is None else end - (first + 1) * self.period
        time += self.missed(first + 1) * self.done(whole_rounds) * self.period / self.p
        if end is not None:
            time += self.missed(self.ticks(end)) * (end - self.ticks(end) * self.period)
        return time


def all_done(clocks: Iterable[Clock], time: fmpq | None) -> arb:
    """F(time), the chance that every link has succeeded."""
    return math.prod((clock.done(time) for clock in clocks), start=arb(1))


def truncated(clocks: Sequence[Clock], cutoff: fmpq | None, bits: float) -> tuple[list[int], arb]:
    """How many ticks of each link to sum over, and a bound of about 2**-bits on the chance of a later one.

    The bound also holds for the chance given that every link succeeds by the cut-off.
    """
    counts, lost = [], arb(0)
    for clock in clocks:
        count = clock.reach(bits + math.log2(len(clocks)))
        if cutoff is not None and clock.ticks(cutoff) <= count:
            count = clock.ticks(cutoff)
        else:
            lost += clock.missed(count)
        counts.append(count)
    return counts, lost


def truncated_by_decay(
    clocks: Sequence[Clock], decay: fmpq, cutoff: fmpq | None, bits: int
) -> tuple[list[int], arb]:
    """The same for a mean, where every repeater has at least this ``decay`` rate.

    With poor memories a late link counts only if all links are late, so far fewer ticks will do.
    """
    counts, lost = truncated(clocks, cutoff, bits)
    links = [(clock.p, clock.rate, clock.period) for clock in clocks if clock.rate is not None]
    if not (links and decay):
        return counts, lost
    hazard = sum((rate / period for _, rate, period in links), arb(0))
    share = min(arb(fmpq(7, 8)), (arb(decay) / hazard).lower())
    log_moment = sum(share * rate + (-p / ((share - 1) * rate).expm1()).log() for p, rate, _ in links)
    horizon = exact_ends((log_moment + bits * arb.const_log2()) / (share * hazard))[1]
    fewer = [min(count, max(1, x.ticks(horizon))) for x, count in zip(clocks, counts, strict=True)]
    return fewer, lost if fewer == counts else lost + (log_moment - share * hazard * horizon).exp()


def windows(
    clocks: Sequence[Clock], counts: list[int], width: int, longest: fmpq | None = None
) -> Iterator[list[range]]:
    """Each link's ticks, at most ``width``, in one stretch of time after another, of at most ``longest``."""
    first = [1] * len(clocks)
    while waiting := [(x, k, count) for x, k, count in zip(clocks, first, counts, strict=True) if k <= count]:
        ends = [(k + width) * x.period for x, k, count in waiting if k + width <= count]
        if longest is not None:
            ends.append(min(k * x.period for x, k, _ in waiting) + longest)
        end = min(ends, default=None)
        rows = zip(clocks, counts, strict=True)
        after = [1 + (count if end is None else min(count, x.ticks_before(end))) for x, count in rows]
        yield list(map(range, first, after))
        first = after


def sweep_products(links: int) -> int:
    """The products for each tick in a sweep over so many links."""
    return links**2 // 6 + links + 10


def common_unit(times: Iterable[fmpq]) -> fmpq:
    """The longest time of which all these are whole multiples."""
    above, below = zip(*((int(x.p), int(x.q)) for x in times), strict=True)
    return fmpq(math.gcd(*above), math.lcm(*below))


def too_many(ticks: int) -> LimitError:
    """The error for a sum that is too long."""
    count = f"{ticks:,}" if ticks < 10**15 else brief(ticks)
    return LimitError(
        f"a sum over {count} tries of links on their own clocks is past the limit; "
        "ask for fewer digits, or give cutoff_seconds or one round_time for all links"
    )
