"""The links of a line, and the chance F(t) that all have succeeded by round t."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from flint import arb, fmpq

from qasym.balls.numbers import Computed, Real, power, to_ball
from qasym.balls.precision import refine, working_digits
from qasym.repeater.model.line import Line


class Links(NamedTuple):
    """``number`` equal links that each fail t rounds in a row with the chance exp(-rate * t)."""

    rate: arb
    number: int


def counted(line: Line) -> dict[Real, int]:
    """How many links have each p. Those with p = 1 never delay the others, and are left out."""
    counts = {line.p[0]: line.n} if len(line.p) == 1 else Counter(line.p)
    return {p: number for p, number in counts.items() if p != 1}


def _rate(p: Real) -> arb:
    if isinstance(p, fmpq) and 2 * p > 1:
        return -arb(1 - p).log()

    def rate() -> arb:
        return -(-to_ball(p)).log1p()

    # An irrational p may be closer to 1 than the working precision resolves.
    return refine(rate, working_digits()) if isinstance(p, Computed) and not to_ball(p) < 0.99 else rate()


def grouped(counts: dict[Real, int]) -> list[Links]:
    """The links at the working precision."""
    return [Links(_rate(p), number) for p, number in counts.items()]


def all_done(groups: Iterable[Links], rounds: int | None) -> arb:
    """F(rounds), the product of 1 - q_i**rounds."""
    chance = arb(1)
    if rounds is not None:
        for rate, number in groups:
            chance *= power(-(-rate * rounds).expm1(), number)
    return chance
