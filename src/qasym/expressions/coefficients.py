"""The coefficients that users ask for, exact or as balls. This module picks the method."""

import itertools
import math
import operator
from collections.abc import Sequence
from contextlib import suppress

from flint import arb, arb_poly, fmpq, fmpz

from qasym._progress import track
from qasym.balls.precision import accuracy, bits_for, refine
from qasym.errors import LimitError, ParameterError, PrecisionError
from qasym.expressions import recurrences
from qasym.expressions.asymptotics import large_coefficient
from qasym.expressions.series import ball_series, exact_series, proved_zeros
from qasym.expressions.symbolic import Irrational
from qasym.expressions.tree import Node

MAX_N = 10**100
MAX_SERIES_N = 1_000_000
MAX_EXACT_EGF_N = 20_000
"""For a list, in which the factorials alone take a third of a gigabyte."""
_SHORT = 500
"""Up to here the exact series is as quick as any other way, and it knows which coefficients are zero."""
_NEAR = 2_000
"""Up to here the series is quicker than a search for singularities can be relied on to be."""
_SMALL_BITS = 4_000
"""Exact coefficients of this size cost no more than balls."""


def _is_far(wanted: range) -> bool:
    """Whether these few coefficients are better found one by one than from the whole series."""
    count = wanted.stop - wanted.start
    return wanted.start > _SHORT * count and count <= 10_000


def _within(limit: int, wanted: range, what: str) -> None:
    if wanted.stop - 1 > limit:
        raise LimitError(f"n is past the limit of {limit:,} for {what}")


def _by_recurrence(tree: Node, wanted: range) -> list[fmpq] | None:
    radicals = recurrences.radicals_of(tree)
    return None if radicals is None else recurrences.radical_coefficients(radicals, wanted)


def exact(tree: Node, egf: bool, wanted: range) -> list[fmpq]:
    if egf:
        _within(
            MAX_SERIES_N if _is_far(wanted) else MAX_EXACT_EGF_N, wanted, "exact exponential coefficients"
        )
    values = _by_recurrence(tree, wanted) if _is_far(wanted) else None
    if values is None:
        _within(MAX_SERIES_N, wanted, "the exact coefficients of this formula")
        try:
            series = exact_series(tree, wanted.stop)
        except Irrational as error:
            raise ParameterError(f"{error}, so its coefficients are offered as balls only") from None
        values = [series[n] for n in track(wanted, "coefficients")]
    if not egf:
        return values
    factorials = itertools.accumulate(wanted[1:], operator.mul, initial=fmpz.fac_ui(fmpz(wanted.start)))
    return [
        value * factorial for value, factorial in zip(track(values, "factorials"), factorials, strict=True)
    ]


def balls(tree: Node, egf: bool, wanted: range, digits: int) -> list[arb]:
    if _is_far(wanted):
        try:
            rational = recurrences.rational_of(recurrences.radicals_of(tree))
            if rational is not None:
                return [_of_rational(rational, egf, n, digits) for n in track(wanted, "coefficients")]
            if wanted.start > _NEAR:
                return [
                    large_coefficient(tree, n, egf=egf, digits=digits) for n in track(wanted, "coefficients")
                ]
        except (LimitError, PrecisionError):
            if wanted.stop - 1 > MAX_SERIES_N:
                raise
        if (values := _by_recurrence(tree, wanted)) is not None:
            return _rounded(values, egf, wanted, digits)
    _within(MAX_SERIES_N, wanted, "a list of coefficients")
    return from_series(tree, egf, wanted, digits)


def _weighted(value: arb | fmpq, egf: bool, n: int) -> arb:
    if egf and isinstance(value, fmpq) and n <= _SHORT:
        return arb(value * fmpz.fac_ui(fmpz(n)))  # so that a short whole number stays exact
    return arb(n + 1).gamma() * value if egf else arb(value)


def _rounded(values: Sequence[fmpq], egf: bool, wanted: range, digits: int) -> list[arb]:
    return refine(lambda: [_weighted(c, egf, n) for c, n in zip(values, wanted, strict=True)], digits)


def _stay_small(tree: Node, length: int) -> bool:
    """A guess, from the growth of the first coefficients, whether exact arithmetic is the quicker one."""
    if length <= _SHORT:
        return True
    try:
        series = exact_series(tree, _SHORT // 2)
    except Irrational:
        return False
    early, late = (1 + max(series[n].height_bits() for n in range(end)) for end in (_SHORT // 8, _SHORT // 2))
    return bool(late * (2 * length / _SHORT) ** math.log(late / early, 4) < _SMALL_BITS)


def from_series(tree: Node, egf: bool, wanted: range, digits: int) -> list[arb]:
    """Balls from the series. Exact arithmetic serves where it is cheap, or where the balls are too wide."""
    length, zeros = wanted.stop, set[int]()

    def compute() -> list[arb]:
        series = ball_series(tree, length)
        return [arb(0) if n in zeros else _weighted(series[n], egf, n) for n in wanted]

    def modestly() -> list[arb] | None:
        with suppress(PrecisionError):
            return refine(compute, digits, guard=64, limit=2 * bits_for(digits) + 400)
        return None

    exact_first = _stay_small(tree, length)
    if not exact_first and (found := modestly()):
        return found
    with suppress(Irrational):
        series = exact_series(tree, length)
        return _rounded([series[n] for n in wanted], egf, wanted, digits)
    if exact_first and (found := modestly()):
        return found
    zeros.update(proved_zeros(tree, length))
    try:
        return refine(compute, digits, guard=64, limit=4 * bits_for(digits) + 2_000 + 16 * length)
    except PrecisionError as error:
        best = error.enclosure or []
        short = (n for n, ball in zip(wanted, best, strict=False) if accuracy(ball) < bits_for(digits))
        raise PrecisionError(f"a_{next(short, wanted.start)}: {error}", error.enclosure) from None


def _of_rational(function: recurrences.Quotient, egf: bool, n: int, digits: int) -> arb:
    def value(f: recurrences.Quotient, m: int) -> arb:
        top, bottom = arb_poly(f.top / f.bottom[0]), arb_poly(f.bottom / f.bottom[0])
        return _weighted(recurrences.rational_coefficient(top, bottom, m), egf, n)

    guard = 4 * n.bit_length()
    with suppress(PrecisionError):
        return refine(lambda: value(function, n), digits, guard=guard, limit=4 * (bits_for(digits) + guard))
    # The leading poles may cancel at this n, as those of 1/(1 - 3x + 9x^2) do at every third.
    section = recurrences.section(function, n)
    return refine(lambda: value(*section), digits, guard=guard)
