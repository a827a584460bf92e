"""Truncated power series as polynomials, over fmpq, arb or acb alike."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from flint import acb, acb_poly, acb_series, arb, arb_poly, arb_series, fmpq, fmpq_poly, fmpq_series

from qasym.balls.numbers import Scalar, log2
from qasym.balls.precision import precision, working_precision

Polynomial: TypeAlias = Any
"""An ``fmpq_poly``, ``arb_poly`` or ``acb_poly``."""

_POLYNOMIALS: dict[type, Any] = {fmpq: fmpq_poly, arb: arb_poly, acb: acb_poly}
_SERIES: dict[type, Any] = {fmpq_poly: fmpq_series, arb_poly: arb_series, acb_poly: acb_series}


def polynomial_type(x: Scalar) -> Any:
    """The class of the polynomials whose coefficients are like ``x``."""
    return _POLYNOMIALS[type(x)]


def rescaled(f: Polynomial, factor: Scalar) -> Polynomial:
    """f(factor * x).

    Terms that a small ball shrinks below the working precision keep only a radius, since products of
    polynomials are slow when the midpoints span too many magnitudes.
    """
    line = type(f)([0, factor])
    if isinstance(factor, fmpq) or -log2(factor) * f.degree() <= precision():
        return f(line)
    kept = int(precision() / -log2(factor)) + 1
    if not abs(factor) <= 1:
        return f(line)
    size = arb(0, factor.abs_upper() ** kept)
    rest = f.right_shift(kept) * (size if isinstance(factor, arb) else acb(size, size))
    return f.truncate(kept)(line) + rest.left_shift(kept)


def dot(left: Sequence[Polynomial], right: Sequence[Polynomial], length: int) -> Polynomial:
    """The sum of the products, cut to ``length`` terms."""
    total = type(left[0])()
    for f, g in zip(left, right, strict=True):
        total += f * g
    return total.truncate(length)


def quotient(numerator: Polynomial, denominator: Polynomial, length: int) -> list[Scalar]:
    """The first ``length`` Taylor coefficients of a quotient whose denominator starts with 1."""
    series = _SERIES[type(numerator)]
    denominator = denominator.right_shift(1).left_shift(1) + 1  # exactly 1, even if given as a ball
    with working_precision(precision(), length):
        result = series(numerator, prec=length) / series(denominator, prec=length)
    if result.prec < length:  # python-flint cuts series at ctx.cap, which a foreign thread can lower
        return quotient(numerator, denominator, length)
    coefficients: list[Scalar] = result.coeffs()
    return coefficients + [0 * denominator[0]] * (length - len(coefficients))
