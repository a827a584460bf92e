import math

import pytest
from flint import fmpz

from qasym import Chain, GeneratingFunction, ParameterError, plot, pole_expansion

FIBONACCI = GeneratingFunction("x/(1 - x - x^2)")
GOLDEN = (1 + math.sqrt(5)) / 2


def test_the_error_of_a_formula_is_divided_by_its_growth(ax):
    plot.error(GeneratingFunction("1/(1 - 2x) + 1/(1 - x)", egf=True), 8, ax=ax)
    errors, bounds = (line.get_ydata() for line in ax.lines)
    assert errors == pytest.approx([2.0**-n for n in range(1, 9)]) and "n! |B|" in ax.get_ylabel()
    assert all(error < bound < 2 * error for error, bound in zip(errors, bounds, strict=True))


def test_the_error_of_a_pole_expansion(ax):
    expansion = pole_expansion(lambda x: x, lambda x: 1 - x - x**2, radius=1)
    plot.error(expansion, 8, coefficients=[fmpz.fib_ui(n) for n in range(9)], ax=ax)
    assert ax.lines[0].get_ydata() == pytest.approx([GOLDEN**-n / math.sqrt(5) for n in range(1, 9)])
    with pytest.raises(ParameterError, match="a_0 to a_8"):
        plot.error(expansion, 8, coefficients=[0, 1], ax=ax)


def test_singularities(ax):
    plot.singularities(GeneratingFunction("sqrt(1 + 4z^2) + 1/(1 - 2z)"), ax=ax)
    marks = {line.get_label()[:4]: sorted(map(tuple, line.get_xydata().round(9))) for line in ax.lines[:3]}
    assert marks == {"pole": [(0.5, 0)], "bran": [(0, -0.5), (0, 0.5)], "lead": [(0.5, 0)]}
    assert ax.patches[0].radius == 0.5 and ax.get_xlabel() == "Re z"


def test_options_of_another_kind_are_refused(ax):
    with pytest.raises(ParameterError, match="poles is for a Chain"):
        plot.error(FIBONACCI, poles=2, ax=ax)
    with pytest.raises(ParameterError, match="terms is for a GeneratingFunction"):
        plot.error(Chain(p="0.1", lam="0.9"), terms=2, ax=ax)
    with pytest.raises(ParameterError, match="must be a GeneratingFunction"):
        plot.singularities("1/(1-x)", ax=ax)
