"""The links of a line as numbers to compute with."""

from dataclasses import dataclass

from flint import arb, fmpq

from qasym.balls.numbers import Scalar, power, to_ball
from qasym.repeater.model.line import ONE, Line, within


@dataclass(frozen=True, slots=True)
class Link:
    """A link that takes t + 1 rounds with chance ``first * q**t``, up to a global cut-off T.

    ``last`` is q**(T - 1), or 0 without that cut-off. ``name`` tells which products of the q are equal. It
    is (q, 0) for a fraction, and (1, label) for an irrational number. A product multiplies the fractions
    and adds the labels, which are so far apart that exponents from -2n to 2n never mix.
    """

    first: Scalar
    q: Scalar
    last: Scalar
    name: tuple[fmpq, int]


def links_of(line: Line, *, exact: bool = False) -> list[Link]:
    """The n links in balls at the working precision, or in fractions. Equal links are one object."""
    kinds = {}
    for index, p in enumerate(dict.fromkeys(line.p)):
        q: Scalar = 1 - p if isinstance(p, fmpq) else 1 - to_ball(p)
        name = (q, 0) if isinstance(p, fmpq) else (ONE, (4 * line.n + 1) ** index)
        if not exact:
            q = arb(q)
        last = 0 * q if line.cutoff is None else power(q, line.cutoff - 1)
        first = (1 - q) / (1 - q * last) if exact else to_ball(p) / within(p, line.cutoff)
        kinds[p] = Link(first, q, last, name)
    return list(line.per_link([kinds[p] for p in line.p]))


def is_mirrored(links: list[Link]) -> bool:
    """Whether the links read the same from both ends."""
    return all(x is y for x, y in zip(links, reversed(links), strict=True))
