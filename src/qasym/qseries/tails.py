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
    """An upper bound on |t_(m+1) / t_m| for all m >= M, where ``q_power`` = q**M, or else infinity."""
    size_q, size = q.abs_upper(), q_power.abs_upper()
    if order < 0 or not size_q < 1:
        return arb.pos_inf()
    above, below = z.abs_upper() * size**order, 1 - size * size_q
    for a in upper:
        above *= 1 + a.abs_upper() * size
    for b in lower:
        factor = 1 - b.abs_upper() * size
        if not factor > 0:  # |b q**m| has yet to pass 1, where the terms may grow again
            return arb.pos_inf()
        below *= factor
    return (above / below).upper() if below > 0 else arb.pos_inf()
