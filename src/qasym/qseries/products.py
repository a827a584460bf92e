"""The product (a; q)_n of balls, at a cost that hardly depends on n. Proofs: docs/proofs/qseries.md."""

import math
from fractions import Fraction

from flint import acb, arb

from qasym.balls.numbers import Ball, Scalar
from qasym.balls.precision import precision, working_precision
from qasym.errors import LimitError
from qasym.qseries.discs import balanced_product, disc_power, geometric, is_wide, magnitude
from qasym.qseries.limits import check_work
from qasym.qseries.logarithm import decay, log_product, points_at_one

_SHORT = 64
"""So few factors are multiplied out."""
_MIN_DECAY = 1e-300
_MAX_PERIOD = 64


def multiply_out(a: Scalar, q: Scalar, n: int, sign: int = 1) -> Scalar:
    """(a; q)_n ** sign factor by factor, in balls or exactly."""
    one = type(a)(1)
    factors = [one - x for x in geometric(a, q, n)] or [one]
    value = balanced_product(factors)
    if sign > 0:
        return value
    # A product of wide balls may hold zero though no factor does.
    return one / value if value.rel_accuracy_bits() > 4 else balanced_product([one / x for x in factors])


def _crossing(size_a: arb, size_q: arb) -> int:
    """About the k at which size_a * size_q**k = 1, for exact 0 < size_q < 1 and size_a > 0."""
    rate, height = decay(size_q), magnitude(size_a)
    if rate > 1e-9 and abs(height) < 1e12 * rate and rate < 1e9:
        return int(height / rate)
    with working_precision(precision() + 32):
        index = (size_a.log() / -size_q.log()).mid()
    return int(index.fmpq().floor()) if index > -(2**64) else -(2**64)


def _small_factors(x: Ball, q: Ball, n: int | None, limit: int, sign: int) -> Scalar:
    """(x; q)_n ** sign for |x| < 1."""
    logarithm = log_product(x, q, limit)
    if n is not None:
        logarithm -= log_product(x * disc_power(q, n), q, limit)
    return (sign * logarithm).exp()


def _period(q: Ball) -> int:
    """A small d for which q**d approaches 1 along the real axis, or else 1."""
    turn = Fraction(float(acb(q.mid()).arg()) / math.tau).limit_denominator(_MAX_PERIOD)
    return turn.denominator if points_at_one(disc_power(q, turn.denominator)) else 1


def _inside(a: Ball, q: Ball, n: int | None, limit: int, sign: int) -> Scalar:
    """(a; q)_n ** sign for |q| < 1. Only the factors with |a q**k| near 1 are multiplied out."""
    bits, rate = precision(), decay(q)
    if rate < _MIN_DECAY:
        raise LimitError(f"q is past the limit of {_MIN_DECAY} from the unit circle")
    margin = int(math.sqrt(2 * bits / rate)) + 2
    if margin > bits and points_at_one(q):
        margin = bits
    elif margin > 16 * bits and (d := _period(q)) > 1:
        base = disc_power(q, d)
        lengths = [None if n is None else (n - j + d - 1) // d for j in range(d)]
        starts = zip(geometric(a, q, d), lengths, strict=True)
        return balanced_product([product(x, base, length, limit, sign) for x, length in starts])
    if n is not None and n <= min(margin, limit, 16 * bits):
        return multiply_out(a, q, n, sign)

    first, last = 0, max(0, _crossing(a.abs_upper(), q.abs_upper()) + margin)
    if last > 2 * margin + _SHORT and a.abs_lower() > 1 and q.abs_lower() > 0:
        first = min(max(0, _crossing(a.abs_lower(), q.abs_lower()) - margin), last)
    if n is not None:
        first, last = min(first, n), min(last, n)
    check_work(last - first, limit)
    value = multiply_out(a * disc_power(q, first) if first else a, q, last - first, sign)
    if first:  # 1 - x = -x (1 - 1 / x)
        value *= disc_power(-a, sign * first) * disc_power(q, sign * first * (first - 1) // 2)
        value *= _small_factors(1 / (a * disc_power(q, first - 1)), q, first, limit, sign)
    if last != n:
        value *= _small_factors(a * disc_power(q, last), q, None if n is None else n - last, limit, sign)
    return value


def product(a: Ball, q: Ball, n: int | None, limit: int, sign: int = 1) -> Scalar:
    """(a; q)_n ** sign, for n >= 0 or None (infinity) and sign = 1 or -1.

    ``limit`` bounds the terms of each part.
    """
    if not (a.is_finite() and q.is_finite()):
        return arb.nan()
    if a.is_zero() or q.is_zero():
        return arb(1) if n == 0 else disc_power(1 - a, sign)
    if n is None or n > _SHORT:
        if q.abs_upper() < 1:
            return _inside(a, q, n, limit, sign)
        if n is None:
            return arb.nan()
        inverse = 1 / q
        if inverse.abs_upper() < 1:  # the same factors, from the last to the first
            return _inside(a * disc_power(q, n - 1), inverse, n, limit, sign)
        if q.is_exact() and disc_power(q, 4) == 1:
            return disc_power(multiply_out(a, q, 4, sign), n // 4) * multiply_out(a, q, n % 4, sign)
    check_work(n, limit)
    return multiply_out(a, q, n, sign)


def euler_function(q: Ball, limit: int, sign: int = 1) -> Scalar:
    """(q; q)_inf ** sign, from (q; q)_inf = eta(tau) exp(-pi i tau / 12), where q = exp(2 pi i tau)."""
    if is_wide(q) or not 0.001 < q.abs_upper() < 1:
        return product(q, q, None, limit, sign)
    logarithm = acb(-q).log() + acb(0, arb.pi()) if q.real < 0 else acb(q).log()  # off the cut
    value = (logarithm / acb(0, 2 * arb.pi())).modular_eta() * (logarithm / -24).exp()
    return disc_power(value if isinstance(q, acb) else value.real, sign)
