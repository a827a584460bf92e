"""A SymPy expression as a text, so that one parser checks all formulas."""

import string
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from qasym.balls.parse import brief, rational
from qasym.errors import LimitError, ParameterError
from qasym.expressions.syntax import MAX_LENGTH

_LETTERS = string.ascii_letters.replace("e", "").replace("Z", "")


class _Printer(StrPrinter):  # type: ignore[misc]
    """Prints as ``str`` does, with a letter of its own for each symbol and with exact numbers."""

    def __init__(self, symbols: list[Any]) -> None:
        super().__init__()
        self._letters: dict[Any, str] = {}
        for symbol in sorted(symbols, key=lambda s: (len(s.name), s.name)):
            free = [c for c in [symbol.name, *_LETTERS] if c in set(_LETTERS) - set(self._letters.values())]
            if not free:
                raise LimitError(f"a SymPy expression may have {len(_LETTERS)} symbols")
            self._letters[symbol] = free[0]

    def _print_Symbol(self, symbol: Any) -> str:
        return self._letters[symbol]

    _print_Dummy = _print_Symbol

    def _print_Rational(self, number: Any) -> str:
        return str(rational(number, "a number"))

    _print_Integer = _print_Rational

    def _print_Float(self, number: Any) -> str:
        return f"({rational(number, 'a number')})"

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_GoldenRatio(self, _: Any) -> str:
        return "((1 + sqrt(5))/2)"

    def _print_factorial2(self, call: Any) -> str:
        return f"(({self._print(call.args[0])})!!)"

    def _print_ImaginaryUnit(self, _: Any) -> str:
        raise ParameterError("formula must be real, but it holds the imaginary unit")

    def _print_Function(self, call: Any) -> str:
        if isinstance(call, sympy.core.function.AppliedUndef):
            raise ParameterError(f"formula holds the undefined function {brief(call.func.__name__)}")
        return str(super()._print_Function(call))


def text_of(expression: Any) -> str:
    """The text that ``parse`` reads as the same function."""
    if isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    if not isinstance(expression, sympy.Expr):
        raise ParameterError(f"formula must be a text or a SymPy expression, not {brief(expression)}")
    try:
        for count, _ in enumerate(sympy.preorder_traversal(expression)):
            if count > MAX_LENGTH:
                raise LimitError(f"a formula may have {MAX_LENGTH:,} parts")
        if len(names := sorted(symbol.name for symbol in expression.free_symbols)) > 1:
            raise ParameterError(f"a formula has one variable, but both {names[0]} and {names[1]} are free")
        return str(_Printer(list(expression.atoms(sympy.Symbol))).doprint(expression))
    except RecursionError:
        raise LimitError("formula is nested too deeply") from None
