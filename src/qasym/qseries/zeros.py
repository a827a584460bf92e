"""Exact tests for the zeros and the poles of a series. Proofs: docs/proofs/qseries.md."""

from collections import deque
from collections.abc import Callable, Sequence
from operator import mul

from flint import fmpq, nmod

from qasym.balls.numbers import Scalar
from qasym.qseries.discs import disc_power, geometric
from qasym.qseries.exact import Exact, Gaussian, steps_to_one

_PRIME = 2**62 - 87
"""It is 1 modulo 4, so that -1 has a square root."""
_MAX_DEGREE = 200


def _reduced(x: Exact) -> Scalar:
    if isinstance(x, Gaussian):
        return _reduced(fmpq(x.real)) + _reduced(fmpq(x.imag)) * nmod(-1, _PRIME).sqrt()
    return nmod(x.p, _PRIME) / nmod(x.q, _PRIME)


def is_nonzero(formula: Callable[[list[Scalar]], Scalar], values: Sequence[Exact]) -> bool:
    """Whether a rational formula of ``values`` is shown to be other than zero by its value modulo a prime."""
    try:
        return bool(formula([_reduced(x) for x in values]) != 0)
    except ZeroDivisionError:
        return False


def _expanded(roots: Sequence[Scalar]) -> list[Scalar]:
    """The coefficients of u, u**2, ... in prod(1 + c u)."""
    found: list[Scalar] = []
    for c in roots:
        shifted = [c, *[c * x for x in found]]
        found = [*[x + y for x, y in zip(found, shifted, strict=False)], shifted[-1]]
    return found


def residue_factor(upper: Sequence[Scalar], lower: Sequence[Scalar], q: Scalar, m: int) -> Scalar:
    """g_m, which is zero exactly if a series of order 0 has no pole at z = q**-m.

    It is the coefficient of x**m in the solution of g(x) prod(1 - a x) = g(q x) (1 - q x) prod(1 - b x).
    """
    above, below = _expanded([-a for a in upper]), _expanded([-b for b in (q, *lower)])
    term = q_power = one = disc_power(q, 0)
    terms, scaled = deque([one], len(above)), deque([one], len(below))
    for _ in range(m):
        q_power = q_power * q
        term = (sum(map(mul, below, scaled)) - sum(map(mul, above, terms))) / (one - q_power)
        terms.appendleft(term)
        scaled.appendleft(term * q_power)
    return term


def _paired(
    upper: Sequence[Scalar], lower: Sequence[Scalar], q: Scalar
) -> tuple[list[int], list[Scalar]] | None:
    """For each b the m of a partner a = b q**m, and the a that are left. None if some b has no partner."""
    shifts, rest = [], list(upper)
    for b in lower:
        partners = [(m, i) for i, a in enumerate(rest) if (m := steps_to_one(b / a, q)) is not None]
        if not partners or steps_to_one(b, q) is not None:
            return None
        m, index = min(partners)
        shifts.append(m)
        del rest[index]
    return shifts, rest


def _binomial_sum_vanishes(
    upper: Sequence[Scalar], lower: Sequence[Scalar], q: Scalar, z: Scalar, order: int
) -> bool:
    """For series that are a polynomial in q**n times the terms of Euler's sum or the q-binomial theorem."""
    if (parts := _paired(upper, lower, q)) is None:
        return False
    shifts, rest = parts
    if len(rest) + order > 1:
        return False
    # Without the polynomial the sum is (top; q) / (bottom; q).
    top, bottom = (z, fmpq(0)) if order else (rest[0] * z if rest else fmpq(0), z)
    if steps_to_one(bottom, q) is not None:
        return False
    degree = sum(shifts)
    if steps_to_one(top * q**degree, q) is not None:
        return True
    if degree > _MAX_DEGREE:
        return False
    roots = [c for b, m in zip(lower, shifts, strict=True) for c in geometric(b, q, m)]

    def cofactor(values: Sequence[Scalar]) -> Scalar:
        """The sum of P_k (bottom; q)_k (top q**k; q)_(degree - k), by Horner's rule."""
        q, top, bottom, *roots = values
        total = weight = q_power = disc_power(q, 0)
        for coefficient in _expanded([-c for c in roots]):
            weight = weight * (1 - bottom * q_power)
            total = total * (1 - top * q_power) + coefficient * weight
            q_power = q_power * q
        return total

    values = [q, top, bottom, *roots]
    return not is_nonzero(cofactor, values) and bool(cofactor(values) == 0)


def _kummer_sum_vanishes(upper: Sequence[Scalar], lower: Sequence[Scalar], q: Scalar, z: Scalar) -> bool:
    """For the series (a, b; a q / b) at z = -q / b, which has the factors (a q; q**2) (a z**2; q**2)."""
    if len(upper) != 2 or len(lower) != 1 or any(steps_to_one(x, q) is not None for x in (z, *lower)):
        return False
    for a, b in (upper, upper[::-1]):
        if lower[0] * b == a * q and z * b == -q:
            return any(steps_to_one(x, q * q) is not None for x in (a * q, a * z * z))
    return False


def is_known_zero(upper: Sequence[Scalar], lower: Sequence[Scalar], q: Scalar, z: Scalar, order: int) -> bool:
    """Whether a closed form shows that the series is zero. It needs |q| < 1 and no parameter that is zero."""
    if order < 0 or q == 0:
        return False
    if _binomial_sum_vanishes(upper, lower, q, z, order):
        return True
    return order == 0 and _kummer_sum_vanishes(upper, lower, q, z)
