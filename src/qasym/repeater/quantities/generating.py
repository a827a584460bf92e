"""G(x) and its denominator D(x) at real and complex points."""

import math

from flint import acb, arb, fmpq

from qasym.balls.numbers import Ball, Interval, Number, Scalar, has_width, log2, tightest, to_ball
from qasym.balls.parse import brief
from qasym.balls.precision import bits_for, precision, refine
from qasym.errors import ParameterError, PrecisionError
from qasym.repeater.model.line import Line
from qasym.repeater.spectral import cutoff_series
from qasym.repeater.spectral.ball_series import OnDisc
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.spectral.resolvent import Resolvent

_MAX_TEST_BITS = 10**6
"""The size up to which a point is tested exactly for being a pole."""


def _vanishes(line: Line, x: Number, name: str) -> bool:
    """Whether x is known to be exactly a zero of D or of N, which can happen at a rational point."""
    p, lam, gen, swap, cutoff = line.p[0], line.lam[0], line.lam_gen[0], line.lam_swap[0], line.cutoff
    if not (isinstance(x, fmpq) and isinstance(gen, fmpq) and isinstance(swap, fmpq)):
        return False
    x, model = x * gen * swap, Model(p, lam, cutoff)
    if model.rank_one and name == "D":
        return x == 1
    if not (isinstance(p, fmpq) and isinstance(lam, fmpq)) or x < 1:
        return False
    q = 1 - p
    if (cutoff or 0) * q.height_bits() > _MAX_TEST_BITS:
        return False
    first = p / (1 if cutoff is None else 1 - q**cutoff)
    if model.rank_one:
        return bool(x * (1 - model.rank_one_weight(first, q)) == 1)
    y = x * first
    if lam == 0 and name == "D":  # D is the product of 1 - y q**k
        k = round(math.log(int(y.p)) / math.log(int(q.q)))
        return k < (cutoff or math.inf) and y * q**k == 1
    if cutoff is None or cutoff**2 * (cutoff * q.height_bits() + lam.height_bits()) > _MAX_TEST_BITS:
        return False
    return bool(cutoff_series.by_doubling(q, lam, fmpq(1), cutoff, cutoff + 1, name)[0](y) == 0)


def _by_series(model: Model, point: Ball, names: str, bits: int, wide: bool) -> Scalar:
    """D, or G(x) / x, in ball arithmetic, from the terms above 2**-bits."""
    if model.rank_one:
        weight = model.rank_one_weight(*model.balls()[:2])
        return 1 - point if names == "D" else 1 + weight * point / (1 - point)
    disc = OnDisc(model, point.abs_upper().max(arb((1, -20))).upper(), names, bits)
    value = disc.function("D")(point, wide)
    return value if names == "D" else disc.function("N")(point, wide) / value


def _evaluate(line: Line, x: Number, names: str, digits: int) -> Ball:
    """D(x) if ``names`` is "D", and G(x) if it is "DN". Fixed noise rescales x."""
    model = Model.of(line)
    wide = line.wide or has_width(x)
    resolvent = Resolvent(model) if wide and not model.rank_one else None
    # Across a wide range of p, the series would be long and prove nothing.
    p = model.p
    sprawls = isinstance(p, Interval) and p.hi > 4 * p.lo

    def compute() -> Scalar:
        factor = to_ball(x) * to_ball(line.lam_gen[0])
        point = factor * to_ball(line.lam_swap[0])
        bits = precision() - guard // 2  # the rounding errors of the largest terms are no smaller
        found = [] if resolvent and sprawls else [_by_series(model, point, names, bits, wide)]
        if resolvent:
            carry = resolvent.denominator if names == "D" else resolvent.quotient
            found.append(carry(point, _by_series(resolvent.centre, point.mid(), names, bits, False)))
        return tightest(*found) if names == "D" else factor * tightest(*found)

    size = 2 ** min(20, refine(lambda: log2(to_ball(x)), 1))
    # Terms of about exp(sqrt(x (1 - lam**2) / p)), or exp(x) if that is less, cancel.
    cancelled = 0 if model.rank_one else min(size, 2 * math.sqrt(size * model.crowding), 50_000)
    guard = model.guard + int(2 * cancelled)
    limit = 8 * (bits_for(digits) + guard) + (2_000 if wide else 20_000)
    result: arb | acb = refine(compute, digits, guard=guard, wide=wide, limit=limit)
    return result


def denominator(line: Line, x: Number, digits: int) -> Ball:
    """D(x), the product of 1 - B_k x over all poles."""
    return arb(0) if _vanishes(line, x, "D") else _evaluate(line, x, "D", digits)


def generating_function(line: Line, x: Number, digits: int) -> Ball:
    """G(x), continued beyond its first pole."""
    if _vanishes(line, x, "D"):
        raise ParameterError(
            f"x = {brief(x)} is a pole of the generating function; x may be any other number"
        )
    try:
        return _evaluate(line, x, "DN", digits)
    except PrecisionError:
        if _vanishes(line, x, "N"):
            return arb(0)
        raise
