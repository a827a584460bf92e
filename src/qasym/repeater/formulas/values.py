"""Exact values of formulas at rational points."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from operator import mul
from typing import TypeAlias

from flint import fmpq, fmpz, fmpz_mpoly

from qasym.balls.parse import brief, rational
from qasym.errors import LimitError, ParameterError
from qasym.repeater.formulas.quotient import Quotient

MAX_VALUE_DIGITS = 1_000_000
MAX_EXPONENT = 10**9

_Terms: TypeAlias = dict[tuple[int, ...], fmpz | int]


def checked_q(q: object) -> fmpq:
    """The failure probability at which a formula is evaluated."""
    value = rational(q, "q")
    if not 0 <= value < 1:
        raise ParameterError(f"q = {brief(q)} is outside its range 0 <= q < 1")
    return value


def check_size(*powers: tuple[fmpq, int]) -> None:
    """Refuse a value that is built from these powers, given as (base, exponent), if it is too long."""
    digits = sum(exponent * math.log10(int(base.q)) for base, exponent in powers)
    if digits > MAX_VALUE_DIGITS:
        raise LimitError(
            f"the exact value would have about {digits:,.0f} digits, past the limit of {MAX_VALUE_DIGITS:,}; "
            "Chain gives certified decimals"
        )


def degrees(quotient: Quotient) -> list[int]:
    """For each variable, the greater of the degrees of the numerator and the denominator."""
    ring = quotient.core.context()
    above, below = [int(d) for d in quotient.core.degrees()], [0] * ring.nvars()
    for factor, power in quotient.powers.items():
        for axis, degree in enumerate(factor.polynomial(ring).degrees()):
            (above if power > 0 else below)[axis] += abs(power) * int(degree)
    return list(map(max, above, below))


def _eliminated(terms: _Terms, x: fmpq) -> tuple[_Terms, fmpz]:
    """The terms with x for their first variable, and the common denominator that was cleared."""
    size = 1 + max((exponents[0] for exponents in terms), default=0)
    columns: dict[tuple[int, ...], list[fmpz | int]] = defaultdict(lambda: [0] * size)
    for exponents, c in terms.items():
        columns[exponents[1:]][exponents[0]] = c
    above, below = cache(x.p.__pow__), cache(x.q.__pow__)

    def by_halves(column: list[fmpz | int]) -> fmpz | int:
        half = len(column) // 2
        if not half or not any(column):
            return column[0]
        return by_halves(column[:half]) * below(len(column) - half) + by_halves(column[half:]) * above(half)

    return {rest: by_halves(column) for rest, column in columns.items()}, below(size - 1)


def _fraction(f: fmpz_mpoly, point: Sequence[fmpq], rates: Sequence[int], order: int) -> tuple[fmpz, fmpz]:
    """A derivative of f along point * exp(rates t) at t = 0, as two integers, since gcds would dominate."""
    terms: _Terms = {tuple(map(int, exponents)): c for exponents, c in f.terms()}
    if order:
        terms = {exponents: c * sum(map(mul, exponents, rates)) ** order for exponents, c in terms.items()}
    denominator = fmpz(1)
    for x in point:
        terms, cleared = _eliminated(terms, x)
        denominator *= cleared
    return fmpz(terms.get((), 0)), denominator


def value_at(quotient: Quotient, point: Sequence[fmpq], rates: Sequence[int] = ()) -> fmpq:
    """The value at ``point``. Where the denominator is zero, the limit along point * exp(rates t).

    The limit must be finite. Along that path, a factor of the denominator may only have a simple zero, and
    then the numerator's factors have none.
    """
    ring, order = quotient.core.context(), 0
    above, below = fmpz(1), fmpz(1)
    for factor, power in quotient.powers.items():
        top, bottom = _fraction(factor.polynomial(ring), point, rates, 0)
        if power < 0:
            vanishes = int(not top)
            bottom, top = _fraction(factor.polynomial(ring), point, rates, 1) if vanishes else (top, bottom)
            order -= vanishes * power
        above, below = above * top ** abs(power), below * bottom ** abs(power)
    top, bottom = _fraction(quotient.core, point, rates, order)
    return fmpq(above * top, below * bottom * math.factorial(order))
