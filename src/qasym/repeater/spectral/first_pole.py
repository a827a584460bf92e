"""A speed path to the first pole, for good memories without a cut-off.

It guesses the pole, sums the series once just above the guess, and then proves the guess. The numbered steps
are those of docs/proofs/zeros.md, section 3.
"""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from qasym.balls.numbers import Real, to_ball
from qasym.balls.precision import precision, working_precision
from qasym.qseries.kernel import expand
from qasym.qseries.tails import Tail
from qasym.repeater.spectral.equal_links import Model

_FLOAT_BITS = 44
_DIRECT_BITS = 900
"""Above this precision, a pole of fewer digits is the guess, and the series become short Taylor models."""
_GAIN = 6
"""How many times the guess's bits the result has then."""


def suits(model: Model) -> bool:
    """Whether the path is likely to succeed, and its floats stay in range."""
    in_range = model.guard < 300 and model.log2_gap > -300 and model.log2_lam > -5
    return (
        model.cutoff is None and model.crowding < 2 and in_range and precision() > 70 and not model.rank_one
    )


def _guess(p: float, loss: float) -> float:
    """The first zero of D by Newton's method in floats, where ``loss`` is 1 - lam**2."""
    # D_(m+1) / D_m = -p loss q**m / ((1 - lam**2 q**m) (1 - q**(m+1))), and ``done`` is 1 - q**m.
    q, terms, term, done, drive = 1 - p, [1.0], -1.0, p, -p * loss
    while abs(term) * 4 ** len(terms) > 1e-15:  # the zero lies below 4
        terms.append(term)
        drive *= q
        term *= drive / (loss + (1 - loss) * done)
        done = p + q * done
        term /= done
    terms.reverse()
    x = 1.0
    for _ in range(20):
        value = slope = 0.0
        for term in terms:
            slope = slope * x + value
            value = value * x + term
        step = value / slope
        x -= step
        if abs(step) < 1e-8:
            break
    return x


def _radius(model: Model, p: arb, loss: arb, shifted: bool) -> tuple[arb, int] | None:
    """Step 1: an exact radius that exceeds the first pole by a share of about 2**-(k + 1), and k."""
    if not shifted:
        return arb(_guess(float(p), float(loss)) * (1 + 2.0 ** (-_FLOAT_BITS - 1))), _FLOAT_BITS
    known = precision() // _GAIN + 30
    with working_precision(known + 30 + model.guard - int(model.log2_gap)):
        rough = first_pole(model)
        return None if rough is None else (((1 + arb((1, -known - 1))) / rough[1]).mid(), known)


def _parts(x: Real) -> tuple[arb, arb]:
    return (arb(x.p), arb(x.q)) if isinstance(x, fmpq) else (to_ball(x), arb(1))


def _terms(model: Model, radius: arb, h_terms: list[arb], p_terms: list[arb]) -> Iterator[arb]:
    """Step 2: yield D_m radius**m, and list multiples of the terms of h and P on the way.

    With p = e / b, q = a / b and lam = c / d, nearly every factor is a whole number, far shorter than the
    precision.
    """
    (e, b), (c, d) = _parts(model.p), _parts(model.lam)  # type: ignore[arg-type]
    a, c2, d2 = b - e, c * c, d * d
    term = a_power = b_power = arb(1)
    drive = e * (d2 - c2) * radius
    while True:
        scaled = term * b_power
        h_terms.append(scaled / (d * b_power - c * a_power))  # h_m = (1 - lam) D_m / (1 - lam q**m)
        p_term = scaled / (d2 * b_power - c2 * a_power)  # P_m = (1 - lam**2) D_m / (1 - lam**2 q**m)
        p_terms.append(p_term)
        yield term
        a_power *= a
        b_power *= b
        term = p_term * drive / (a_power - b_power)  # D_(m+1) = p q**m P_m / (q**(m+1) - 1)
        drive *= a


def _near_one(terms: list[arb], order: int, size: arb) -> arb_poly:
    """The sum of t_m (1 + u)**m for -1 <= u <= 0, as a polynomial in u. The |t_m| sum to at most ``size``."""
    coefficients, remainder, rest = [], arb(0, size * math.comb(len(terms), order)), terms[::-1]
    for _ in range(min(order, len(terms))):
        *rest, value = accumulate(rest)  # one division by y - 1, whose remainder is the next coefficient
        coefficients.append(value)
    return arb_poly([*coefficients, remainder])


class _Sums(NamedTuple):
    """The kept terms of D, of h times ``h_unit`` and of P times ``p_unit``, and the tail of D.

    They are polynomials in y = x / radius or, once shifted, in y - 1.
    """

    d: arb_poly
    h: arb_poly
    p: arb_poly
    h_unit: arb
    p_unit: arb
    d_2: arb
    """The coefficient of x**2 in D."""
    tail: Tail


def _sums(model: Model, radius: arb, square: arb, q: arb, z: arb, shifted: bool) -> _Sums:
    """Steps 2 and 3, for D = 1phi1(0; ``square``; q, z y)."""
    h_terms: list[arb] = []
    p_terms: list[arb] = []
    supply = _terms(model, radius, h_terms, p_terms)
    tolerance = arb((1, model.guard - precision()))
    terms, tail = expand((), (square,), q, z, 1, tolerance, taper=shifted, supply=supply)
    h_unit, p_unit = h_terms[0], p_terms[0]  # since h_0 = P_0 = 1
    if shifted:
        size = radius.exp()  # |D_m| <= 1 / m!, |h_m| <= 2 |D_m| and |P_m| <= |D_m|
        d = _near_one(terms, _GAIN + 1, size)
        h = _near_one(h_terms, _GAIN + 1, size * 2 * abs(h_unit))
        p = _near_one(p_terms, _GAIN + 1, size * abs(p_unit))
    else:
        d, h, p = arb_poly(terms), arb_poly(h_terms), arb_poly(p_terms)
    return _Sums(d, h, p, h_unit, p_unit, terms[2] / (radius * radius), tail)


def _zero(f: arb_poly, slope: arb_poly, error: arb, edge: int, known: int, goal: int) -> arb | None:
    """Step 4: the one zero of f + ``error`` in an interval 2**-known wide, which ends just below ``edge``."""
    half = arb((1, -known - 1))
    y = start = arb(edge - half * 1.0625, half)
    while True:  # interval Newton steps: staying inside the start proves that it holds a zero
        middle = y.mid()
        y, known = middle - (f(middle) + error) / slope(y), 2 * known - 4
        if not (start.contains(y) and start <= edge):
            return None
        if known >= goal:
            return y


def first_pole(model: Model) -> tuple[arb, arb] | None:
    """w_1 and b_1 at the working precision, or None if this path cannot prove them."""
    p, q, lam = model.balls()
    square, bits = lam * lam, precision()
    loss, shifted = 1 - square, bits > _DIRECT_BITS
    if (guess := _radius(model, p, loss, shifted)) is None:
        return None
    radius, known = guess
    sums = _sums(model, radius, square, q, radius * p * loss, shifted)
    error = arb(0, sums.tail.bound())
    slope = sums.d.derivative() + arb(0, sums.tail.bound(1))
    y = _zero(sums.d, slope, error, 0 if shifted else 1, known, bits - model.guard)
    if y is None:
        return None
    rho = radius * (y + 1 if shifted else y)
    # Step 5: the squares of all eigenvalues sum to 1 - 2 D_2. One with over half of that is the largest.
    if not rho * rho * (1 - 2 * sums.d_2) < 2:
        return None
    # Step 6: w = -h**2 / (rho**2 P D'). The tails of h and P are at most 2 and 1 times that of D.
    amplitude = (sums.h(y) / sums.h_unit + 2 * error) / rho
    return -amplitude * amplitude * radius / (slope(y) * (sums.p(y) / sums.p_unit + error)), 1 / rho
