"""The checked description of a chain or route of a given length, which every quantity takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar, cast

from flint import arb, fmpq

from qasym.balls.numbers import Number, Real, Scalar, has_width, power, raised, to_ball
from qasym.repeater.model.derived import damped

T = TypeVar("T")

MAX_SEGMENTS = 10**12
MAX_LINKS = 1_000
"""The most links that are listed one by one."""
MAX_CUTOFF = 10**18
ONE = fmpq(1)
MEMORIES = DEPOLARISING, DEPHASING = "depolarising", "dephasing"


@dataclass(frozen=True, slots=True)
class Line:
    """``n`` links in a row. A tuple with a single entry holds the value of every link or repeater.

    Only the means take a complex ``lam``, which a qudit channel's Fourier parameters need.
    ``lam_swap`` includes the memories' decay during heralding, if any; ``bare_swap`` is then without it.
    """

    n: int
    p: tuple[Real, ...]
    lam: tuple[Number, ...]
    cutoff: int | None = None
    local_cutoff: int | None = None
    lam_end: Real = ONE
    lam_gen: tuple[Real, ...] = (ONE,)
    lam_swap: tuple[Real, ...] = (ONE,)
    memory: str = DEPOLARISING
    bare_swap: tuple[Real, ...] | None = None

    @property
    def dephasing(self) -> bool:
        """Whether waiting leaves the correlation in one basis as it is."""
        return self.memory == DEPHASING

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

    def protected_noise(self, *, exact: bool = False) -> Scalar:
        """c, the noise of links and swaps alone: the correlation that dephasing memories leave as it is."""
        return replace(self, lam_swap=self.bare_swap or self.lam_swap).fixed_noise(exact=exact)

    def fidelity_terms(self, *, exact: bool = False) -> tuple[Scalar, fmpq]:
        """(offset, slope) such that a pair with the noise Lambda has the fidelity offset + slope * Lambda."""
        if self.dephasing:
            return (1 + self.protected_noise(exact=exact)) / 4, fmpq(1, 2)
        return fmpq(1, 4), fmpq(3, 4)

    def fidelity_of(self, noise: Scalar) -> Scalar:
        """The fidelity at a Lambda or its mean, fixed noise included. An fmpq gives an fmpq."""
        offset, slope = self.fidelity_terms(exact=isinstance(noise, fmpq))
        return offset + slope * noise

    def with_heralding_decay(self) -> "Line":
        """This line, if both qubits of each repeater also decay for one round."""
        lams, swaps = cast("Sequence[Real]", self.lam), cast("Sequence[Real]", self.lam_swap)
        if len(lams) != len(swaps):
            lams, swaps = self.per_repeater(lams), self.per_repeater(swaps)
        noise = tuple(damped(swap, raised(lam, 2)) for swap, lam in zip(swaps, lams, strict=True))
        return replace(self, lam_swap=noise, bare_swap=self.lam_swap)


def within(p: Real, rounds: int | None) -> arb:
    """1 - q**rounds, the chance that a link succeeds in time, without cancellation."""
    if rounds is None or p == 1:
        return arb(1 if rounds != 0 else 0)
    ball = to_ball(p)
    if ball < 0.5:
        return -(rounds * (-ball).log1p()).expm1()
    result: arb = 1 - power(1 - ball, rounds)
    return result
