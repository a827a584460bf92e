import math

import pytest
from flint import acb, fmpq, fmpq_poly

from qasym.analytic.rational import RationalFunction
from qasym.balls.precision import working_precision

X = fmpq_poly([0, 1])
COINS = math.prod(1 - X**c for c in (1, 5, 10, 25, 50, 100))


@pytest.mark.parametrize(
    ("above", "below"),
    [
        (X**0, COINS),
        (X**9 + 2, X**2 * (1 - X - X**2) ** 3 * (3 - X / 7)),
        ((1 - 3 * X) * (1 + X**2), (1 - 3 * X) ** 2 * (1 + X**2)),
        (0 * X, 1 - X),
    ],
)
def test_the_principal_parts_add_up_to_the_function(above, below):
    f, x, total = RationalFunction(above, below), fmpq(3, 7), acb(0)
    with working_precision(200):
        for factor in f.factors:
            roots = factor.roots()
            for z, part in zip(roots, f.principal_parts(factor, roots), strict=True):
                assert len(part) == factor.order and not part[-1].contains(0)
                total += sum(c / (x - z) ** j for j, c in enumerate(part, 1))
        total += (f.numerator // f.denominator)(x)
        assert total.overlaps(acb(above(x) / below(x))) and total.rad() < 1e-30
