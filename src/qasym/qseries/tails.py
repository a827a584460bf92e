"""Bounds on what a truncated basic hypergeometric series leaves out. Proofs: docs/proofs/tails.md."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from qasym.balls.numbers import Ball
from qasym.balls.precision import precision

_HALF = arb(0.5)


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


def _nearest_pass(size_b: arb, size_q: arb) -> arb:
    """A lower bound on |1 - size_b * size_q**m| for all m >= 0, from the two m on either side of zero."""
    crossing = (size_b.log() / -size_q.log()).mid()
    if not 0 <= crossing < arb(2) ** precision():
        return arb(0)
    before = size_b * size_q ** crossing.floor()
    return (before - 1).min(1 - before * size_q).lower()


def clearance(b: Ball, q: Ball, size: arb) -> arb:
    """A lower bound on |1 - b q**m| for all m with |q**m| <= ``size``. It may be negative. |q| < 1."""
    gap = 1 - b.abs_upper() * size
    if gap > _HALF:
        return gap
    if not gap > 0:  # |b q**m| has yet to pass 1
        gap = _nearest_pass(abs(b), abs(q))
    if isinstance(q, arb):  # b q**m stays on a line through 0, and for q > 0 on a ray
        aside = arb(1) if q > 0 and b.real <= 0 else b.imag.abs_lower() / b.abs_upper()
        if aside > 0 and not gap > aside:
            return aside
    return gap


def ratio_bound(
    upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, z: Ball, order: int, q_power: Ball
) -> arb:
    """An upper bound on |t_(m+1) / t_m| for all m >= M, where |``q_power``| >= |q**M|, or else infinity."""
    size = q_power.abs_upper()
    if order < 0 or not q.abs_upper() < 1:
        return arb.pos_inf()
    bound = z.abs_upper() * size**order
    for index, b in enumerate((q, *lower)):
        gap = clearance(b, q, size)
        if not gap > 0:
            return arb.pos_inf()
        if index < len(upper):  # (1 - a x) / (1 - b x) = 1 + (b - a) x / (1 - b x)
            bound *= 1 + (b - upper[index]).abs_upper() * size / gap
        else:
            bound /= gap
    for a in upper[len(lower) + 1 :]:
        bound *= 1 + a.abs_upper() * size
    return bound.upper() if bound.is_finite() else arb.pos_inf()
