import pytest

from qasym.repeater.formulas import uncut


@pytest.mark.parametrize("n", range(1, 17))
def test_the_height_bounds_the_coefficients_found_with_wider_packing(n, monkeypatch):
    binomials = [factor for factor, power in uncut._poles(n).items() for _ in range(power)]
    bound = uncut._height(n, binomials, sum(factor.exponents[1] for factor in binomials) // 2)
    numerator = uncut._numerator(n, binomials)
    monkeypatch.setattr(uncut, "_height", lambda *_: bound << 200)
    assert uncut._numerator(n, binomials) == numerator
    assert max(map(abs, numerator.coeffs())) <= bound
