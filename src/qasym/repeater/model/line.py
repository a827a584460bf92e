"""The checked description of a chain or route of a given length, which every quantity takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from flint import arb, fmpq

from qasym.balls.numbers import Number, Real, Scalar, has_width, power, to_ball

T = TypeVar("T")

MAX_SEGMENTS = 10**12
MAX_CUTOFF = 10**18
ONE = fmpq(1)


@dataclass(frozen=True, slots=True)
class Line:
    """``n`` links in a row. A tuple with a single entry holds the value of every link or repeater.

    Only the means take a complex ``lam``, which a qudit channel's Fourier parameters need.
    """

    n: int
    p: tuple[Real, ...]
    lam: tuple[Number, ...]
    cutoff: int | None = None
    local_cutoff: int | None = None
    lam_end: Real = ONE
    lam_gen: tuple[Real, ...] = (ONE,)
    lam_swap: tuple[Real, ...] = (ONE,)

    @property
    def uniform(self) -> bool:
        """Whether this is a chain, with one p and one lam."""
        return len(self.p) == 1 and len(self.lam) == 1

    @property
    def classic(self) -> bool:
        """Whether this is the paper's model, which has a generating function in closed form."""
        return self.uniform and self.lam_end == 1 and self.local_cutoff is None

    @property
    def wide(self) -> bool:
        """Whether any parameter is a ball."""
        return has_width(*self.p, *self.lam, self.lam_end, *self.lam_gen, *self.lam_swap)

    @property
    def never_waits(self) -> bool:
        """Whether all links of a delivered pair succeed in one round."""
        return self.n == 1 or self.cutoff == 1 or self.local_cutoff == 0 or all(p == 1 for p in self.p)

    @property
    def noiseless_waits(self) -> bool:
        """Whether waiting never changes Lambda. Signs cancel: K + 2 max(t) - t_1 - t_n is even."""
        return self.never_waits or (self.lam_end in (1, -1) and all(x == self.lam_end for x in self.lam))

    def per_link(self, values: Sequence[T]) -> Sequence[T]:
        """``values`` with one entry for each of the n links."""
        return list(values) * self.n if len(values) == 1 else values

    def per_repeater(self, values: Sequence[T]) -> Sequence[T]:
        """``values`` with one entry for each of the n - 1 repeaters."""
        return list(values) * (self.n - 1) if len(values) == 1 else values

    def fixed_noise(self, *, exact: bool = False) -> Scalar:
        """The product of every lam_gen and lam_swap: an arb, or an fmpq if ``exact``."""
        total: Scalar = ONE if exact else arb(1)
        for values, count in (self.lam_gen, self.n), (self.lam_swap, self.n - 1):
            for x in values:
                if x != 1:
                    total *= power(x if exact else to_ball(x), count if len(values) == 1 else 1)
        return total


def within(p: Real, rounds: int | None) -> arb:
    """1 - q**rounds, the chance that a link succeeds in time, without cancellation."""
    if rounds is None or p == 1:
        return arb(1 if rounds != 0 else 0)
    ball = to_ball(p)
    if ball < 0.5:
        return -(rounds * (-ball).log1p()).expm1()
    result: arb = 1 - power(1 - ball, rounds)
    return result
