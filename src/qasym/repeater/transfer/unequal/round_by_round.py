"""The plain method: sum over the link times one link after another, in fmpq or arb."""

from itertools import accumulate
from operator import add, mul

from qasym.balls.numbers import Scalar
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.transfer.unequal.link_values import Values


def operations(n: int, rounds: int, ends_decay: bool) -> int:
    """About how many operations ``total`` takes."""
    return 8 * n * rounds * ((rounds + 1) // 2 if ends_decay else 1)


def _until(values: Values, chances: list[list[Scalar]], rounds: int, scale: Scalar) -> Scalar:
    """scale * Y_M for M = rounds."""
    at_end = geometric(type(scale)(1), values.mu, rounds)[::-1]
    weights = [scale * x * chance for x, chance in zip(at_end, chances[0], strict=False)]
    for lam, link in zip(values.lam, chances[1:], strict=True):
        earlier = accumulate(weights, lambda total, x, lam=lam: total * lam + x)  # type: ignore[misc]
        later = accumulate(weights[:0:-1], lambda total, x, lam=lam: (total + x) * lam, initial=0 * scale)  # type: ignore[misc]
        weights = list(map(mul, map(add, earlier, reversed(list(later))), link))
    return sum(map(mul, weights, at_end))


def total(values: Values, rounds: int, scale: Scalar) -> Scalar:
    """``scale`` times the sum of chance times Lambda over all link times up to ``rounds``."""
    chances = [geometric(p, q, rounds) for p, q in zip(values.p, values.q, strict=True)]
    last = _until(values, chances, rounds, scale)
    if values.mu == 1:
        return last
    before = sum(_until(values, chances, m, scale) for m in range(1, rounds))
    return last + (1 - values.mu * values.mu) * before
