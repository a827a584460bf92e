"""The key rate as a function of the global cut-off, and bounds on it over ranges of cut-offs.

An attempt delivers with the chance F(T) and lasts S(T) rounds. The mass F splits into a good part, the sum
of some X in [0, 1] over the link times, and a bad part, that of 1 - X. Proofs: docs/proofs/rates.md.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import NamedTuple, cast

from flint import arb

from qasym.balls.numbers import Real, ends, to_ball
from qasym.repeater.model.boxes import corners
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.model.link_groups import counted, grouped
from qasym.repeater.quantities import bb84, means
from qasym.repeater.quantities.binning import binned_fraction
from qasym.repeater.quantities.mean_ceiling import ceiling
from qasym.repeater.transfer.attempts import Attempts


class _End(NamedTuple):
    """The first or last cut-off inside a range, and the values there of two lines below F and S."""

    along: arb
    success: arb
    length: arb

    def chord(self, at_low: arb, at_high: arb) -> arb:
        """The value here of the line through two values at the cut-offs that flank the range."""
        return (1 - self.along) * at_low + self.along * at_high


def _least(*bounds: arb) -> arb:
    return min((x.upper() for x in bounds if x.is_finite()), default=arb.pos_inf())


def _greatest(bounds: Iterable[arb]) -> arb:
    return max(map(_least, bounds), default=arb.pos_inf())


class RateCurve:
    """The key rate of a line without a cut-off of its own. Use it at one working precision."""

    def __init__(self, line: Line, binning: bool, wait_for_timer: bool, digits: int) -> None:
        self._line, self._binning, self._timer, self._digits = line, binning, wait_for_timer, digits
        self._fixed = abs(line.fixed_noise())
        self._attempts = [Attempts(x) for x in corners(line)]
        self._groups = grouped(counted(line))
        decays = cast("tuple[Real, ...]", (*line.lam, line.lam_end))
        # X is Lambda less the fixed noise, or (1 + that) / 2 if it can be negative, or with binning the key.
        self._signed = not binning and not all(to_ball(ends(x)[0]) >= 0 for x in decays)
        self._mean, self._ceiling = cache(self._new_mean), cache(self._new_ceiling)
        self._successes, self._lengths = cache(self._new_successes), cache(self._new_lengths)

    def _new_successes(self, cutoff: int | None) -> list[arb]:
        return [x.success(cutoff) for x in self._attempts]

    def _new_lengths(self, cutoff: int | None) -> list[arb]:
        return [arb(cutoff) if cutoff and self._timer else x.length(cutoff) for x in self._attempts]

    def _new_ceiling(self, cutoff: int | None) -> arb:
        """A bound on the key fraction under this cut-off and all longer ones."""
        noise = self._fixed if self._binning else self._fixed * ceiling(replace(self._line, cutoff=cutoff))
        return bb84.from_noise(noise)

    def _new_mean(self, cutoff: int | None) -> arb:
        line = replace(self._line, cutoff=cutoff)
        if self._binning:
            return binned_fraction(line, self._digits)
        if self._ceiling(cutoff).is_zero():
            return ceiling(line) * arb(-1 if self._signed else 0).union(1)
        mean: arb = means.mean(replace(line, lam_gen=(ONE,), lam_swap=(ONE,)), self._digits)
        return mean

    def _speeds(self, cutoff: int | None) -> list[arb]:
        """Deliveries a round, at the least p and at the greatest."""
        return [f / s for f, s in zip(self._successes(cutoff), self._lengths(cutoff), strict=True)]

    def value(self, cutoff: int | None) -> arb:
        """The key rate."""
        if self._ceiling(cutoff).is_zero():
            return arb(0)
        fraction = self._mean(cutoff) if self._binning else bb84.from_noise(self._fixed * self._mean(cutoff))
        speeds = self._speeds(cutoff)
        return (fraction * speeds[0]).union(fraction * speeds[-1])

    def _share(self, cutoff: int | None) -> arb:
        """An exact upper bound on the mean of X."""
        mean = self._mean(cutoff)
        return _least((1 + mean) / 2 if self._signed else mean, arb(1))

    def _fraction(self, share: arb) -> arb:
        """The key fraction at a mean of X. It is convex, rises, and is zero at zero."""
        if self._binning:
            return share
        return bb84.from_noise(self._fixed * (2 * share - 1 if self._signed else share).upper().max(arb(0)))

    def tangents(self, low: int, high: int | None) -> list[_End]:
        """The tangents to F and S in the middle of a range, at its ends, or nothing if they are of no use.

        As functions of the product of the q_i**T, both are convex and so above their tangents.
        """
        if high is None or high > 4 * low or any(p == 1 for p in self._line.p):
            return []
        centre, total, growth = (low + high) // 2, arb(0), arb(0)
        for rate, number in self._groups:
            total += number * rate
            growth += number * (-(-rate).expm1() / (rate * centre).expm1()).log1p()
        success, length = (x[0].union(x[-1]) for x in (self._successes(centre), self._lengths(centre)))
        slopes = success * growth.expm1(), 1 if self._timer else 1 - success
        found = []
        for end in low + 1, high - 1:
            steps = (total * (centre - end)).expm1() / (-total).expm1()
            along = (total * (low - end)).expm1() / (total * (low - high)).expm1()
            found.append(_End(along, success + steps * slopes[0], length + steps * slopes[1]))
        return found if all(end.length > 0 for end in found) else []

    def _top_speed(self, low: int, high: int | None, tangents: list[_End]) -> arb:
        """A bound on the deliveries a round."""
        if not self._timer:
            return self._speeds(high)[-1]
        first, last = self._successes(low)[-1], self._successes(high)[-1]
        return _least(last / low, _greatest(end.chord(first, last) / end.length for end in tangents))

    def by_growth(self, low: int, high: int | None, tangents: list[_End]) -> arb:
        """The good and the bad mass both grow with T, and so does S."""
        last = self._successes(high)
        good = self._share(high)
        mass = good + ((1 - self._share(low)) * self._successes(low)[0] / last[0]).lower().max(arb(0))
        fraction = self._fraction(_least(good / mass, arb(1)))
        by_speed = _least(fraction, self._ceiling(low)) * self._top_speed(low, high, tangents)
        return _least(by_speed, fraction * mass * last[-1] / self._lengths(low)[-1])

    def by_convexity(self, low: int, high: int | None, tangents: list[_End]) -> arb:
        """The good mass is below its chord. With the tangents, that bounds the rate most at an end."""
        found, flanks = [], [self._share(x) * self._successes(x)[-1] for x in (low, high)]
        for end in tangents:
            good, mass = end.chord(*flanks), end.success
            if not (self._binning or good < mass):
                return arb.pos_inf()
            found.append((good if self._binning else mass * self._fraction(good / mass)) / end.length)
        return _greatest(found)

    def bound(self, low: int, high: int | None) -> arb:
        """An exact bound on the key rate at every cut-off strictly between ``low`` and ``high``."""
        if self._ceiling(low).is_zero():
            return arb(0)
        tangents = self.tangents(low, high)
        return _least(self.by_growth(low, high, tangents), self.by_convexity(low, high, tangents))
