"""The plain method, which the others are tested against: one number for each round of each link.

It never divides, so it holds at every lam, and it runs over fractions, balls and series in lam alike.
Entry t of a row belongs to round t + 1. With a ``band``, neighbours differ by at most that many rounds.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from operator import mul
from typing import TypeAlias

from qasym._progress import track
from qasym.balls.numbers import Scalar, power
from qasym.repeater.spectral.recurrence import geometric

Row: TypeAlias = Sequence[Scalar]
Decay: TypeAlias = Callable[[Scalar, int], Scalar]
"""A repeater: from x and k, x * lam**k."""


def operations(n: int, rounds: int, ends_decay: bool) -> int:
    """The additions and multiplications in ``total``: seven for each round of each link of each Y_M."""
    return 7 * n * (rounds * (rounds + 1) // 2 if ends_decay else rounds)


def decay_by(lam: Scalar) -> Decay:
    """The repeater of a number lam."""
    raised = cache(lambda k: power(lam, k))
    return lambda x, k: x * raised(k)


def _earlier(row: Row, decay: Decay, band: int | None) -> list[Scalar]:
    """For each t, the sum of lam**(t - u) row[u] over 0 < t - u <= band."""
    found = [row[0] * 0]
    for t, term in enumerate(row[:-1], 1):
        near = decay(found[-1] + term, 1)
        found.append(near if band is None or t <= band else near - decay(row[t - band - 1], band + 1))
    return found


def last_row(start: Row, chances: Sequence[Row], decays: Iterable[Decay], band: int | None = None) -> Row:
    """For each time of the last link, the sum of start[t_1] times chance times prod lam**|t_i - t_(i+1)|.

    ``chances`` has a row for each link, and the times run over the length of ``start``.
    """
    row = list(map(mul, start, chances[0]))
    for decay, link in zip(decays, track(chances[1:], "links"), strict=True):
        earlier, later = _earlier(row, decay, band), _earlier(row[::-1], decay, band)[::-1]
        row = [(x + y + z) * chance for x, y, z, chance in zip(earlier, row, later, link, strict=False)]
    return row


def total(
    chances: Sequence[Row], lam: Sequence[Scalar], mu: Scalar, scale: Scalar, band: int | None = None
) -> Scalar:
    """``scale`` times the sum of chance times Lambda over the link times that ``chances`` lists.

    The sum is Y_T + (1 - mu**2) (Y_1 + ... + Y_(T-1)): see docs/proofs/routes.md.
    """
    decays, rounds = [decay_by(x) for x in lam], len(chances[0])

    def until(last: int) -> Scalar:
        at_end = geometric(type(scale)(1), mu, last)[::-1]
        return sum(map(mul, last_row([scale * x for x in at_end], chances, decays, band), at_end))

    if mu == 1:
        return until(rounds)
    return until(rounds) + (1 - mu * mu) * sum(map(until, track(range(1, rounds), "rounds")))
