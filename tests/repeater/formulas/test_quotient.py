import pytest
from flint import fmpq

from qasym.repeater.formulas.quotient import MEAN_RING, Quotient, one_minus
from qasym.repeater.formulas.values import value_at

Q, LAM = MEAN_RING.gens()


@pytest.mark.parametrize("exponents", [(1, 0), (12, 0), (4, 2), (6, -2), (3, -2), (-6, 0), (-2, 2)])
def test_binomials_split_without_changing_their_value(exponents):
    q, lam = fmpq(2, 7), fmpq(3, 5)
    assert value_at(one_minus(MEAN_RING, *exponents), (q, lam)) == 1 - q ** exponents[0] * lam ** exponents[1]


def test_repeated_factors_cancel():
    reduced = (Quotient((1 - Q * LAM) ** 2 * (3 + Q)) / one_minus(MEAN_RING, 1, 1) ** 3).reduced()
    assert (reduced.core, list(reduced.powers.values())) == (3 + Q, [-1])


def test_a_factor_that_divides_at_one_lam_only_stays():
    quotient = Quotient(1 - 2 * Q) / one_minus(MEAN_RING, 1, 1)
    assert quotient.reduced() == quotient
