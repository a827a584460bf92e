"""The properties of python-flint that the proofs rely on: docs/proofs/flint.md."""

import operator

import pytest
from flint import acb, arb, arb_poly, arb_series, ctx, fmpq, fmpq_series

from qasym.balls.numbers import exact_ends, power

with ctx.workprec(300):
    BALLS = [arb(1) / 3, arb(arb(-2) / 7, 1e-60), arb(arb.pi(), 0.3), arb(arb(1) / 9, 5), arb(10**40 + 1)]
ENDS = [exact_ends(x) for x in BALLS]
each_ball = pytest.mark.parametrize("x, lo, hi", [(x, *ends) for x, ends in zip(BALLS, ENDS, strict=True)])


@pytest.fixture(autouse=True)
def few_bits():
    with ctx.workprec(10):
        yield


def holds(ball, *values):
    lo, hi = exact_ends(ball)
    return all(lo <= value <= hi for value in values)


def test_conversions():
    assert arb(10**40 + 1).fmpq() == 10**40 + 1
    assert arb(0.1).fmpq() == fmpq(*(0.1).as_integer_ratio())
    assert arb((10**9 + 1, -70)).fmpq() == fmpq(10**9 + 1, 2**70)
    assert holds(arb(fmpq(1, 3)), fmpq(1, 3))


@each_ball
def test_parts_are_exact_and_ends_round_outwards(x, lo, hi):
    assert exact_ends(x) == exact_ends(arb(x)) == (lo, hi)
    assert x.lower().fmpq() <= lo <= hi <= x.upper().fmpq()
    assert x.abs_lower().fmpq() <= max(lo, -hi, 0)
    assert x.abs_upper().fmpq() >= max(-lo, hi)
    assert holds(-x, -lo, -hi)
    assert holds(abs(x), abs(lo), abs(hi))


@each_ball
def test_a_radius_is_added_whole(x, lo, hi):
    assert holds(arb(0, x), lo, hi, -lo, -hi)
    assert holds(arb(x, fmpq(1, 3)), lo - fmpq(1, 3), hi + fmpq(1, 3))


@each_ball
def test_set_operations_enclose(x, lo, hi):
    assert holds(x.nonnegative_part(), max(lo, 0), max(hi, 0))
    for y, (low, high) in zip(BALLS, ENDS, strict=True):
        assert holds(x.union(y), lo, hi, low, high)
        assert holds(x.min(y), min(lo, low), min(hi, high))
        assert holds(x.max(y), max(lo, low), max(hi, high))
        if max(lo, low) <= min(hi, high):
            assert holds(x.intersection(y), max(lo, low), min(hi, high))
        else:
            with pytest.raises(ValueError, match="empty"):
                x.intersection(y)


@each_ball
@pytest.mark.parametrize("name", ["lt", "le", "gt", "ge", "eq", "ne"])
def test_a_true_comparison_holds_at_every_point(x, lo, hi, name):
    compare = getattr(operator, name)
    for other in lo, hi, (lo + hi) / 2, fmpq(1, 3), 10**40, 0, float(lo):
        exact = fmpq(*other.as_integer_ratio()) if isinstance(other, float) else other
        if compare(x, other):
            assert all(compare(point, exact) for point in (lo, hi, max(lo, min(hi, exact))))
    assert operator.eq(x, x) == (lo == hi)
    assert x < 10**41


def test_nan_proves_nothing():
    nan = arb.nan()
    spread = (
        nan * 0,
        nan.union(1),
        arb(1).union(nan),
        nan.min(1),
        arb(1).max(nan),
        nan.abs_upper(),
        arb(0, nan),
    )
    assert not any(x.is_finite() for x in (*spread, arb(0) / arb(0, 1), arb(1) / 0))
    assert not any([nan < 1, nan <= 1, nan > 1, nan >= 1, nan == 1, arb(0, 9).contains(nan)])
    assert nan.contains(0)


def test_powers():
    assert holds(arb(fmpq(-2, 3)) ** 5, fmpq(-32, 243))
    assert arb(-1) ** (10**30 + 1) == -1
    assert arb(0) ** 0 == 1
    assert not (arb(0, 1) ** 2).is_finite()
    assert holds(power(arb(0.5, 1), 3), fmpq(-1, 8), fmpq(27, 8))


@each_ball
def test_accuracy_is_not_overstated(x, lo, hi):
    bits = x.rel_accuracy_bits()
    assert bits > 10**9 if lo == hi else (hi - lo) * fmpq(2) ** bits <= abs(hi + lo)
    assert arb(0).rel_accuracy_bits() > 10**9
    assert 18 <= acb(1, arb(0, 2.0**-20)).rel_accuracy_bits() <= 20


def test_polynomials_and_series():
    assert arb_poly([1, 2, 3])(arb_poly([1, 1])).coeffs() == [6, 8, 3]
    assert arb_poly([1, arb(0, 1), 0]).length() == 2
    for series in arb_series, fmpq_series:
        assert (series([1], prec=ctx.cap + 9) / series([1, -1], prec=ctx.cap + 9)).prec == ctx.cap


@each_ball
@pytest.mark.parametrize("figures", [1, 7, 120])
def test_decimal_balls_enclose(x, lo, hi, figures):
    mid, rad, exponent = x.mid_rad_10exp(figures)
    unit = fmpq(10) ** int(exponent)
    assert (mid - rad) * unit <= lo <= hi <= (mid + rad) * unit
    assert max(abs(mid), rad) >= 10**figures
