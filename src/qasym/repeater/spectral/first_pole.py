"""A speed path to the first pole, for good memories without a cut-off. Proof: docs/proofs/zeros.md.

It guesses the pole, sums the series once just above the guess, and then proves the guess.
"""

import math
from collections.abc import Iterator
from itertools import accumulate

from flint import arb, arb_poly, fmpq

from qasym.balls.numbers import Real, to_ball
from qasym.balls.precision import precision, working_precision
from qasym.qseries.kernel import expand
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
    q, terms, term, done, drive = 1 - p, [1.0], -1.0, p, -p * loss
    while abs(term) * 4 ** len(terms) > 1e-15:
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


def _parts(x: Real) -> tuple[arb, arb]:
    return (arb(x.p), arb(x.q)) if isinstance(x, fmpq) else (to_ball(x), arb(1))


def _terms(model: Model, radius: arb, h_terms: list[arb], p_terms: list[arb]) -> Iterator[arb]:
    """The terms of D(radius), which also lists those of h / (1 - lam) and P / (1 - lam**2).

    With q = a / b and lam = c / d, nearly every factor is a whole number, far shorter than the precision.
    """
    (e, b), (c, d) = _parts(model.p), _parts(model.lam)  # type: ignore[arg-type]
    a, c2, d2 = b - e, c * c, d * d
    term = a_power = b_power = arb(1)
    drive = e * (d2 - c2) * radius
    while True:
        scaled = term * b_power
        h_terms.append(scaled / (d * b_power - c * a_power))
        p_terms.append(averaged := scaled / (d2 * b_power - c2 * a_power))
        yield term
        a_power *= a
        b_power *= b
        term = averaged * drive / (a_power - b_power)
        drive *= a


def _near_one(terms: list[arb], order: int, size: arb) -> arb_poly:
    """The sum of t_m (1 + u)**m for -1 <= u <= 0, as a polynomial in u. The |t_m| sum to at most ``size``."""
    coefficients, remainder, rest = [], arb(0, size * math.comb(len(terms), order)), terms[::-1]
    for _ in range(min(order, len(terms))):
        *rest, value = accumulate(rest)
        coefficients.append(value)
    return arb_poly([*coefficients, remainder])


def first_pole(model: Model) -> tuple[arb, arb] | None:
    """w_1 and b_1 at the working precision, or None if this path cannot prove them."""
    p, q, lam = model.balls()
    square, bits = lam * lam, precision()
    loss, local = 1 - square, bits > _DIRECT_BITS
    if local:
        known = bits // _GAIN + 30
        with working_precision(known + 30 + model.guard - int(model.log2_gap)):
            rough = first_pole(model)
            if rough is None:
                return None
            radius = ((1 + arb((1, -known - 1))) / rough[1]).mid()
    else:
        known = _FLOAT_BITS
        radius = arb(_guess(float(p), float(loss)) * (1 + 2.0 ** (-known - 1)))
    h_terms: list[arb] = []
    p_terms: list[arb] = []
    supply = _terms(model, radius, h_terms, p_terms)
    tolerance = arb((1, model.guard - bits))
    terms, tail = expand((), (square,), q, radius * p * loss, 1, tolerance, taper=local, supply=supply)
    # The true h and P are these lists divided by their first entries, and their tails are at most 2 and 1
    # times that of D. Each |D_m| is at most 1 / m!.
    h_unit, p_unit = h_terms[0], p_terms[0]
    if local:
        size = radius.exp()
        units = (terms, 1), (h_terms, 2 * abs(h_unit)), (p_terms, abs(p_unit))
        d_sum, h_sum, p_sum = (_near_one(series, _GAIN + 1, size * unit) for series, unit in units)
    else:
        d_sum, h_sum, p_sum = arb_poly(terms), arb_poly(h_terms), arb_poly(p_terms)
    error = arb(0, tail.bound())
    slope = d_sum.derivative() + arb(0, tail.bound(1))
    edge, half = int(not local), arb((1, -known - 1))
    y = start = arb(edge - half * 1.0625, half)
    while True:  # interval Newton steps: staying inside the start proves that it holds a zero
        middle = y.mid()
        y, known = middle - (d_sum(middle) + error) / slope(y), 2 * known - 4
        if not (start.contains(y) and start <= edge):
            return None
        if known >= bits - model.guard:
            break
    rho = radius * (y + 1 if local else y)
    # The squares of all eigenvalues sum to 1 - 2 D_2. One that holds over half of that is the largest.
    if not rho * rho * (1 - 2 * terms[2] / (radius * radius)) < 2:
        return None
    amplitude = (h_sum(y) / h_unit + 2 * error) / rho
    return -amplitude * amplitude * radius / (slope(y) * (p_sum(y) / p_unit + error)), 1 / rho
