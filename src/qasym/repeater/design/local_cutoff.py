"""The local cut-off with the highest key rate. Proofs: docs/proofs/local-cutoff.md."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import cast

from flint import arb, fmpq

from qasym.balls.numbers import Real, ends, log2, power, to_ball
from qasym.balls.precision import bits_for, working_precision
from qasym.errors import LimitError
from qasym.repeater.design.best_cutoff import BestCutoff
from qasym.repeater.design.branch_and_bound import Found, maximize
from qasym.repeater.design.global_cutoff import break_ties
from qasym.repeater.model.line import MAX_CUTOFF, ONE, Line
from qasym.repeater.quantities import bb84, means
from qasym.repeater.quantities.delivery import delivery_time
from qasym.repeater.quantities.key import key_fraction, key_rate
from qasym.repeater.transfer import local

MAX_VALUES = 2_000
MIN_VALUES = 50
MAX_WIDE_VALUES = 60
EFFORT = 2 * 10**8
"""The steps that a search may spend on its proof."""


class LocalCurve:
    """The key rate of a chain as a function of its local cut-off. Use it at one working precision.

    An attempt delivers with the chance ``success`` and lasts ``length`` rounds. The part of ``success`` that
    noise spoils is ``spoilt``. All three rise with the cut-off tau, and are convex in -q**((n - 1) tau).
    """

    def __init__(self, line: Line, digits: int) -> None:
        self._line, self._digits = replace(line, lam_gen=(ONE,), lam_swap=(ONE,)), digits
        self._noise = line.fixed_noise()
        self._ratio = power(1 - to_ball(line.p[0]), line.n - 1)
        decays = cast("tuple[Real, ...]", (*line.lam, line.lam_end))
        self._signed = not all(to_ball(ends(x)[0]) >= 0 for x in decays)
        self._known: set[int] = set()
        self._mean, self._time = cache(self._new_mean), cache(self._new_time)
        self.success = cache(self._new_success)

    def _new_mean(self, tau: int | None) -> arb:
        mean: arb = means.mean(replace(self._line, local_cutoff=tau), self._digits)
        return mean

    def _new_time(self, tau: int | None) -> arb:
        return delivery_time(replace(self._line, local_cutoff=tau), False, self._digits)

    def _new_success(self, tau: int | None) -> arb:
        return (
            arb(1) if tau is None else local.acceptance(replace(self._line, local_cutoff=tau), self._digits)
        )

    def length(self, tau: int) -> arb:
        """The mean number of rounds in an attempt."""
        return self._time(tau) * self.success(tau)

    def spoilt(self, tau: int, sign: int = 1) -> arb:
        """The sum of chance times (1 - sign * Lambda) over the accepted link times, less the fixed noise."""
        return self.success(tau) * (1 - sign * self._mean(tau))

    def value(self, tau: int | None) -> arb:
        """The key rate."""
        fraction = bb84.from_noise(self._noise * self._mean(tau))
        if tau is not None:
            self._known.add(tau)
        return fraction if fraction.is_zero() else fraction / self._time(tau).max(arb(1))

    def _bits(self, success: arb, spoilt: arb) -> arb:
        """A bound on the secret bits of an attempt. It is convex, rises with one and falls with the other."""
        most = success.upper()
        share = 1 - spoilt.lower().max(arb(0)) / most
        return (most * bb84.from_noise(self._noise * share.upper().max(arb(0)))).upper()

    def by_growth(self, low: int, high: int | None) -> arb:
        """A bound from the values at the ends of the range. Starting again never saves time."""
        most = self.success(high)
        bits = max(self._bits(most, self.spoilt(low, sign)) for sign in ((1, -1) if self._signed else (1,)))
        if bits.is_zero():
            return bits
        shortest = self.length(low).lower().max(most.upper() * self._time(None).lower()).max(arb(1))
        bound: arb = (bits / shortest).upper()
        return bound

    def by_convexity(self, low: int, high: int | None) -> arb:
        """A bound from the chord of ``success``, and the secants of the others from an earlier cut-off."""
        before = max((x for x in self._known if x < low), default=None)
        if before is None or self._signed or not self.length(low) > 0:
            return arb.pos_inf()
        ahead = 1 if high is None else 1 - power(self._ratio, high - low)
        back = power(self._ratio, low - before)
        reach = ahead * back / (1 - back)  # the length of the range over that of the secant
        if not reach.is_finite():
            return arb.pos_inf()
        spoilt, length = (
            f(low).lower() + (reach * (f(low) - f(before))).lower().max(arb(0))
            for f in (self.spoilt, self.length)
        )
        far: arb = self._bits(self.success(high), spoilt) / length
        return far.max(self.value(low)).upper()

    def bound(self, low: int, high: int | None) -> arb:
        """An exact bound on the key rate at every cut-off from ``low`` to ``high``."""
        plain = self.by_growth(low, high)
        return plain if plain.is_zero() else min(plain, self.by_convexity(low, high))


def _budget(line: Line, start: int) -> tuple[int, Callable[[int | None], float]]:
    """How many rates like that at ``start`` a search may take, and how many of them each rate counts for."""
    unit = local.work(replace(line, local_cutoff=start))
    if MIN_VALUES * unit > EFFORT:
        raise LimitError(
            f"the best local cut-off for {line.n:,} links is past the limit of {EFFORT:.0e} steps. "
            "Ask for fewer links, or for key_rate at a few cut-offs"
        )
    values = min(int(EFFORT / unit), MAX_WIDE_VALUES if line.wide else MAX_VALUES)

    def cost(tau: int | None) -> float:
        return max(1, local.work(replace(line, local_cutoff=tau)) * values / EFFORT) if tau else 1

    return values, cost


def _search(line: Line, best_fraction: arb, digits: int) -> Found:
    with working_precision(64):
        p = ends(line.p[0])[0]
        rounds = min(59.0, -log2(p if isinstance(p, fmpq) else to_ball(p)))
        start = min(MAX_CUTOFF, math.ceil(2**rounds * math.log(line.n + 1)))
    # Neighbours of a smooth peak differ by about p**2.
    tied = digits + math.ceil(0.6 * rounds)
    needed = tied + 4 + int(0.3 * (line.n.bit_length() - log2(best_fraction.abs_upper())))
    with working_precision(bits_for(needed) + int(rounds) + 20):
        (budget, cost), curve = _budget(line, start), LocalCurve(line, needed)
        return maximize(
            curve.value,
            curve.bound,
            first=0,
            start=start,
            last=MAX_CUTOFF,
            digits=tied,
            budget=budget,
            cost=cost,
        )


def best_local_cutoff(line: Line, digits: int) -> BestCutoff:
    """The best of all local cut-offs and none, in place of the chain's own local cut-off."""
    local.require_chain(line)
    line = replace(line, local_cutoff=None)
    # No pair is better than one that never waited, which is all that a cut-off of 0 delivers.
    best_fraction = key_fraction(replace(line, local_cutoff=0), False, 3)
    if best_fraction.is_zero() or line.noiseless_waits:
        found = Found(None, arb(0), arb(0))
    else:
        found = break_ties(partial(_search, line, best_fraction), line.wide, digits)
    rate = key_rate(replace(line, local_cutoff=found.choice), False, False, digits)
    return BestCutoff(found.choice, rate, found.gap)
