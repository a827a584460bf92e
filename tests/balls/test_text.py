from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

import pytest
from flint import acb, arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import ParameterError, show
from qasym.balls.numbers import exact_ends
from qasym.balls.text import exact_text, mid_rad, upper_text


@settings(max_examples=300)
@given(
    st.fractions(-10, 10, max_denominator=1000), st.integers(-40, 40), st.integers(1, 40), st.integers(5, 200)
)
def test_text_never_loses_the_value(mantissa, exponent, digits, bits):
    value = mantissa * Fraction(10) ** exponent
    with ctx.workprec(bits):
        ball = arb(fmpq(*value.as_integer_ratio()))
    low, high = (Fraction(str(end)) for end in exact_ends(ball))
    mid, rad = map(Fraction, mid_rad(ball, digits))
    assert mid - rad <= low <= high <= mid + rad
    assert rad <= high - low + abs(value) / 10 ** (digits + 1)
    assert abs(value) <= Fraction(upper_text(ball)) <= max(-low, high) * Fraction(111, 100)
    text = show(ball, digits)
    if not text.startswith("["):
        shown = Decimal(text)
        assert abs(Fraction(shown) - value) <= Fraction(10) ** shown.as_tuple().exponent / 2
        assert abs(Fraction(shown) - value) <= abs(value) * Fraction(10) ** (3 - digits)


@pytest.mark.parametrize(
    "ball, text",
    [
        (arb(0), "0"),
        (arb(0.25), "0.25"),
        (arb("0.4"), "0.40000"),
        (-arb(2) / 3, "-0.66667"),
        (arb("9.999999"), "10.000"),
        (acb(1, -2), "1 - 2j"),
        (arb(10) ** -(10**12) / 3, "3.3333e-1000000000001"),
    ],
)
def test_show(ball, text):
    assert show(ball, 5) == text


@pytest.mark.parametrize(
    "x, digits, text",
    [
        (arb("1 +/- 4e-4"), 4, "1.00"),
        (arb("-100 +/- 0.04"), 4, "-100"),
        (arb("1 +/- 4e-5"), 4, "1.000"),
        ("0.15", 1, "0.2"),
        ("-0.99995", 4, "-1.000"),
        ("1e-30", 2, "1.0e-30"),
        (0, 3, "0"),
    ],
)
def test_show_at_an_edge(x, digits, text):
    assert show(x, digits) == text


@settings(max_examples=300)
@given(st.integers(-3, 3), st.integers(-60, 60), st.integers(0, 60), st.integers(1, 6))
def test_both_ends_round_to_the_text(power, offset, width, digits):
    ball = arb(fmpq(10) ** power * (1 + fmpq(offset, 10**5)), fmpq(10) ** power * fmpq(width, 10**5))
    text = show(ball, digits)
    if not text.startswith("["):
        figures = len(Decimal(text).as_tuple().digits) if Decimal(text) < 1 or "." in text else None
        ends = [(Decimal(int(x.p)), Decimal(int(x.q))) for x in exact_ends(ball)]
        assert any(
            all(Context(k, ROUND_HALF_UP).divide(*end) == Decimal(text) for end in ends)
            for k in ([figures] if figures else range(max(1, digits - 2), digits + 1))
        )


def test_a_wide_ball_shows_its_radius():
    assert "+/-" in show(arb(1, 0.01))


@given(st.fractions())
def test_exact_text(value):
    assert Fraction(exact_text(fmpq(*value.as_integer_ratio()))) == value


def test_show_takes_exact_numbers_and_checks_its_arguments():
    assert [show(x, 4) for x in (fmpq(2, 3), Fraction(1, 4), 7)] == ["0.6667", "0.25", "7"]
    for arguments in (arb(1), 0), (None, 5):
        with pytest.raises(ParameterError):
            show(*arguments)
