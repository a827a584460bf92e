"""Narrowing a result evaluates the series on wide balls, whose terms may widen faster than they fall."""

from flint import acb, arb

from qasym import qhyper
from qasym.balls.numbers import around
from qasym.balls.precision import working_precision
from qasym.qseries.kernel import expand


def test_a_sum_that_only_widens_ends_early():
    with working_precision(64):
        z = around(acb(0.1), arb(0.55))
        terms, tail = expand([acb(3), acb(7)], [acb(0.25)], acb(0.5), z, 0, arb(2) ** -50, 2_000)
        assert len(terms) < 300 and tail.ratio < 1
        assert around(sum(terms), tail.bound()).contains(acb(qhyper([3, 7], ["1/4"], "1/2", "0.6")))


def test_a_narrow_base_far_outside_the_disc():
    found = qhyper(["1/12", 7, -3], ["1/2", 0], arb(0.5, 1e-25), 24, digits=20)
    assert found.contains(qhyper(["1/12", 7, -3], ["1/2", 0], "1/2", 24, digits=60))
    assert found.rel_accuracy_bits() > 60
