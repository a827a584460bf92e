"""The leading eigenvalue of the sums Z_n, and a bound on all others. Proof: docs/proofs/local-cutoff.md."""

import math
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_poly

from qasym.balls.numbers import Real, absolute, around, log2, to_ball
from qasym.balls.polynomials import quotient
from qasym.balls.precision import precision, working_precision
from qasym.repeater.transfer.local import block_walk
from qasym.repeater.transfer.work_limits import BOUND_BITS, check_work


class Mode(NamedTuple):
    """Z_n is weight * eigenvalue**(n - 1) plus like terms whose eigenvalues are at most ``second`` in size.

    The weights add up to 1, and the other terms to ``third`` at n = 3.
    """

    weight: arb
    eigenvalue: arb
    second: arb
    third: arb

    def lead(self, n: int) -> arb:
        """The leading term of Z_n."""
        return self.weight * self.eigenvalue ** (n - 1)

    def rest(self, n: int) -> arb:
        """A bound on the other terms of Z_n. It serves for n + k too, times ``second**k``."""
        bound = (1 - self.weight) * self.second ** (n - 1) if n < 3 else self.third * self.second ** (n - 3)
        return bound.abs_upper()


def traces(p: Real, lam: Real, cutoff: int, count: int) -> list[arb]:
    """The sums of the k-th powers of all eigenvalues, for k = 1..count."""
    chance = to_ball(p)
    returning = arb_poly([0, 1, *block_walk.excursions(p, absolute(lam), cutoff, count - 1)])
    returning *= chance / (1 - chance)
    terms = quotient(returning.derivative(), 1 - returning, count)
    return [x / (-k * (-chance).log1p()).expm1() for k, x in enumerate(terms, 1)]


def _second(powers: list[arb], least: arb) -> arb:
    """A bound on all other eigenvalues, if the leading one is at least ``least``."""
    even = range(2, len(powers) + 1, 2)
    return min((powers[k - 1] - least**k).abs_upper().root(k).abs_upper() for k in even)


def _from_sums(n: int, this: arb, following: arb, second: arb) -> tuple[arb, arb]:
    """The weight and the eigenvalue, from Z_n and Z_(n+1)."""
    lead = around(this, second ** (n - 1))
    eigenvalue = around(following, second**n) / lead
    return lead / eigenvalue ** (n - 1), eigenvalue


def expected_steps(p: Real, lam: Real, cutoff: int) -> int:
    """About how many links it takes until the other modes are lost in the working precision.

    Link times that take steps of s rounds against a weight q**t have gaps of about (p s)**(2/3).
    """
    goal = precision()
    with working_precision(BOUND_BITS):
        stride = 1 / (1 - abs(to_ball(lam))).max(1 / arb(cutoff))
        return math.ceil(goal * 2 ** min(100, max(-2 / 3 * log2(to_ball(p) * stride), -2)))


@lru_cache(maxsize=8)
def _leading(p: Real, lam: Real, cutoff: int, goal: int) -> Mode:
    plan = block_walk.planned(p, lam, cutoff, expected_steps(p, lam, cutoff), goal)
    check_work(plan.operations, plan.bits, "The leading eigenvalues lie too close; ask for a mean instead")
    count, steps = 8, math.inf
    while steps > 8 * count:  # more traces show a wider gap, and so save steps
        count *= 2
        *_, odd, even = block_walk.sums(p, absolute(lam), cutoff, count)
        least, powers = (even / odd).lower(), traces(p, lam, cutoff, count)
        if not all(x.is_finite() for x in (least, *powers)):
            return Mode(*[arb.nan()] * 4)
        second = _second(powers, least)
        if second < least:
            steps = 3 + (goal - log2(least)) / float((least / second).log() / math.log(2))
    n = math.ceil(steps)
    with working_precision(goal + 3 * n.bit_length()):
        sums = block_walk.sums(p, lam, cutoff, n + 1)
        weight, eigenvalue = _from_sums(n, sums[n - 1], sums[n], second)
        if not eigenvalue > 0:
            return Mode(*[arb.nan()] * 4)
        second = min(second, _second(powers, eigenvalue.lower()))
        return Mode(weight, eigenvalue, second, sums[2] - weight * eigenvalue**2)


def leading(p: Real, lam: Real, cutoff: int) -> Mode:
    """The leading mode to about the working precision, for p < 1 and a cut-off of at least 1."""
    if lam == 0:  # the eigenvalues and the weights are the chances of the rounds
        first, q = to_ball(p), 1 - to_ball(p)
        return Mode(first, first, (first * q).abs_upper(), (first * q) ** 3 / (1 - q**3))
    return _leading(p, lam, cutoff, precision())
