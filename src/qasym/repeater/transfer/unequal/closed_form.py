"""Y_M, the sum over link times up to M, at a cost that depends on neither M nor p.

The weight of a link's time t is a sum of terms c u**(t - 1) v**(M - t). The numbered steps are those of
"Y_M in closed form" in docs/proofs/routes.md. ``rows`` does what is the same for every M.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from flint import arb

from qasym._progress import track
from qasym.balls.numbers import power
from qasym.balls.precision import precision
from qasym.repeater.transfer.unequal.link_values import Parameters, Values

_MAX_KEPT_BITS = 2 * 10**8
_BALL_BITS = 640
"""What a ball takes in memory besides its digits."""

Term: TypeAlias = tuple[arb, arb, arb]
"""(g, u, v). The term's c is the c that it began with, times the factor g that it has gathered since."""


class Row(NamedTuple):
    """What each term gives to the two new terms: the factors of c v**M and of c u**M, for its first c."""

    early: list[arb]
    late: list[arb]


def _past_link(terms: list[Term], p: arb, q: arb) -> list[Term]:
    """Step 2: multiply by the chance p q**(t - 1)."""
    return [(g * p, u * q, v) for g, u, v in terms]


def _past_repeater(terms: list[Term], lam: arb, bounded: bool) -> tuple[list[Term], Row]:
    """Step 3: each term stays with a new factor, and adds to the terms lam**(t - 1) and lam**(M - t)."""
    one = arb(1)
    kept, row, loss, minus_lam = [], Row([], []), one - lam * lam, -lam
    for g, u, v in terms:
        # The divisors of the geometric series over the earlier times s <= t, and over the later ones.
        earlier, later = u - lam * v, v - lam * u
        share = g / (earlier * later)
        kept.append((share * loss * u * v, u, v))
        shed = share * minus_lam
        row.early.append(shed * later)
        if bounded:
            row.late.append(shed * earlier)
    new = [(one, lam, one), (one, one, lam)] if bounded else [(one, lam, one)]
    return kept + new, row


def _at_last_node(terms: list[Term], mu: arb) -> Row:
    """Step 4: the sum over t of the term times mu**(M - t) is c (u**M - mu**M v**M) / (u - mu v)."""
    late = [g / (u - mu * v) for g, u, v in terms]
    return Row([-x for x in late], late)


def rows(values: Values, bounded: bool = True) -> Iterator[Row | None]:
    """A row for each repeater (None where lam = 0, which changes nothing), then one for the last node.

    If not ``bounded``, M is infinite and the terms lam**(M - t) are left out.
    """
    one = arb(1)
    terms = [(one, one, values.mu)]  # step 1: the first end node
    for p, q, lam in zip(values.p, values.q, track(values.lam, "links"), strict=False):
        terms, row = _past_link(terms, p, q), None
        if not lam.is_zero():
            terms, row = _past_repeater(terms, lam, bounded)
        yield row
    yield _at_last_node(_past_link(terms, values.p[-1], values.q[-1]), values.mu)


def _dot(row: list[arb], coefficients: list[Any]) -> Any:
    return sum(map(mul, coefficients, row))


def combine(table: Iterable[Row | None], one: Any, q: Sequence[Any], lam: Sequence[Any], mu: Any) -> Any:
    """Step 5: Y_M from the rows and the M-th powers of each q, each lam and mu, as balls or as symbols."""
    with_v, with_u = [mu * one], [one]  # for each term, its first c times v**M and times u**M
    for link, row in enumerate(table):
        with_u = [q[link] * c for c in with_u]
        if row is not None:
            early, late = _dot(row.early, with_v), _dot(row.late, with_u)
            if link < len(lam):  # the first c of the new terms, whose (u, v) are (lam, 1) and (1, lam)
                with_v += early, lam[link] * late
                with_u += lam[link] * early, late
    return mu * early + late


def unbounded(values: Values) -> arb:
    """Step 6: the limit of Y_M for mu = 1, in which every u**M vanishes and every v is 1."""
    coefficients = [arb(1)]
    for row in rows(values, False):
        if row is not None:
            coefficients.append(_dot(row.early, coefficients))
    return coefficients[-1]


@lru_cache(maxsize=4)
def _kept_rows(parameters: Parameters, bits: int) -> tuple[Values, list[Row | None]]:
    values = parameters.balls()
    return values, list(rows(values))


def _can_keep(n: int, bits: int) -> bool:
    return n * n * (bits + _BALL_BITS) <= _MAX_KEPT_BITS


def prepared(parameters: Parameters) -> tuple[Values, Callable[[], Iterable[Row | None]]]:
    """The values at the working precision, and a source of their rows, which are kept if memory allows."""
    if _can_keep(parameters.n, precision()):
        values, table = _kept_rows(parameters, precision())
        return values, lambda: table
    values = parameters.balls()
    return values, lambda: rows(values)


def until(parameters: Parameters, rounds: int) -> arb:
    """Y_M for M = rounds."""
    values, table = prepared(parameters)
    q, lam = ([power(x, rounds) for x in bases] for bases in (values.q, values.lam))
    result: arb = combine(table(), arb(1), q, lam, power(values.mu, rounds))
    return result


def operations(n: int, bits: int, evaluations: int = 1) -> int:
    """For so many values of Y_M: each of n**2 terms takes 14 in ``rows`` and 5 in ``combine``."""
    return (n + 4) ** 2 * (5 * evaluations + 14 * (1 if _can_keep(n, bits) else evaluations))
