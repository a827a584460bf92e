import re
import sys

import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

from qasym import QasymError
from qasym.repeater.formulas import distribution_formula, formula
from qasym.repeater.formulas.notation import SympyText

Q, LAM = sympy.Rational(2, 7), sympy.Rational(-3, 5)


def from_latex(text):
    """Rewrite LaTeX in SymPy's syntax, from the innermost braces out."""
    text = text.replace(r"\left", "").replace(r"\right", "").replace(r"\lambda", "lam")
    while "{" in text:
        text = re.sub(r"\^\{([^{}]*)\}", r"**(\1)", text)
        text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
    return sympy.sympify(re.sub(r"(?<=[\w)]) (?=[\w(])", "*", text))


def test_the_cutoff_may_be_sympys_symbol():
    assert formula(2, sympy.Symbol("T")).cutoff == "T"


def at(expression, **point):
    return expression.xreplace({sympy.Symbol(name): sympy.S(x) for name, x in point.items()})


@pytest.mark.parametrize(("n", "cutoff"), [(1, None), (2, None), (5, None), (3, 4), (2, "T"), (3, "T")])
def test_every_export_of_the_mean_evaluates_back(n, cutoff):
    f = formula(n, cutoff)
    point = {"q": Q, "lam": LAM} | ({"T": 4} if cutoff == "T" else {})
    exports = (
        f.to_sympy(),
        sympy.sympify(str(f)),
        parse_mathematica(f.to_mathematica()),
        from_latex(f.to_latex()),
    )
    assert [str(at(export, **point)) for export in exports] == [str(f(**point))] * 4


def test_sympy_objects_are_in_normal_form():
    for f in (formula(7), formula(3, "T"), distribution_formula(5)):
        for node in f.to_sympy().atoms(sympy.Add, sympy.Mul):
            assert node.func(*node.args).args == node.args


@pytest.mark.parametrize("n", range(1, 7))
def test_exports_of_the_distribution_evaluate_back(n):
    g = distribution_formula(n)
    for export in (g.to_sympy(), sympy.sympify(str(g))):
        for q, k in [(0, 0), (0, 1), (0, 2), (Q, 0), (Q, 1), (Q, 2), (Q, 5), (Q, 8)]:
            assert str(at(export, q=q, k=k)) == str(g(q=q, k=k))


def test_the_distribution_in_mathematica_and_latex():
    g = distribution_formula(4)
    branches = re.fullmatch(
        r"Piecewise\[\{\{(.*), k == 0\}, \{0, q == 0\}, \{(.*), Mod\[k, 2\] == 0\}\}, (.*)\]",
        g.to_mathematica(),
    )
    rows = re.fullmatch(
        r"\\begin\{cases\} (.*) & k = 0 \\\\ 0 & q = 0 \\\\ (.*) & k \\text\{ even\} \\\\ "
        r"(.*) & \\text\{otherwise\} \\end\{cases\}",
        g.to_latex(),
    )
    for k, branch, row in zip((0, 4, 7), branches.groups(), rows.groups(), strict=True):
        for export in (parse_mathematica(branch), from_latex(row)):
            assert str(at(export, q=Q, k=k)) == str(g(q=Q, k=k))


def test_python_compiles_a_very_long_sum():
    write = SympyText()
    text = write.sum([write.product(-i) for i in range(20_000)]).text
    assert sympy.sympify(text) == -sum(range(20_000))


def test_only_to_sympy_needs_sympy(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympy", None)
    f = formula(2)
    assert f.to_mathematica() == str(f) == "(1 - q)*(1 + q*lam)/((1 + q)*(1 - q*lam))"
    with pytest.raises(QasymError, match=r"^[^\n]*pip install 'qasym\[sympy\]'$") as caught:
        f.to_sympy()
    assert isinstance(caught.value, ImportError)
