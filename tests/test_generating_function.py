import copy
import dataclasses
import pickle
import subprocess
import sys

import pytest
from flint import arb, fmpq, fmpz

from qasym import GeneratingFunction, LimitError, OutOfReach, ParameterError, SingularExpansion
from qasym.balls.precision import working_precision

FIBONACCI = GeneratingFunction("x/(1 - x - x^2)")


def test_it_is_frozen_and_travels():
    function = GeneratingFunction("E.g.f.: Sum_{k>=0} (exp(x) - 1)^k")
    for twin in pickle.loads(pickle.dumps(function)), copy.deepcopy(function), eval(repr(function)):
        assert twin == function and hash(twin) == hash(function) and twin.exact_coefficient(4) == 75
    with pytest.raises(dataclasses.FrozenInstanceError):
        function.egf = False


def test_importing_qasym_loads_no_parser():
    code = "import sys, qasym; print('lark' in sys.modules or 'qasym.expressions.series' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize(
    ("call", "kind", "name"),
    [
        (lambda: GeneratingFunction(None), ParameterError, "formula"),
        (lambda: GeneratingFunction("x", egf="no"), ParameterError, "egf"),
        (lambda: FIBONACCI.exact_coefficients(-1), ParameterError, "n_max"),
        (lambda: FIBONACCI.coefficients(10**7), LimitError, "n_max"),
        (lambda: FIBONACCI.coefficient(2.5), ParameterError, "n "),
        (lambda: FIBONACCI.coefficient(2, digits=0), ParameterError, "digits"),
        (lambda: FIBONACCI.asymptotics(0), ParameterError, "terms"),
        (lambda: FIBONACCI.verify(3, n_min=4), ParameterError, "n_min"),
        (lambda: FIBONACCI("one"), ParameterError, "x "),
        (lambda: GeneratingFunction("1/qp(x)").coefficient(10**12), OutOfReach, "natural boundary"),
    ],
)
def test_bad_arguments(call, kind, name):
    with pytest.raises(kind, match=name):
        call()


def test_far_coefficients_come_from_the_singularities():
    n = 10**12
    catalan = GeneratingFunction("(1 - sqrt(1 - 4x))/(2x)").coefficient(n, digits=50)
    fubini = GeneratingFunction("1/(2 - exp(x))", egf=True).coefficient(n, digits=50)
    with working_precision(400):
        factorial = arb(n + 1).gamma()
        expected = arb(2 * n + 1).gamma() / factorial**2 / (n + 1), factorial / 2 / arb(2).log() ** (n + 1)
        for ball, value in zip((catalan, fubini), expected, strict=True):
            assert ball.overlaps(value) and ball.rad() < ball * 1e-50


def test_coefficients_out_of_reach_of_the_singularities_come_from_the_series():
    ball = GeneratingFunction("1/qp(x)").coefficient(2100, digits=50)
    assert ball.unique_fmpz() == fmpz(2100).partitions_p()


def test_value():
    assert FIBONACCI("1/10", digits=30).overlaps(arb(fmpq(10, 89)))


def test_verify_resolves_the_error():
    rows = FIBONACCI.verify(300, n_min=298)
    with working_precision(600):
        for n, row in zip(range(298, 301), rows, strict=True):
            error = -(((1 - arb(5).sqrt()) / 2) ** n) / arb(5).sqrt()
            assert (row.n, row.holds, row.decided) == (n, True, True) and row.value.contains(fmpz.fib_ui(n))
            assert row.error.overlaps(error) and row.error.rad() < abs(error) * 1e-15


def test_verify_sees_a_bound_that_is_too_small(monkeypatch):
    true = SingularExpansion.error_bound
    monkeypatch.setattr(SingularExpansion, "error_bound", lambda self, n: true(self, n) / 2)
    assert not any(row.holds for row in FIBONACCI.verify(5))
