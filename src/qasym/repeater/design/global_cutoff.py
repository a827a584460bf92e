"""The key rate as a function of the global cut-off T. Proofs: docs/proofs/cutoffs.md."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

from flint import arb

from qasym.repeater.design.rate_bounds import Curve, Rates, greatest, least
from qasym.repeater.model.boxes import corners
from qasym.repeater.model.line import Line
from qasym.repeater.model.link_groups import counted, grouped
from qasym.repeater.transfer.attempts import Attempts


class _End(NamedTuple):
    """The first or last cut-off inside a range, and the values there of two lines below F and S."""

    along: arb
    success: arb
    length: arb

    def chord(self, at_low: arb, at_high: arb) -> arb:
        """The value here of the line through two values at the cut-offs that flank the range."""
        return (1 - self.along) * at_low + self.along * at_high


class GlobalCurve(Curve):
    """F and S have closed forms. They are kept at the least p of any balls, and at the greatest."""

    first = 1

    def __init__(self, line: Line, binning: bool, wait_for_timer: bool, digits: int) -> None:
        super().__init__(line, binning, digits)
        self._timer, self._groups = wait_for_timer, grouped(counted(line))
        self._rates = Rates(*[greatest(rate for rate, _ in self._groups)] * 3)
        attempts = [Attempts(x) for x in corners(line)]
        self._successes = cache(lambda cutoff: [x.success(cutoff) for x in attempts])
        self._lengths = cache(
            lambda cutoff: [arb(cutoff) if cutoff and wait_for_timer else x.length(cutoff) for x in attempts]
        )
        self._tangents = cache(self._new_tangents)

    @staticmethod
    def cut(line: Line, cutoff: int | None) -> Line:
        return replace(line, cutoff=cutoff)

    def success(self, cutoff: int | None) -> arb:
        return self._successes(cutoff)[0].union(self._successes(cutoff)[-1])

    def length(self, cutoff: int) -> arb:
        return self._lengths(cutoff)[0].union(self._lengths(cutoff)[-1])

    def _speeds(self, cutoff: int | None) -> list[arb]:
        return [f / s for f, s in zip(self._successes(cutoff), self._lengths(cutoff), strict=True)]

    def _success_ratio(self, low: int, high: int | None) -> arb:
        return self._successes(low)[0] / self._successes(high)[0]

    def _new_tangents(self, low: int, high: int | None) -> list[_End]:
        """The tangents to F and S in the middle of a range, at its ends, or nothing if they are of no use.

        As functions of the product of the q_i**T, both are convex and so above their tangents.
        """
        if high is None or high > 4 * low or any(p == 1 for p in self._line.p):
            return []
        centre, total, growth = (low + high) // 2, arb(0), arb(0)
        for rate, number in self._groups:
            total += number * rate
            growth += number * (-(-rate).expm1() / (rate * centre).expm1()).log1p()
        success, length = self.success(centre), self.length(centre)
        slopes = success * growth.expm1(), 1 if self._timer else 1 - success
        found = []
        for end in low + 1, high - 1:
            steps = (total * (centre - end)).expm1() / (-total).expm1()
            along = (total * (low - end)).expm1() / (total * (low - high)).expm1()
            found.append(_End(along, success + steps * slopes[0], length + steps * slopes[1]))
        return found if all(end.length > 0 for end in found) else []

    def _top_speed(self, low: int, high: int | None) -> arb:
        if not self._timer:
            return self._speeds(high)[-1]
        first, last = self._successes(low)[-1], self._successes(high)[-1]
        by_chord = (end.chord(first, last) / end.length for end in self._tangents(low, high))
        return least(last / low, greatest(by_chord))

    def by_tangents(self, low: int, high: int | None, sign: int = 1) -> arb:
        """G is below its chord. With the tangents, that bounds the rate most at an end."""
        found, flanks = [], [self._share(x, sign) * self._successes(x)[-1] for x in (low, high)]
        for end in self._tangents(low, high):
            good, mass = end.chord(*flanks), end.success
            if not (self._binning or good < mass):
                return arb.pos_inf()
            found.append((good if self._binning else mass * self._fraction(good / mass)) / end.length)
        return greatest(found)

    def _by_sign(self, low: int, high: int | None, sign: int) -> arb:
        return least(self.by_growth(low, high, sign), self.by_tangents(low, high, sign))
