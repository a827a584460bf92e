"""The geometry that the proof of the covering rests on."""

from types import SimpleNamespace

import mpmath
import pytest
from flint import acb, arb, fmpq

from qasym.analytic.models import Undecided
from qasym.balls.precision import working_precision
from qasym.expressions.covering import Covering, origin_patch
from qasym.expressions.normal_form import NormalForm
from qasym.expressions.parser import parse
from qasym.expressions.patches import Patch, Point, SingularPatch
from qasym.expressions.points import sharpened


@pytest.fixture(autouse=True)
def _bits():
    with working_precision(96):
        yield


def normal(text):
    return NormalForm(parse(text).tree, 0, 0)


def covered(text, limit):
    function = normal(text)
    cover = Covering(function, origin_patch(function, 1), limit)
    list(cover.steps())
    assert cover.frontier >= cover.limit
    return cover


def test_each_square_lies_in_its_patch():
    cover = covered("1/((2 - exp(x))(1 + 2x^2)(1 + x))", fmpq(1, 4))
    assert len([site for site in cover.sites if site.patch]) == 3
    area = 0
    for square, patch, centre in cover._done:
        right = min(square.right, cover.limit)
        area += (right - square.left) * square.side
        for corner in [acb(x, y) for x in (square.left, right) for y in (square.bottom, square.top)]:
            assert not abs(corner - centre) * arb.pi() > patch.radius
    assert area == cover.limit - cover.start


def test_cuts_stay_in_their_own_patches():
    cover = covered("sqrt(1 - 2x) + log(1 + 3x^2)", fmpq(1))
    assert len(cover.sites) == 2
    assert all((cover.limit - site.z.real) * arb.pi() < site.patch.radius for site in cover.sites)


def test_a_cut_into_another_patch_lowers_the_limit():
    cover = covered("1/(1 - x)", fmpq(1, 4))
    branch = SimpleNamespace(patch=SimpleNamespace(has_cut=True))
    pole = SimpleNamespace(patch=SimpleNamespace(radius=arb.pi() * 0.05), z=acb(0.2, 0.53))
    cover._stop_before(acb(0, 0.5), branch, pole)
    assert 0.159 < float(cover.limit) <= 0.16 + 1e-12


@pytest.mark.parametrize("level", [fmpq(1, 100), fmpq(1, 8)])
def test_the_mean_on_the_circle(level):
    radius = mpmath.exp(mpmath.pi * float(level))

    def size(t):
        x = radius * mpmath.expjpi(t)
        return abs(mpmath.log(1 - x) / (1 - x) ** 3)

    true = float(mpmath.quad(size, [0, 0.02, 0.2, 1]))
    assert true < covered("log(1 - x)/(1 - x)^3", fmpq(1, 4)).mean(level) < 1000 * true


def test_a_power_of_x_on_a_disc():
    function = normal("x^7")
    model = Patch(function, acb(1), arb(1), 4, acb(0), {}, 0).germ(function.root)[0]
    assert model.at(acb(-1)).contains(arb(7).exp())


def test_a_sharpened_point_holds_its_zero():
    function = normal("2 - exp(x)")
    for bits in range(30, 90, 3):
        with working_precision(bits):
            point = sharpened(function, Point(acb(0.7), function.root), arb(0.125))
        with working_precision(300):
            assert point.location.contains(arb(2).log())
            assert point.location.rad() < 2.0 ** (3 - bits)


def test_a_zero_on_another_branch_is_not_used():
    function = normal("1/(sqrt(1 - x) + exp(x) - 1/2)")
    (base,) = (node for node in function.polynomials if node.children)
    other = {base: 2 * arb.pi()}
    point = sharpened(function, Point(acb(0.3), function.root.base, 1, other), arb(0.25))
    assert not point.is_proved  # on that branch, nothing says that the node is real
    claimed = Point(point.location, point.node, 1, point.angles)
    arguments = function, claimed, arb(1 / 16), 8, acb(1 / 32)
    assert SingularPatch(*arguments, other, 0, arb(0.001)).root[0].shift == -1
    with pytest.raises(Undecided):
        SingularPatch(*arguments, {base: arb(0)}, 0, arb(0.001))
