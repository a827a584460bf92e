"""The key rate as a function of a cut-off, global or local, and bounds on it over ranges of cut-offs.

An attempt delivers with the chance F and lasts S rounds. The mass F splits into a good part G, the sum of
some X in [0, 1] over the link times, and a bad part B, that of 1 - X. Proofs: docs/proofs/cutoffs.md.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left, insort
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, cast

from flint import arb

from qasym.balls.numbers import Real, ends, to_ball
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.quantities import bb84, means
from qasym.repeater.quantities.binning import binned_fraction
from qasym.repeater.quantities.mean_ceiling import ceiling


def least(*bounds: arb) -> arb:
    """The best of several upper bounds, as an exact number."""
    return min((x.upper() for x in bounds if x.is_finite()), default=arb.pos_inf())


def greatest(bounds: Iterable[arb]) -> arb:
    """An exact number above all the balls, or infinity if there are none."""
    return max(map(least, bounds), default=arb.pos_inf())


def on_line(f: Callable[[int], arb], rate: arb, a: int, b: int, at: int) -> arb:
    """The value at a cut-off of the line through f at a and b, as a function of exp(-rate * cut-off)."""
    return f(a) + (f(b) - f(a)) * ((rate * (a - at)).expm1() / (rate * (a - b)).expm1())


class Rates(NamedTuple):
    """No step of F, B or S is less than exp(-rate) times the one before. The rate of F is the least."""

    success: arb
    spoilt: arb
    length: arb


class Curve(ABC):
    """The key rate of a line without a cut-off of its own. Use it at one working precision."""

    first: int
    """The shortest cut-off."""
    _rates: Rates

    def __init__(self, line: Line, binning: bool, digits: int) -> None:
        self._line, self._binning, self._digits = line, binning, digits
        self._fixed, self._key = abs(line.fixed_noise()), bb84.for_line(line)
        decays = cast("tuple[Real, ...]", (*line.lam, line.lam_end))
        # X is Lambda less the fixed noise, or (1 +- that) / 2 if it can be negative, or with binning the key.
        self._signed = not binning and not all(to_ball(ends(x)[0]) >= 0 for x in decays)
        self._known: list[int] = []
        self._mean, self._ceiling = cache(self._new_mean), cache(self._new_ceiling)

    @staticmethod
    @abstractmethod
    def cut(line: Line, cutoff: int | None) -> Line:
        """The line under this kind of cut-off."""

    @abstractmethod
    def success(self, cutoff: int | None) -> arb:
        """F."""

    @abstractmethod
    def length(self, cutoff: int) -> arb:
        """S."""

    @abstractmethod
    def _speeds(self, cutoff: int | None) -> list[arb]:
        """Balls whose hull holds F / S, the greatest last."""

    @abstractmethod
    def _top_speed(self, low: int, high: int | None) -> arb:
        """A bound on F / S over a range."""

    def _success_ratio(self, low: int, high: int | None) -> arb:
        """A ball whose lower end is at most F(low) / F(high)."""
        return self.success(low).lower() / self.success(high).upper()

    def _new_ceiling(self, cutoff: int | None) -> arb:
        """A bound on the key fraction under this cut-off and all longer ones."""
        return self._key(self._fixed * (1 if self._binning else ceiling(self.cut(self._line, cutoff))))

    def _new_mean(self, cutoff: int | None) -> arb:
        line = self.cut(self._line, cutoff)
        if self._binning:
            return binned_fraction(line, self._digits)
        if self._ceiling(cutoff).is_zero():
            return ceiling(line) * arb(-1 if self._signed else 0).union(1)
        mean: arb = means.mean(replace(line, lam_gen=(ONE,), lam_swap=(ONE,)), self._digits)
        return mean

    def value(self, cutoff: int | None) -> arb:
        """The key rate."""
        if self._ceiling(cutoff).is_zero():
            return arb(0)
        fraction = self._mean(cutoff) if self._binning else self._key(self._fixed * self._mean(cutoff))
        speeds = self._speeds(cutoff)
        if cutoff is not None and cutoff not in self._known:
            insort(self._known, cutoff)
        return (fraction * speeds[0]).union(fraction * speeds[-1])

    def _share(self, cutoff: int | None, sign: int) -> arb:
        """An exact upper bound on the mean of X."""
        mean = self._mean(cutoff)
        return least((1 + sign * mean) / 2 if self._signed else mean, arb(1))

    def spoilt(self, cutoff: int) -> arb:
        """B, if Lambda cannot be negative."""
        return self.success(cutoff) * (1 - self._mean(cutoff))

    def _fraction(self, share: arb) -> arb:
        """The key fraction at a mean of X. It is convex, rises, and is zero at zero."""
        if self._binning:
            return share
        return self._key(self._fixed * (2 * share - 1 if self._signed else share).upper().max(arb(0)))

    def by_growth(self, low: int, high: int | None, sign: int = 1) -> arb:
        """G, B and S all grow with the cut-off."""
        good = self._share(high, sign)
        mass = good + ((1 - self._share(low, sign)) * self._success_ratio(low, high)).lower().max(arb(0))
        fraction = self._fraction(least(good / mass, arb(1)))
        by_speed = least(fraction, self._ceiling(low)) * self._top_speed(low, high)
        return least(by_speed, fraction * mass * self.success(high) / self.length(low).lower().max(arb(1)))

    def _by_secant(self, chord: tuple[int, int], inside: tuple[int, int], near: int, far: int) -> arb:
        """F is below its chord, and B and S are above their secants through an end and a cut-off beyond."""
        masses = [on_line(self.success, self._rates.success, *chord, at).upper() for at in inside]
        bads, lengths = (
            [on_line(f, rate, near, far, at).lower() for at in inside]
            for f, rate in ((self.spoilt, self._rates.spoilt), (self.length, self._rates.length))
        )
        if not all(x > 0 for x in lengths):
            return arb.pos_inf()
        if not all(x >= 0 for x in bads):
            bads = [arb(0), arb(0)]
        rows = zip(masses, bads, lengths, strict=True)
        return greatest(
            mass * self._fraction((1 - bad / mass).upper().max(arb(0))) / length for mass, bad, length in rows
        )

    def by_secants(self, low: int, high: int | None) -> arb:
        """Each half of the range takes the better secant, from the nearest known cut-off on either side."""
        if self._signed or high is None or high < low + 2:
            return arb.pos_inf()
        before, after = bisect_left(self._known, low), bisect_left(self._known, high + 1)
        secants = [(low, x) for x in self._known[:before][-1:]]
        secants += [(high, x) for x in self._known[after : after + 1]]
        centre = (low + high) // 2
        halves = ((low, centre), (low + 1, centre)), ((centre, high), (centre, high - 1))
        return greatest(least(*(self._by_secant(*half, *secant) for secant in secants)) for half in halves)

    def _by_sign(self, low: int, high: int | None, sign: int) -> arb:
        """A bound on the rates at those cut-offs whose mean has this sign."""
        return self.by_growth(low, high, sign)

    def bound(self, low: int, high: int | None) -> arb:
        """An exact bound on the key rate at every cut-off strictly between ``low`` and ``high``."""
        if self._ceiling(low).is_zero():
            return arb(0)
        by_sign = map(partial(self._by_sign, low, high), (1, -1) if self._signed else (1,))
        return least(greatest(by_sign), self.by_secants(low, high))
