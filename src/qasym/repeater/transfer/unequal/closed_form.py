"""Y_M, the sum over link times up to M, at a cost that depends on neither M nor p.

The weight of a link's time t is a sum of terms c u**(t - 1) v**(M - t). A repeater multiplies each c by
a constant and adds two terms, whose c are linear in the c v**M and the c u**M before it.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from operator import mul
from typing import Any, NamedTuple

from flint import arb

from qasym.balls.numbers import power
from qasym.balls.precision import precision
from qasym.repeater.transfer.unequal.link_values import Parameters, Values

_MAX_KEPT_BITS = 2 * 10**8


class Row(NamedTuple):
    """The constants by which a repeater or the last node multiplies each c v**M and each c u**M."""

    early: list[arb]
    late: list[arb]


def _rows(values: Values, bounded: bool) -> Iterator[Row | None]:
    """A row for each repeater (None where lam = 0, which changes nothing), then one for the last node."""
    one = arb(1)
    terms = [(one, one, values.mu)]  # the constant gathered so far, u and v
    for p, q, lam in zip(values.p, values.q, values.lam, strict=False):
        if lam.is_zero():
            terms = [(g * p, u * q, v) for g, u, v in terms]
            yield None
            continue
        row, kept, passed, shed = Row([], []), [], p * (1 - lam * lam), -p * lam
        for g, u, v in terms:
            u *= q
            below, above = u - lam * v, v - lam * u
            g /= below * above
            row.early.append(g * shed * above)
            if bounded:
                row.late.append(g * shed * below)
            kept.append((g * passed * u * v, u, v))
        terms = [*kept, (one, lam, one), (one, one, lam)] if bounded else [*kept, (one, lam, one)]
        yield row
    late = [g * values.p[-1] / (u * values.q[-1] - values.mu * v) for g, u, v in terms]
    yield Row([-x for x in late], late)


@lru_cache(maxsize=4)
def _kept_rows(parameters: Parameters, bits: int) -> tuple[Values, list[Row | None]]:
    values = parameters.balls()
    return values, list(_rows(values, True))


def _can_keep(n: int, bits: int) -> bool:
    return n * n * (bits + 640) <= _MAX_KEPT_BITS


def prepared(parameters: Parameters) -> tuple[Values, Iterable[Row | None]]:
    """The values and rows at the working precision, for one use."""
    if _can_keep(parameters.n, precision()):
        return _kept_rows(parameters, precision())
    values = parameters.balls()
    return values, _rows(values, True)


def operations(n: int, bits: int, evaluations: int = 1) -> int:
    """About how many operations so many values of Y_M take."""
    return (n + 4) ** 2 * (5 * evaluations + 14 * (1 if _can_keep(n, bits) else evaluations))


def _dot(row: list[arb], coefficients: list[Any]) -> Any:
    return sum(map(mul, coefficients, row))


def combine(rows: Iterable[Row | None], one: Any, q: Sequence[Any], lam: Sequence[Any], mu: Any) -> Any:
    """Y_M from the M-th powers of each q, each lam and mu. They may be balls, or symbols for those powers."""
    with_v, with_u = [mu * one], [one]
    for link, row in enumerate(rows):
        with_u = [q[link] * c for c in with_u]
        if row is not None:
            early, late = _dot(row.early, with_v), _dot(row.late, with_u)
            if link < len(lam):
                with_v += early, lam[link] * late
                with_u += lam[link] * early, late
    return mu * early + late


def until(parameters: Parameters, rounds: int) -> arb:
    """Y_M for M = rounds."""
    values, rows = prepared(parameters)
    q, lam = ([power(x, rounds) for x in bases] for bases in (values.q, values.lam))
    result: arb = combine(rows, arb(1), q, lam, power(values.mu, rounds))
    return result


def unbounded(parameters: Parameters) -> arb:
    """The limit of Y_M for mu = 1, in which every c u**M vanishes and only terms with v = 1 remain."""
    coefficients = [arb(1)]
    for row in _rows(parameters.balls(), False):
        if row is not None:
            coefficients.append(_dot(row.early, coefficients))
    return coefficients[-1]
