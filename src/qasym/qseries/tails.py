"""Bounds on what a truncated basic hypergeometric series leaves out. Proofs: docs/proofs/tails.md."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from qasym.balls.numbers import Ball


class Tail(NamedTuple):
    """The terms from index ``start`` >= 1 on satisfy |t_m| <= first * ratio**(m - start)."""

    start: int
    first: arb
    ratio: arb

    def bound(self, derivative: int = 0) -> arb:
        """A number whose upper end is at least the sum of m**derivative |t_m| over the tail.

        For |y| <= 1 it therefore bounds that derivative of the tail of sum t_m y**m.
        """
        if not self.ratio < 1:
            return arb.pos_inf()
        gap = 1 - self.ratio
        if not derivative:
            return self.first / gap
        weight: int = self.start**derivative * math.factorial(derivative)
        return self.first * weight / gap ** (derivative + 1)


def ratio_bound(
    upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, z: Ball, order: int, q_power: Ball
) -> arb:
    """An upper bound on |t_(m+1) / t_m| for all m >= M, where |``q_power``| >= |q**M|, or else infinity."""
    size = q_power.abs_upper()
    if order < 0 or not q.abs_upper() < 1:
        return arb.pos_inf()
    bound = z.abs_upper() * size**order
    for index, b in enumerate((q, *lower)):
        gap = 1 - b.abs_upper() * size
        if not gap > 0:  # |b q**m| has yet to pass 1, where the terms may grow again
            return arb.pos_inf()
        if index < len(upper):  # (1 - a x) / (1 - b x) = 1 + (b - a) x / (1 - b x)
            bound *= 1 + (b - upper[index]).abs_upper() * size / gap
        else:
            bound /= gap
    for a in upper[len(lower) + 1 :]:
        bound *= 1 + a.abs_upper() * size
    return bound.upper() if bound.is_finite() else arb.pos_inf()


def quotient_tail(
    upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, x: Ball, radius: arb, start: int
) -> Tail:
    """The tail of the Taylor series at x of (q x; q) prod (b x; q) / prod (a x; q), all products infinite.

    This is Cauchy's estimate on the circle of the given radius.
    """
    size_q = q.abs_upper()
    weight = sum([b.abs_upper() for b in lower], size_q)
    for a in upper:
        gap = 1 - a.abs_upper() * radius
        weight += a.abs_upper() / gap if gap > 0 else arb.pos_inf()
    if not (size_q < 1 and weight.is_finite()):
        return Tail(start, arb.pos_inf(), arb.pos_inf())
    ratio = (x.abs_upper() / radius).upper()
    return Tail(start, (weight * radius / (1 - size_q)).exp() * ratio**start, ratio)
