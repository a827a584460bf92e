import pytest
from checks import assert_encloses
from flint import arb, arb_poly, fmpq

from qasym.analytic.real_zeros import PositiveZeros
from qasym.analytic.truncated import Truncated
from qasym.balls.precision import working_precision

CLOSE = 1 + fmpq(1, 10**12)


@pytest.mark.parametrize("zeros", [[2], [1, 2, 3, 4], [1, CLOSE, CLOSE**2, 5], [3, 10**9, 10**30]])
@pytest.mark.parametrize("bits", [800, 8000])
def test_no_zero_is_skipped(zeros, bits):
    with working_precision(bits):
        radius, product = arb(2 * zeros[-1]), arb_poly([1])
        for zero in zeros:
            product *= arb_poly([1, -radius / zero])
        search = PositiveZeros(lambda x: Truncated(product, radius, None), arb(0))
        for zero in zeros:
            assert_encloses(search.next(), fmpq(zero), bits // 8)
