from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb, arb, fmpq, fmpz
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import LimitError, ParameterError, QasymError
from qasym.balls.numbers import Complex, Interval
from qasym.balls.parse import flag, integer, number

TENTHS = ["0.1", " +.1 ", "1e-1", "1/10", "0.5 / 5", 0.1, Fraction(1, 10), Decimal("0.10"), fmpq(1, 10)]


@pytest.mark.parametrize("value", [*TENTHS, np.float64(0.1), np.float32(0.1), 0.1 + 0j])
def test_a_tenth(value):
    assert number(value, "x") == fmpq(1, 10)


@pytest.mark.parametrize("value", [mpmath.mpf(0.1), arb(0.1), acb(0.1), mpmath.mpc(0.1)])
def test_binary_numbers_stay_binary(value):
    assert number(value, "x") == fmpq(*(0.1).as_integer_ratio())


@pytest.mark.parametrize(
    "value", ["0.1-2j", "(1e-1 - 2e+0i)", 0.1 - 2j, np.complex128(0.1 - 2j), "1/10\N{MINUS SIGN}2j"]
)
def test_complex_numbers(value):
    assert number(value, "x") == Complex(fmpq(1, 10), fmpq(-2))


def test_a_ball_keeps_both_ends():
    found = number(arb("0.1"), "x")
    assert isinstance(found, Interval)
    assert found.lo < fmpq(1, 10) < found.hi < found.lo + fmpq(1, 10**15)


def test_long_decimals():
    assert number("0." + "3" * 20_000, "x") == (1 - fmpq(10) ** -20_000) / 3


@pytest.mark.parametrize("value", [12, "12", 12.0, "1.2e1", fmpz(12), np.int16(12), Fraction(24, 2)])
def test_whole_numbers(value):
    assert integer(value, "n", 1, 12) == 12


@pytest.mark.parametrize(
    "value",
    [
        "",
        ".",
        "j",
        "e5",
        "1e",
        "1_0",
        "0x1",
        "1,5",
        "nan",
        "inf",
        "2**3",
        b"1",
        mpmath.nan,
        mpmath.pi,
        np.nan,
        np.True_,
        np.ones(2),
        np.timedelta64(1, "s"),
    ],
)
def test_not_numbers(value):
    with pytest.raises(ParameterError, match="x must"):
        number(value, "x")


@pytest.mark.parametrize(
    "value",
    [
        "1e-999999999",
        "1e" + "9" * 5000,
        Decimal("1e999999999"),
        mpmath.mpf("1e-999999999"),
        arb("1e-999999999"),
        2**700_000,
    ],
    ids=range(6),
)
def test_numbers_past_the_limit(value):
    with pytest.raises(LimitError) as refusal:
        number(value, "x")
    assert len(str(refusal.value)) < 200


def test_text_is_no_flag():
    with pytest.raises(ParameterError):
        flag("false", "binning")


@settings(max_examples=500)
@given(st.text("0123456789+-./eEij() _,\0\n²٣", max_size=12) | st.text(max_size=6))
def test_text_is_read_as_python_would_or_refused(text):
    try:
        found = number(text, "x")
    except QasymError:
        return
    if not set(text) & set("/iJj()\N{MINUS SIGN}"):
        assert found == fmpq(*Fraction(text).as_integer_ratio())


@pytest.mark.parametrize("value", [np.str_("false"), np.float64(0.5), 2, None])
def test_only_yes_or_no_is_a_flag(value):
    assert flag(np.True_, "binning") is True
    with pytest.raises(ParameterError, match="binning"):
        flag(value, "binning")
