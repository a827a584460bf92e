import pytest
from checks import assert_encloses
from flint import arb, fmpq

from qasym.balls.precision import working_precision
from qasym.repeater.spectral import first_pole
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.spectral.spectrum import Spectrum

MODELS = [("1/10", "199/200"), ("3/10", "-1/2"), ("1/1000000000", "999999999/1000000000"), ("99/100", "1/5")]


def by_brackets(model, bits):
    with working_precision(bits + 300):
        return Spectrum(model).modes(2)


@pytest.mark.parametrize("p, lam", MODELS)
@pytest.mark.parametrize("bits", [140, 800, 7000])
def test_the_speed_path_agrees_with_the_brackets(p, lam, bits):
    model = Model(fmpq(p), fmpq(lam), None)
    with working_precision(bits):
        found = first_pole.first_pole(model)
    for ball, expected in zip(found, by_brackets(model, bits)[0], strict=True):
        assert_encloses(ball, expected, (bits - 60) * 3 // 10)


@pytest.mark.parametrize("p, lam", MODELS)
def test_a_wrong_guess_is_not_proved(p, lam, monkeypatch):
    model = Model(fmpq(p), fmpq(lam), None)
    first, second = (1 / float(mode.eigenvalue) for mode in by_brackets(model, 100))
    for guess in second, first * 1.001:
        monkeypatch.setattr(first_pole, "_guess", lambda *_, guess=guess: guess)
        with working_precision(200):
            assert first_pole.first_pole(model) is None


def test_the_tail_is_in_the_radius():
    model = Model(fmpq(1, 10), fmpq(199, 200), None)
    expected = by_brackets(model, 400)[0]
    model.guard = 320  # the series now stop 80 bits down, far above the rounding errors
    with working_precision(400):
        for ball, value in zip(first_pole.first_pole(model), expected, strict=True):
            assert_encloses(ball, value, 20)


def test_the_taylor_model_has_its_remainder():
    with working_precision(100):
        model = first_pole._near_one([arb(0)] * 5 + [arb(1)], 2, arb(1))
        assert_encloses(model(arb(-1) / 1024), fmpq(1023, 1024) ** 5, 4)
