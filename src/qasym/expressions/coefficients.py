"""The coefficients that users ask for. Each function picks a method."""

import itertools
import operator
from collections.abc import Sequence
from contextlib import suppress

from flint import arb, arb_poly, fmpq, fmpq_poly, fmpz

from qasym.balls.precision import bits_for, refine
from qasym.errors import LimitError, ParameterError, PrecisionError
from qasym.expressions import recurrences
from qasym.expressions.series import ball_series, exact_series, proved_zeros
from qasym.expressions.symbolic import Irrational
from qasym.expressions.tree import Node

MAX_SERIES_N = 1_000_000
MAX_EXACT_EGF_N = 20_000
"""For a list. n! alone takes a third of a gigabyte there."""
MAX_N = 10**100
SHORT = 500
"""Up to here the exact series is as quick as any other way, and it knows which coefficients are zero."""


def _exact(tree: Node, n_max: int) -> fmpq_poly:
    try:
        return exact_series(tree, n_max + 1)
    except Irrational as error:
        raise ParameterError(f"{error}, so its coefficients are offered as balls only") from None


def exact_list(tree: Node, egf: bool, n_max: int) -> list[fmpq]:
    if egf and n_max > MAX_EXACT_EGF_N:
        raise LimitError(f"n_max is past the limit of {MAX_EXACT_EGF_N:,} for exact exponential coefficients")
    series = _exact(tree, n_max)
    weights = itertools.accumulate(
        (n if egf else 1 for n in range(1, n_max + 1)), operator.mul, initial=fmpz(1)
    )
    return [series[n] * weight for n, weight in enumerate(weights)]


def _by_recurrence(radicals: recurrences.Radicals | None, n: int) -> fmpq | None:
    return None if radicals is None else recurrences.radical_coefficient(radicals, n)


def _within_series(n: int) -> None:
    if n > MAX_SERIES_N:
        raise LimitError(f"n is past the limit of {MAX_SERIES_N:,} for the series of this formula")


def exact_one(tree: Node, egf: bool, n: int) -> fmpq:
    if egf:
        _within_series(n)
    value = _by_recurrence(recurrences.radicals_of(tree), n) if n > SHORT else None
    if value is None:
        _within_series(n)
        value = _exact(tree, n)[n]
    return value * fmpz.fac_ui(n) if egf else value


def _weighted(value: arb | fmpq, egf: bool, n: int) -> arb:
    return arb(n + 1).gamma() * value if egf else arb(value)


def _rounded(values: Sequence[fmpq], egf: bool, wanted: range, digits: int) -> list[arb]:
    return refine(lambda: [_weighted(c, egf, n) for c, n in zip(values, wanted, strict=True)], digits)


def ball_list(tree: Node, egf: bool, wanted: range, digits: int) -> list[arb]:
    """Balls from the series. Where they lose many digits, or hold zero, exact arithmetic takes over."""
    length, zeros = wanted.stop, set[int]()

    def balls() -> list[arb]:
        series = ball_series(tree, length)
        return [arb(0) if n in zeros else _weighted(series[n], egf, n) for n in wanted]

    def modestly() -> list[arb] | None:
        with suppress(PrecisionError):
            return refine(balls, digits, guard=64, limit=2 * bits_for(digits) + 400)
        return None

    if length > SHORT and (found := modestly()):
        return found
    with suppress(Irrational):
        exact = exact_series(tree, length)
        return _rounded([exact[n] for n in wanted], egf, wanted, digits)
    if length <= SHORT and (found := modestly()):
        return found
    zeros.update(proved_zeros(tree, length))
    return refine(balls, digits, guard=64, limit=4 * bits_for(digits) + 2_000 + 16 * length)


def ball_one(tree: Node, egf: bool, n: int, digits: int) -> arb:
    wanted = range(n, n + 1)
    if n <= SHORT:
        return ball_list(tree, egf, wanted, digits)[0]
    radicals = recurrences.radicals_of(tree)
    try:
        if (r := recurrences.rational_of(radicals)) is not None:
            return _rational_ball(r, egf, n, digits)
        return _from_singularities(tree, egf, n, digits)
    except (LimitError, PrecisionError):
        if n > MAX_SERIES_N:
            raise
    if (value := _by_recurrence(radicals, n)) is not None:
        return _rounded([value], egf, wanted, digits)[0]
    return ball_list(tree, egf, wanted, digits)[0]


def _from_singularities(tree: Node, egf: bool, n: int, digits: int) -> arb:
    raise LimitError("n is too large")


def _rational_ball(r: recurrences.Quotient, egf: bool, n: int, digits: int) -> arb:
    top, bottom = r.top / r.bottom[0], r.bottom / r.bottom[0]

    def compute() -> arb:
        return _weighted(recurrences.rational_coefficient(arb_poly(top), arb_poly(bottom), n), egf, n)

    return refine(compute, digits, guard=4 * n.bit_length())
