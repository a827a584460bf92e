"""The paper's model, with rough sizes that guide the choice of method and precision."""

import math
from typing import NamedTuple

from flint import arb, fmpq

from qasym.balls.numbers import Ball, Complex, Interval, Number, Real, Scalar, has_width, log2, power, to_ball
from qasym.balls.precision import refine
from qasym.repeater.model.line import Line, within


def _log2_sizes(x: Number) -> tuple[float, float]:
    """About log2 |x| and log2 (1 - |x|)."""
    if isinstance(x, Interval):
        x = (abs(x.lo) + abs(x.hi)) / 2 if x.hi - x.lo < 1 else fmpq(1, 2)
    if isinstance(x, fmpq):
        return log2(x), log2(1 - abs(x))
    if isinstance(x, Complex):
        return 0.0, 0.0
    size = refine(lambda: abs(to_ball(x)), 3)
    return log2(size), -1.0 if log2(size) < -1 else log2(refine(lambda: 1 - abs(to_ball(x)), 3))


class Mode(NamedTuple):
    """One term w b**(n - 1) of the mean."""

    weight: arb
    eigenvalue: arb


class Model:
    """Equal links with success chance p, memories that decay by lam a round, and perhaps a global cut-off.

    The float attributes never enter a result:

    - ``decay`` is -log q;
    - ``crowding`` is (1 - |lam|) / ((1 + |lam|) pi(1)). No pole lies below it, and if it is large the first
      poles cluster just above it, where several times that many bits cancel in the series;
    - ``guard`` counts the bits that cancel in 1 - q and in 1 - lam q.
    """

    __slots__ = (
        "crowding",
        "cutoff",
        "decay",
        "guard",
        "lam",
        "log2_gap",
        "log2_lam",
        "log2_within",
        "p",
        "rank_one",
    )

    def __init__(self, p: Real, lam: Number, cutoff: int | None) -> None:
        self.p, self.lam, self.cutoff = p, lam, cutoff
        self.rank_one = cutoff == 1 or p == 1 or lam == 1 or lam == -1
        log2_p, log2_q = _log2_sizes(p)
        self.log2_lam, self.log2_gap = _log2_sizes(lam)
        self.decay = -log2_q * math.log(2) if log2_p > -1 else -math.log1p(-(2 ** max(log2_p, -1000)))
        self.log2_within = 0.0
        if cutoff is not None:
            self.log2_within = math.log2(-math.expm1(-cutoff * self.decay)) + min(0.0, log2_p + 1000)
        self.crowding = 2 ** min(100, self.log2_gap + self.log2_within - log2_p) / (1 + 2**self.log2_lam)
        self.guard = 6 - int(log2_p)

    @classmethod
    def of(cls, line: Line) -> "Model":
        """The model of a line of equal links."""
        return cls(line.p[0], line.lam[0], line.cutoff)

    @property
    def wide(self) -> bool:
        """Whether p or lam is a ball."""
        return has_width(self.p, self.lam)

    @property
    def pole_count(self) -> float:
        """The number of poles of G, which may be infinite."""
        return 1 if self.rank_one else self.cutoff or math.inf

    def balls(self) -> tuple[Scalar, Scalar, Scalar]:
        """pi(1), q and lam at the working precision, all of one type."""
        p, lam = to_ball(self.p), to_ball(self.lam)
        first: Ball = p if self.cutoff is None else p / within(self.p, self.cutoff)
        q: Ball = 1 - p
        return (first, q, lam) if isinstance(lam, arb) else (type(lam)(first), type(lam)(q), lam)

    def rank_one_weight(self, first: Scalar, q: Scalar) -> Scalar:
        """E[Lambda_n] for every n >= 2 if ``rank_one``: 1, or at lam = -1 the square of E[(-1)**t]."""
        if self.lam != -1 or self.cutoff == 1 or self.p == 1:
            return type(q)(1)
        signed = first / (1 + q)
        if self.cutoff is not None:
            signed *= 1 - power(-q, self.cutoff)
        return signed * signed

    def terms_needed(self, log2_radius: float, bits: float) -> float:
        """About how many terms of D give ``bits`` bits on a disc."""
        growth, radius = min(max(log2_radius, 0.0), 1e100) * math.log(2), 2 ** min(log2_radius, 500)
        gaussian = (growth + math.sqrt(growth**2 + 2 * self.decay * bits)) / self.decay
        bessel = 3 * min(radius, math.sqrt(4 * radius * max(self.crowding, 1e-100))) + bits / math.log2(bits)
        return min(gaussian + 3, bessel, self.pole_count + 1)
