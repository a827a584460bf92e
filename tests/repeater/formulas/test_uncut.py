import pytest

from qasym.repeater.formulas import uncut


@pytest.mark.parametrize("n", range(1, 17))
def test_the_bounds_hold_for_the_numerator_found_with_more_room(n, monkeypatch):
    binomials = uncut._binomials(n)
    degree = sum(b for _, b in binomials)
    height = uncut._height(n, binomials, degree // 2)
    numerator = uncut._numerator(n, binomials)
    monkeypatch.setattr(uncut, "_height", lambda *_: height << 200)
    monkeypatch.setattr(uncut, "_reach", lambda *_: degree + 10)
    assert uncut._numerator(n, binomials) == numerator
    assert max(map(abs, numerator.coeffs())) <= height
