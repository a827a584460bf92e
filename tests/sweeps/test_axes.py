import decimal
from fractions import Fraction
from itertools import count, pairwise

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import LimitError, ParameterError, QasymError
from qasym.balls.parse import rational
from qasym.sweeps.axes import Axis


def values(given, name="p"):
    axis = Axis(name, given, name)
    return [axis.at(k) for k in range(axis.size)]


def test_linear_points_are_exact():
    assert values("0.01:0.5:50") == [fmpq(k, 100) for k in range(1, 51)]
    assert values("1:0:4") == [1, fmpq(2, 3), fmpq(1, 3), 0]
    assert values(" 1/7 , 0.1 : 0.2 : 2,0.3:0.3:1") == [fmpq(1, 7), fmpq(1, 10), fmpq(1, 5), fmpq(3, 10)]


def test_logarithmic_points():
    assert values("1e-900:1:10:log") == [fmpq(1, 10**k) for k in range(900, -1, -100)]
    with mpmath.workdps(40):
        expected = [
            Fraction(mpmath.nstr(mpmath.mpf(21) ** (mpmath.mpf(k) / 9) / 70, 12)) for k in range(1, 9)
        ]
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP, traps=[decimal.Inexact]):
        found = values("1/70:0.3:10:log")
    assert found == [fmpq(1, 70), *(fmpq(x.numerator, x.denominator) for x in expected), fmpq(3, 10)]
    assert values("0.3:1/70:10:LOG") == found[::-1]
    assert all(a < b for a, b in pairwise(values(f"0.{'9' * 80}:1:50:log")))


def test_whole_numbers():
    assert values("2:5", "n") == values("2:5:100", "n") == values(range(2, 6), "n") == [2, 3, 4, 5]
    assert values("1:10:5", "n") == [1, 3, 6, 8, 10]
    assert values("1:100:7:log", "n") == [1, 2, 5, 10, 22, 46, 100]
    assert values("1:1e18:19:log", "cutoff") == [10**k for k in range(19)]
    assert values("None,3,inf", "cutoff") == values([None, 3.0, np.inf], "cutoff") == [None, 3, None]


@given(st.integers(1, 60), st.integers(1, 300), st.integers(2, 80), st.sampled_from(["", ":log"]))
def test_whole_points_all_differ(start, width, size, log):
    found = values(f"{start}:{start + width}:{size}{log}", "n")
    assert len(found) == min(size, width + 1) and (found[0], found[-1]) == (start, start + width)
    assert all(a < b and a.q == 1 for a, b in pairwise(found))


def test_python_values():
    assert values(np.array([0.1, 0.25])) == values((Fraction(1, 10), "1/4")) == [fmpq(1, 10), fmpq(1, 4)]
    assert values(np.array(0.5)[()]) == values(0.5) == values(iter([0.5])) == [fmpq(1, 2)]
    assert values([range(9, 2, -3), "1:2"], "n") == [9, 6, 3, 1, 2]


def test_a_long_range_is_not_built():
    axis = Axis("p", "0:0.999999999:1000000000", "p")
    assert axis.size == 10**9 and axis.text(123456789) == "0.123456789" and not axis.has_fractions()


@pytest.mark.parametrize(
    "given",
    [
        *("", "0.1,", "0.1:0.2", "0.1:0.2:0", "0.1:0.2:1", "0.1:0.2:2.5", "0:1:5:log", "0.1:1:5:lin"),
        *("none", "1+2j", "nan", "__import__('os')", [], [[0.1]], {0.1}, {0.1: 1}, b"1", arb(0.5, 0.1), True),
    ],
)
def test_bad_values(given):
    with pytest.raises(ParameterError, match=r"\bp\b"):
        values(given)


@pytest.mark.parametrize("given", ["0:1:1e10", "1e-5000", range(10**30), count(1)])
def test_limits(given):
    with pytest.raises(LimitError):
        Axis("n", given, "n")


NUMBERS = st.sampled_from(
    [
        "0",
        "1",
        "-1",
        "2",
        "7",
        "0.5",
        "1/3",
        "1/0",
        "1e-999",
        "1e999",
        "1e9",
        "1e99999",
        "none",
        "",
        "log",
        "٣",
    ]
)
RANGES = st.builds(
    "{}:{}:{}{}".format, NUMBERS, NUMBERS, st.integers(-1, 10**9), st.sampled_from(["", ":log"])
)
ITEMS = RANGES | st.lists(NUMBERS | st.text("0123456789.e-/:,j( \0", max_size=6), max_size=5).map(":".join)


@settings(max_examples=300)
@given(
    st.lists(ITEMS, max_size=3).map(",".join) | st.text(max_size=12), st.sampled_from(["p", "n", "cutoff"])
)
def test_any_text_gives_an_axis_or_a_qasym_error(text, name):
    try:
        axis = Axis(name, text, name)
    except QasymError as error:
        assert "\n" not in str(error)
        return
    points = [axis.text(k) for k in (0, axis.size // 2, axis.size - 1)]
    assert axis.has_fractions() or "/" not in "".join(points)
    found = [None if x == "inf" else rational(x, name) for x in points]
    assert found == [axis.at(k) for k in (0, axis.size // 2, axis.size - 1)]
