"""A line's parameters as the kernels take them, and the nudge that moves them off every resonance."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

from flint import arb, fmpq

from qasym.balls.numbers import Complex, Real, Scalar, log2, to_ball
from qasym.balls.precision import working_precision
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model.line import Line, within
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.transfer import round_by_round
from qasym.repeater.transfer.work_limits import BOUND_BITS, coarse

MAX_LINKS = 1_000


class Values(NamedTuple):
    """p and q for each link, lam for each repeater, and the end nodes' mu: all fmpq, or all arb."""

    p: list[Scalar]
    q: list[Scalar]
    lam: list[Scalar]
    mu: Scalar

    def by_rounds(self, rounds: int, scale: Scalar, band: int | None = None) -> Scalar:
        """``scale`` times the sum of chance times Lambda over the link times up to ``rounds``."""
        chances = [geometric(p, q, rounds) for p, q in zip(self.p, self.q, strict=True)]
        return round_by_round.total(chances, self.lam, self.mu, scale, band)

    def exactly(self, rounds: int, band: int | None = None) -> Scalar:
        """That sum for fractions. Scaled by common denominators, no partial sum needs a long gcd."""
        scales = [p.q**rounds for p in self.p]
        chances = [geometric(x * p, q, rounds) for x, p, q in zip(scales, self.p, self.q, strict=True)]
        scale = fmpq(math.prod(x.q for x in self.lam) ** (band or rounds) * self.mu.q ** (2 * rounds))
        return round_by_round.total(chances, self.lam, self.mu, scale, band) / (scale * math.prod(scales))


@dataclass(frozen=True, slots=True)
class Parameters:
    """What a mean depends on, besides the cut-off. With a ``nudge``, delta is 2**-nudge."""

    p: tuple[Real, ...]
    lam: tuple[Real, ...]
    mu: Real
    nudge: int | None = None

    @classmethod
    def of(cls, line: Line) -> "Parameters":
        """The parameters of a line of at least two links."""
        if line.n > MAX_LINKS:
            raise LimitError(f"n = {line.n:,} is past the limit of {MAX_LINKS:,} links with lam_end")
        if any(isinstance(x, Complex) for x in line.lam):
            raise ParameterError("a complex lam needs equal links and lam_end = 1")
        lam, mu = cast("tuple[Real, ...]", tuple(line.per_repeater(line.lam))), line.lam_end
        # K + 2 max(t) - t_1 - t_n is even, so all signs can be turned at once.
        if isinstance(mu, fmpq) and mu < 0 and all(isinstance(x, fmpq) for x in lam):
            lam, mu = tuple(-cast("fmpq", x) for x in lam), -mu
        return cls(tuple(line.per_link(line.p)), lam, mu)

    @property
    def n(self) -> int:
        """The number of links."""
        return len(self.p)

    @property
    def uniform(self) -> bool:
        """Whether there is one p and one lam."""
        return all(x == values[0] for values in (self.p, self.lam) for x in values)

    @property
    def rational(self) -> bool:
        """Whether every parameter is a fraction."""
        return all(isinstance(x, fmpq) for x in (*self.p, *self.lam, self.mu))

    def signed(self) -> bool:
        """Whether Lambda may be negative."""
        return not all(to_ball(x) >= 0 for x in (*self.lam, self.mu))

    def fractions(self) -> Values:
        """The values, if they are all fractions."""
        p = cast("list[fmpq]", list(self.p))
        return Values(p, [1 - x for x in p], list(self.lam), self.mu)

    def balls(self) -> Values:
        """The values at the working precision.

        The nudge multiplies each decay by its own transcendental factor, which leaves no product of q's
        equal to a product or quotient of two decays. A lam of 0 and a mu of 1 stay, and equal links stay so.
        """
        p, lam, mu = [to_ball(x) for x in self.p], [to_ball(x) for x in self.lam], to_ball(self.mu)
        q = [arb(1 - x) if isinstance(x, fmpq) else 1 - ball for x, ball in zip(self.p, p, strict=True)]
        if self.nudge is not None:
            delta = arb(2) ** -self.nudge
            step, uniform = (-delta).exp(), self.uniform
            lam = [x * step ** (1 if uniform else i) for i, x in enumerate(lam, 1)]
            if self.mu != 1:
                mu = (delta if self.mu == 0 else mu) * step**self.n
        return Values(p, q, lam, mu)

    def nudged(self, goal: int) -> tuple["Parameters", arb]:
        """Parameters free of resonances, and a bound of about 2**-goal on the change in the mean."""
        with working_precision(BOUND_BITS):
            # No decay moves by more than n delta, and the exponents add up to at most 4 sum(t_i).
            slope = 4 * self.n * sum((1 / to_ball(p) for p in self.p), arb(0))
            nudge = coarse(goal + log2(slope))
            return replace(self, nudge=nudge), slope * arb(2) ** -nudge

    def chance(self, rounds: int | None) -> arb:
        """The chance that every link succeeds within so many rounds."""
        total = arb(1)
        for p in self.p:
            total *= within(p, rounds)
        return total

    def rarity(self, rounds: int | None) -> int:
        """About -log2 of ``chance``."""
        with working_precision(BOUND_BITS):
            return -int(log2(self.chance(rounds)))
