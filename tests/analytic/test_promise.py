"""A broken promise of holomorphy is refused, and a kept one is not."""

import math

import flint
import pytest
from checks import assert_encloses
from flint import acb, arb, ctx, fmpq

from qasym import ParameterError, PrecisionError, pole_expansion, qp
from qasym.analytic.callback import Budget, Callback
from qasym.analytic.promise import Disc
from qasym.analytic.watched import Notes, watched
from qasym.balls.precision import working_precision

POLE, CUT, CORNER = "pole", "branch cut", "no complex derivative"


def one(x):
    return 1


def root(z):
    return acb.sqrt(z)


class Hidden:
    """A function of which only the values can be seen."""

    def __init__(self, function):
        self.function = function

    def __call__(self, x):
        return self.function(acb(x))


@pytest.mark.parametrize(
    ("f", "radius", "cause"),
    [
        (lambda x: 1 - x / (1 - x), 2, "pole near x = 1.00"),
        (lambda x: x / x.expm1(), 10, POLE),
        (lambda x: x / x.expm1(), 6.3, "pole near x = -?6.28j"),
        (lambda x: (-x).exp() / (1 - x), 2, POLE),
        (lambda x: 1 / (1 - x), "1.000000001", POLE),
        (lambda x: 1 / x**30, 1, "pole near x = 0"),
        (lambda x: 1 / (x - fmpq(1, 10**30)), 1, POLE),
        (lambda x: 1 / (1 - x) ** 7, 1.01, POLE),
        (lambda x: 1 / (1 - x**20), 2, POLE),
        (lambda x: 1 / (1 - x**48), 1.001, POLE),
        (lambda x: 1 / math.prod(1 - x**k for k in range(1, 8)), 1.1, POLE),
        (lambda x: 3 + fmpq(1, 10**30) / (1 - x), 2, POLE),
        (lambda x: (200 * x).exp() + 1 / (1 + x), 1.1, POLE),
        (lambda x: x.exp().exp() / (1 + x), 5, POLE),
        (lambda x: x.sin() / x + fmpq(1, 10**9) / (1 + x * x), 1.05, POLE),
        (lambda x: x.sin_pi() / (x * (1 - x * x) * (4 - x * x) * (fmpq(29, 10) + x)), 3, POLE),
        (lambda x: 1 + (1 - 8 * x**5) ** -5 / 10**24, 0.9, POLE),
        (lambda x: x.tan(), 1.6, POLE),
        (lambda x: (1 / x).exp(), 1, POLE),
        (lambda x: 1 / qp(x, "1/2"), 1.01, POLE),
        (lambda x: 1 - (1 - 4 * x).sqrt(), "0.5", "branch cut near x = 0.25"),
        (lambda x: (1 - x).log(), 1.001, CUT),
        (lambda x: (1 - x**3) ** fmpq(5, 2), 1.01, CUT),
        (lambda x: (1 + x**4).root(3), 1.001, CUT),
        (lambda x: ((1 - 2 * x) / (1 - 3 * x)).sqrt(), 0.51, CUT),
        (lambda x: (40 * x).exp() * (1 + x).sqrt(), 1.1, CUT),
        (lambda x: x.sqrt().cosh() + (1 + x + x * x).sqrt(), 1.05, CUT),
        (lambda x: x.atan(), 1.01, CUT),
        (lambda x: (-x).lambertw(), 0.37, CUT),
        (lambda x: acb.sqrt(1 - x), 1.001, CUT),
        (lambda x: acb.sqrt(1 + x + x * x), 1.01, CUT),
        (lambda x: acb.sqrt((x - acb(0.1, 0.3)) / (x - acb(0.2, 0.3))), 1, CUT),
        (lambda x: acb.sqrt(1 + x**4) * x.exp(), "1.03", CUT),
        (lambda x: root(1 + x**4) * x.exp(), "1.0001", CUT),
        (lambda x: (1 + x**4) ** 0.5 * x.exp(), "1.01", CUT),
        (lambda x: flint.acb.sqrt(qp(-(x**4), "1/2", 2)), "1.03", CUT),
        (Hidden(lambda x: acb.sqrt(1 + x**4) * (40 * x).exp()), "1.002", CUT),
        (Hidden(lambda x: acb.sqrt(1 - x / 0.92) * acb.sqrt(1 - x / 0.97)), 1, CUT),
        (Hidden(lambda x: acb.sqrt(1 - x / (0.5 + 0.5j)) * acb.sqrt(1 - x / (0.6 + 0.6j))), 1, CUT),
        (lambda x: 3 + abs(x), 1, CORNER),
        (lambda x: 3 + x.conjugate() / 10**6, 1, CORNER),
    ],
)
def test_a_broken_promise_is_refused(f, radius, cause):
    for name, functions in ("numerator", (f, one)), ("denominator", (one, f)):
        with pytest.raises(
            ParameterError, match=f"{name} is not holo.*{cause}.*quotient.*GeneratingFunction"
        ):
            pole_expansion(*functions, radius)


def test_a_long_product_is_refused_after_little_work():
    def partitions(x):
        return 1 / math.prod(1 - x**k for k in range(1, 30))

    with pytest.raises(ParameterError, match="it has a pole"):
        pole_expansion(partitions, one, 2, max_evaluations=9_000)


def test_a_cut_that_cancels_in_a_denominator_is_named():
    with pytest.raises(PrecisionError, match="branch cut that cancels"):
        pole_expansion(one, lambda x: (2 * x.sqrt()).bessel_j(0), 2)
    (pole,) = pole_expansion(one, lambda x: (-x / 4).hypgeom_0f1(0.5), 3).poles
    assert pole.location.overlaps(arb.pi() ** 2 / 4) and pole.location.rad() < 1e-15


def test_the_larger_promise_is_tested_too():
    with pytest.raises(ParameterError, match=r"pole near x = 1\.00"):
        pole_expansion(lambda x: 1 / (1 - x), one, "0.9", holomorphic_radius=math.inf)
    assert pole_expansion(lambda x: 1 / (1 - x), one, "0.9", holomorphic_radius=1).enclosure(9).contains(1)


@pytest.mark.parametrize(
    ("f", "radius", "third"),
    [
        (lambda x: x.expm1() / x, 5, fmpq(1, 24)),
        (lambda x: x.sqrt().cosh(), 30, fmpq(1, 720)),
        (lambda x: (1 - (1 - 4 * x).sqrt()) / (2 * x), "0.2499", 5),
        (lambda x: (1 - x**4) / (1 - x), 2, 1),
        (lambda x: x.tan(), "1.5", fmpq(1, 3)),
        (Hidden(lambda x: acb.sqrt(1 + x**3)), "0.999", fmpq(1, 2)),
        (lambda x: 1 / math.prod(1 - x**k for k in range(1, 9)), "0.8", 3),
        (lambda x: x**3 + x**47 + x**48, 1, 1),
    ],
)
def test_a_kept_promise_is_not(f, radius, third):
    # Beside the pole at 1/1000, the residue is a value of f and the enclosure holds a coefficient.
    e = pole_expansion(f, [1, -1000], radius)
    with ctx.workprec(200):
        assert_encloses(e.approx(0), f(acb(fmpq(1, 1000))).real)
        assert pole_expansion(f, one, radius).enclosure(3).contains(arb(third))


def test_a_function_may_reject_a_ball_that_reaches_far_outside():
    def careful(x):
        if not abs(x) < 1.3:
            raise ValueError("outside")
        return 1 - 2 * x

    assert_encloses(pole_expansion(one, careful, 1).approx(9), 512)


def test_the_estimate_is_kept_by_an_extreme_function():
    # A function of modulus 1 on the rim comes close to the bound, and must not pass it.
    cube = Callback(lambda x: x**3, "f", fmpq(1), fmpq(1), Budget(999))
    with working_precision(128):
        disc = Disc(cube, arb(1))
        disc.bound = arb(1)
        assert not disc.refutes(acb(0), acb(0.5), 4)
        disc.bound = arb(0.9)
        assert disc.refutes(acb(0), acb(0.5), 4)


def test_a_cut_out_of_sight_is_found_beside_the_rim():
    with pytest.raises(ParameterError, match=r"branch cut near x = -?0\.728"):
        pole_expansion(Hidden(lambda x: acb.sqrt(1 + x**4) * x.exp()), one, "1.03")


def test_a_quotient_by_a_product_is_enclosed():
    square = acb(arb(1, 0.5), arb(1, 0.5))
    x = watched(square, Notes())
    assert (square * square * square).contains(0)
    for value in 1 / (x * x * x), (x * x * x) ** -1:
        assert value.is_finite() and acb(value).contains(1 / acb(0.5, 0.5) ** 3)
