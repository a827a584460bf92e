"""The global cut-off in seconds with the highest key rate. Proofs: docs/proofs/clocks.md."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from flint import arb, fmpq

from qasym.balls.numbers import ends, has_width, log2
from qasym.balls.precision import bits_for, working_precision
from qasym.balls.text import exact_text, show, upper_text
from qasym.errors import ParameterError
from qasym.repeater.design.branch_and_bound import maximize
from qasym.repeater.design.cutoffs import best_cutoff
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.quantities import bb84, in_seconds
from qasym.repeater.transfer.clocks.clock_line import (
    clocks_at,
    delivery_extremes,
    precision_for,
    waiting_noise,
)
from qasym.repeater.transfer.clocks.ticks import all_done, common_unit, sweep_products, truncated

BUDGET = 20_000
"""The rates that a proof may take. One that is not read from the sweep counts for more."""
MAX_SWEEP_TICKS = 5 * 10**6
MAX_SWEEP_PRODUCTS = 2 * 10**8
"""Both limits are for a sweep in floats. One in balls gets a tenth, and less above 300 digits."""
_TICKS_A_RATE = 2_000
"""A sum over so many ticks counts as one more rate."""
_LONG_SUM, _LONG_SUM_BITS = 10**6, 24
"""The budget allows too few sums over so many ticks for a gap that would need more bits."""


@dataclass(frozen=True, eq=False, repr=False)
class BestCutoffSeconds:
    """The global cut-off with the highest key rate per second. ``str`` puts the result in words.

    - ``cutoff_seconds`` is that cut-off, exactly, or None for no cut-off.
    - ``cutoff`` is the same in rounds if the links share one clock, and otherwise None.
    - ``key_rate_per_second`` is the rate at that choice.
    - ``gap`` bounds what any other choice could add to that rate. It is an exact zero if none is better.
    - ``digits`` are those that were asked for, and that ``str`` shows.

    >>> from qasym import Hardware
    >>> print(Hardware(lengths=[18, 82, 25, 64, 12], coherence_time="0.2").best_cutoff())
    The best cut-off is 0.00738 s, with 23.6974482498194 secret bits a second. No other choice is better.
    """

    cutoff_seconds: fmpq | None
    cutoff: int | None
    key_rate_per_second: arb
    gap: arb
    digits: int = 15

    @property
    def proved(self) -> bool:
        """Whether it is proved that no other choice is better.

        >>> from qasym import Hardware
        >>> Hardware(lengths=[18, 82], coherence_time="0.05").best_cutoff().proved
        True
        """
        return self.gap.is_zero()

    @property
    def no_key(self) -> bool:
        """Whether it is proved that no choice yields a key.

        >>> from qasym import Hardware
        >>> Hardware(lengths=[18, 82], coherence_time=1).best_cutoff(lam_gen="0.8").no_key
        True
        """
        return self.proved and self.key_rate_per_second.is_zero()

    def __str__(self) -> str:
        if self.no_key:
            return "No cut-off yields a key."
        best = "The best cut-off" if self.proved else "The best cut-off found"
        choice = "none at all" if self.cutoff_seconds is None else f"{exact_text(self.cutoff_seconds)} s"
        others = "is better" if self.proved else f"gains more than {upper_text(self.gap)}"
        rate = f"{show(self.key_rate_per_second, self.digits)} secret bits a second"
        return f"{best} is {choice}, with {rate}. No other choice {others}."

    def __repr__(self) -> str:
        return f"<BestCutoffSeconds: {self}>"


class _Masses(NamedTuple):
    """Under one cut-off: G, the sum of the waiting noise over the attempts that deliver, F and S."""

    good: arb
    success: arb
    length: arb


class _Curve:
    """The key rate against the cut-off. The choice k is the time of the k-th tick of all links together."""

    def __init__(self, timed: TimedLine, wait_for_timer: bool, bits: int) -> None:
        self._timed, self._timer, self._bits = timed, wait_for_timer, bits
        self._fraction, self._fixed = bb84.for_line(timed.line), timed.line.fixed_noise()
        self._clocks = clocks_at(timed)
        self._unit = common_unit(clock.period for clock in self._clocks)
        self._periods = [int(clock.period / self._unit) for clock in self._clocks]
        self._counts, self._lost = truncated(self._clocks, None, bits + 8)
        self._horizon, self._sweep = self._new_sweep()
        self._swept: list[tuple[int, Any, Any]] = []
        self._valued: set[fmpq | None] = set()
        self.masses, self.time = cache(self._new_masses), cache(self._new_time)

    def choice_at(self, time: fmpq) -> int:
        return sum(clock.ticks(time) for clock in self._clocks)

    def _new_time(self, choice: int | None) -> fmpq | None:
        if choice is None:
            return None
        # By this time at most ``choice`` - 1 ticks have passed, and at most n + 1 more are needed.
        time = int((choice - 1) / sum(fmpq(1, m) for m in self._periods))
        while sum(time // m for m in self._periods) < choice:
            time = self._tick_after(time)
        return time * self._unit

    def _tick_after(self, time: int) -> int:
        return min((time // m + 1) * m for m in self._periods)

    def _kept(self, time: fmpq | None) -> list[int]:
        rows = zip(self._clocks, self._counts, strict=True)
        return [count if time is None else min(count, clock.ticks(time)) for clock, count in rows]

    def _reach(self, most: int) -> fmpq | None:
        """About the latest time that a sweep of ``most`` ticks reaches, or None if it reaches every time."""
        if self._timed.wide:
            return fmpq(0)
        if sum(self._counts) <= most:
            return None
        horizon, time = fmpq(0), self._timed.longest_round
        while sum(self._kept(time)) <= most:
            horizon, time = time, time * fmpq(9, 8)
        return horizon

    def _new_sweep(self) -> tuple[fmpq | None, Iterator[tuple[int, Any, Any]]]:
        """The time up to which masses are read from a sweep, and its windows, summed on demand."""
        from qasym.repeater.transfer.clocks.tick_sweep import Sweep, short_windows  # loads NumPy
        from qasym.repeater.transfer.clocks.tick_vectors import floats_serve

        clocks, bits, first = self._clocks, self._bits, self._timed.longest_round
        rates, depth = (
            [ends(x)[0] for x in self._timed.decay_rates],
            bits - int(log2(all_done(clocks, first))),
        )
        most = min(MAX_SWEEP_TICKS, MAX_SWEEP_PRODUCTS // sweep_products(len(clocks)))
        counts = self._kept(horizon := self._reach(most))
        if not floats_serve(counts, short_windows(clocks, rates, counts), bits, depth):
            counts = self._kept(horizon := self._reach(most // max(10, bits // 100)))
        return horizon, Sweep(clocks, rates, counts, bits, depth).good_and_times(first)

    def _in_sweep(self, time: fmpq | None) -> bool:
        return time is not None and (self._horizon is None or time <= self._horizon)

    def cost(self, choice: int | None) -> int:
        time = self.time(choice)
        return (
            1 if self._in_sweep(time) else 4 * len(self._clocks) + self._ticks_summed(time) // _TICKS_A_RATE
        )

    def _ticks_summed(self, time: fmpq | None) -> int:
        """The ticks of a sum link by link, to which a lone slow link adds few."""
        *others, _ = sorted(self._kept(time))
        return sum(others) + others[-1]

    def _summed(self, time: fmpq | None) -> _Masses:
        timed, bits = self._timed.cut_at(time), self._bits
        if self._ticks_summed(time) > _LONG_SUM:
            bits = min(bits, _LONG_SUM_BITS)
        slowest, quickest = (all_done(clocks_at(timed, side), time) for side in (0, 1))
        times = delivery_extremes(timed, self._timer, bits)
        success, length = slowest.union(quickest), (times[0] * slowest).union(times[-1] * quickest)
        return _Masses(waiting_noise(timed, bits, relative=False) * success, success, length)

    def _new_masses(self, time: fmpq | None) -> _Masses:
        if time is None or not self._in_sweep(time):
            return self._summed(time)
        count, success = sum(self._kept(time)), all_done(self._clocks, time)
        while not self._swept or self._swept[-1][0] < count:
            self._swept.append(next(self._sweep))
        end, *sums = self._swept[bisect_left(self._swept, count, key=lambda window: window[0])]
        good, last_time = (x[: count - end or None].last() for x in sums)
        lost = self._lost.union(0)
        length = last_time * self._timed.longest_round + time * (1 - success + lost)
        return _Masses(good + success * lost, success, arb(time) if self._timer else length)

    def _key(self, good: arb, success: arb) -> arb:
        """The secret bits of an attempt."""
        return success * self._fraction(self._fixed * (good / success))

    def value(self, choice: int | None) -> arb:
        """The key rate, or 0 if this is another choice of a time that already has its value."""
        time = self.time(choice)
        if time in self._valued:
            return arb(0)
        good, success, length = self.masses(time)
        self._valued.add(time)
        return self._key(good, success) / length

    def bound(self, low: int, high: int | None) -> arb:
        """A bound on the key rate at every tick strictly between the times of two choices."""
        start, end = self.time(low), self.time(high)
        assert start is not None
        following = self._tick_after(int(start / self._unit)) * self._unit
        if end is not None and following >= end:
            return arb(0)
        first, last = self.masses(start), self.masses(end)
        # The good mass, the bad mass and the length all grow with the cut-off.
        good, bad = last.good.upper(), (first.success - first.good).lower().max(arb(0))
        length = first.length + (following - start) * (1 if self._timer else 1 - first.success)
        return self._key(good, good + bad).upper() / length.lower()


def _on_own_clocks(
    timed: TimedLine, wait_for_timer: bool, digits: int, floor: arb | None
) -> tuple[fmpq | None, arb]:
    if has_width(*timed.round_times):
        raise ParameterError("best_cutoff needs exact round times for links on their own clocks, not balls")
    bits = bits_for(digits) + 4
    with precision_for(bits):
        if bb84.for_line(timed.line)(timed.line.fixed_noise()).is_zero():
            return None, arb(0)
        curve = _Curve(timed, wait_for_timer, bits)
        typical = max(clock.reach(1) * clock.period for clock in clocks_at(timed))
        found = maximize(
            curve.value,
            curve.bound,
            first=curve.choice_at(timed.longest_round),
            start=curve.choice_at(typical),
            last=curve.choice_at(bits * 100 * typical),
            digits=digits,
            budget=BUDGET,
            cost=curve.cost,
            allow_none=not wait_for_timer,
            floor=floor,
        )
        return curve.time(found.choice), found.gap


def best_cutoff_seconds(
    timed: TimedLine, binning: bool, wait_for_timer: bool, digits: int, floor: arb | None = None
) -> BestCutoffSeconds:
    """The best of all global cut-offs and none, in place of any cut-off that the line has.

    Rates per second below ``floor`` are of no interest: what they could add is left in the gap.
    """
    timed.refuse_on_own_clocks("binning", binning)
    timed = timed.cut_at(None)
    if not timed.shared:
        seconds, gap = _on_own_clocks(timed, wait_for_timer, digits, floor)
        timer = wait_for_timer and seconds is not None
        rate = in_seconds.key_rate_per_second(timed.cut_at(seconds), False, timer, digits)
        return BestCutoffSeconds(seconds, None, rate, gap, digits)
    round_time = timed.round_times[0]
    with working_precision(bits_for(digits) + 30):
        per_round = None if floor is None else (floor * ends(round_time)[0]).lower()
        best = best_cutoff(timed.line, binning, wait_for_timer, digits, per_round)
        rate, gap = (in_seconds.per_second(x, round_time) for x in (best.key_rate, best.gap))
        seconds = None if best.cutoff is None else best.cutoff * timed.longest_round
        return BestCutoffSeconds(seconds, best.cutoff, rate, gap.upper(), digits)
