import subprocess
import sys
from fractions import Fraction

import mpmath
import pytest
from flint import arb

from qasym import ParameterError, PrecisionError, mp


@pytest.mark.parametrize("bits", [10, 53, 300])
@pytest.mark.parametrize(
    "name, arguments",
    [
        ("qp", (0.3,)),
        ("qp", (0.1, 0.7, mpmath.inf)),
        ("qp", (2, 3, 5)),
        ("qp", (1 + 0.1j, 0.25)),
        ("qgamma", (2.5, -3)),
        ("qgamma", (0.1, mpmath.mpf(0.3))),
        ("qfac", (3 + 4j, 0.5j)),
        ("qhyper", ([0.1, 0.7], (0.2,), 0.6, -0.3)),
        ("qhyper", ([1 + 1j], [2, 3 + 0.5j], 0.25, 3 + 4j)),
    ],
)
def test_mpmaths_value_and_type_at_its_precision(name, arguments, bits):
    with mpmath.workprec(bits + 100):
        expected = getattr(mpmath, name)(*arguments)
    with mpmath.workprec(bits):
        value = getattr(mp, name)(*arguments, maxterms=10**5)
        assert type(value) is type(expected) and value == +value and mpmath.mp.prec == bits
    assert abs(value - expected) <= abs(expected) * mpmath.ldexp(1, 1 - bits)


def test_mpmaths_calculus():
    with mpmath.workdps(20):
        assert abs(mpmath.diff(mp.qp, 0.3) - mpmath.diff(mpmath.qp, 0.3)) < 1e-19
        partitions = mpmath.taylor(lambda q: 1 / mp.qp(q), 0, 5)
        assert all(abs(x - n) < 1e-18 for x, n in zip(partitions, [1, 1, 2, 3, 5, 7], strict=True))
        assert abs(mpmath.diff(lambda q: mp.qbinomial(4, 2, q), 1) - 12) < 1e-18
        assert abs(mpmath.findroot(lambda z: mp.qhyper([3, 5], [6], 0.5, z), 0.39) * 5 - 2) < 1e-18
        root = mpmath.sqrt(23)  # the integral follows from the pentagonal number theorem
        area = 4 * mpmath.pi * mpmath.sqrt(3) / root * mpmath.sinh(mpmath.pi * root / 3)
        assert abs(mpmath.quad(mp.qp, [0, 1]) - area / mpmath.cosh(mpmath.pi * root / 2)) < 1e-18


def test_constants_fractions_and_keywords():
    assert mp.qhyper([mpmath.pi], [], q=0.5, z=mpmath.e) == mp.qhyper([+mpmath.pi], [], 0.5, +mpmath.e)
    assert mp.qhyper([27, "1/7"], ["3/7"], Fraction(1, 3), "1/3") == 0
    assert mp.qp(a=2, q=3, n=5) == -725305


def test_a_zero_that_no_closed_form_shows():
    assert mp.qhyper(["1/9", "-1/6", "1/6", 5], ["-1/3", "1/3", "1/90"], "1/2", "1/5") == 0


def test_errors():
    with pytest.raises(ValueError, match="q = 2"):
        mp.qp(0.5, 2)
    for a_s in ("12", 3):
        with pytest.raises(ParameterError, match="a_s must be a list"):
            mp.qhyper(a_s, [], 0.5, 0.1)
    with pytest.raises(PrecisionError, match="too wide"):
        mp.qp(arb(0.5, 0.001))


def test_mpmath_is_loaded_only_by_a_call():
    code = "import sys, qasym.mp; sys.exit('mpmath' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
