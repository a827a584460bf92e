"""The notations that a formula is exported in. Each builds the same few kinds of expression."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cmp_to_key
from typing import Any, Generic, NamedTuple, TypeVar

from qasym.errors import QasymError

E = TypeVar("E")


class Notation(ABC, Generic[E]):
    """Builds expressions of type E."""

    @abstractmethod
    def symbol(self, name: str) -> E: ...
    @abstractmethod
    def power(self, base: E, exponent: E) -> E: ...
    @abstractmethod
    def product(self, coefficient: int, factors: Sequence[E] = ()) -> E: ...
    @abstractmethod
    def sum(self, terms: Sequence[E]) -> E: ...
    @abstractmethod
    def ratio(self, above: E, below: E) -> E: ...
    @abstractmethod
    def is_zero(self, name: str) -> E: ...
    @abstractmethod
    def is_even(self, name: str) -> E: ...
    @abstractmethod
    def cases(self, branches: Sequence[tuple[E, E]], otherwise: E) -> E:
        """The value of the first branch (value, condition) whose condition holds."""


class MissingSympyError(QasymError, ImportError):
    """SymPy, an optional extra, is not installed."""


class Sympy(Notation[Any]):
    """SymPy's own objects, in symbols without assumptions."""

    def __init__(self) -> None:
        try:
            import sympy
        except ImportError:
            raise MissingSympyError("to_sympy needs SymPy: pip install 'qasym[sympy]'") from None
        self._sympy: Any = sympy

    def symbol(self, name: str) -> Any:
        return self._sympy.Symbol(name)

    def power(self, base: Any, exponent: Any) -> Any:
        return base**exponent

    def product(self, coefficient: int, factors: Sequence[Any] = ()) -> Any:
        if len(factors) == 1 and factors[0].is_Pow and coefficient not in (0, 1):
            return self._sympy.Mul(coefficient, factors[0], evaluate=False)  # already in SymPy's normal form
        return self._sympy.Mul(coefficient, *factors)

    def sum(self, terms: Sequence[Any]) -> Any:
        rests = {term.as_coeff_Mul()[1] for term in terms}
        if len(rests) < len(terms) or any(rest.is_Add for rest in rests):
            return self._sympy.Add(*terms)
        # With nothing to collect, SymPy's normal form is its order of terms. That comparison is slow, but
        # after a sort by coefficient it takes about one pass.
        ordered = sorted(terms, key=lambda term: term.as_coeff_Mul()[0].p)
        ordered.sort(key=cmp_to_key(self._sympy.Basic.compare))
        return self._sympy.Add(*ordered, evaluate=False)

    def ratio(self, above: Any, below: Any) -> Any:
        return above / below

    def is_zero(self, name: str) -> Any:
        return self._sympy.Eq(self.symbol(name), 0)

    def is_even(self, name: str) -> Any:
        return self._sympy.Eq(self.symbol(name) % 2, 0)

    def cases(self, branches: Sequence[tuple[Any, Any]], otherwise: Any) -> Any:
        return self._sympy.Piecewise(*branches, (otherwise, True))


_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class Text(NamedTuple):
    """An expression as text. ``binding`` says how tightly it holds together, which decides its brackets."""

    text: str
    binding: int = _ATOM


class SympyText(Notation[Text]):
    """Text for ``sympy.sympify``."""

    _times, _raised, _over, _brackets = "*", "{}**{}", "{}/{}", "({})"
    _zero, _even = "Eq({}, 0)", "Eq(Mod({}, 2), 0)"
    _branch, _between, _cases = "({}, {})", ", ", "Piecewise({}, ({}, True))"
    _longest_sum: int | None = 50
    """Python's compiler recurses once for each + in a row, and fails at a few thousand."""

    def _held(self, x: Text, binding: int) -> str:
        return x.text if x.binding >= binding else self._brackets.format(x.text)

    def symbol(self, name: str) -> Text:
        return Text(name)

    def power(self, base: Text, exponent: Text) -> Text:
        return Text(self._raised.format(self._held(base, _ATOM), self._held(exponent, _ATOM)), _POWER)

    def product(self, coefficient: int, factors: Sequence[Text] = ()) -> Text:
        if abs(coefficient) != 1 or not factors:
            factors = [Text(str(abs(coefficient))), *factors]
        if coefficient >= 0 and len(factors) == 1:
            return factors[0]
        text = self._times.join(self._held(factor, _PRODUCT) for factor in factors)
        return Text(text, _PRODUCT) if coefficient >= 0 else Text("-" + text, _SUM)

    def sum(self, terms: Sequence[Text]) -> Text:
        if len(terms) < 2:
            return terms[0] if terms else Text("0")
        size = self._longest_sum
        if size and len(terms) > size:
            groups = (self.sum(terms[i : i + size]) for i in range(0, len(terms), size))
            return self.sum([Text(self._held(group, _PRODUCT)) for group in groups])
        rest = (f" - {text[1:]}" if text.startswith("-") else f" + {text}" for text, _ in terms[1:])
        return Text(terms[0].text + "".join(rest), _SUM)

    def ratio(self, above: Text, below: Text) -> Text:
        return Text(self._over.format(self._held(above, _PRODUCT), self._held(below, _POWER)), _PRODUCT)

    def is_zero(self, name: str) -> Text:
        return Text(self._zero.format(name))

    def is_even(self, name: str) -> Text:
        return Text(self._even.format(name))

    def cases(self, branches: Sequence[tuple[Text, Text]], otherwise: Text) -> Text:
        listed = self._between.join(self._branch.format(value.text, when.text) for value, when in branches)
        return Text(self._cases.format(listed, otherwise.text))


class Mathematica(SympyText):
    """Wolfram Language input, on one line."""

    _raised = "{}^{}"
    _zero, _even = "{} == 0", "Mod[{}, 2] == 0"
    _branch, _cases = "{{{}, {}}}", "Piecewise[{{{}}}, {}]"
    _longest_sum = None


class Latex(SympyText):
    """LaTeX for math mode. Cases need amsmath."""

    _times, _brackets = " ", r"\left({}\right)"
    _zero, _even = "{} = 0", r"{} \text{{ even}}"
    _branch, _between = "{} & {}", r" \\ "
    _cases = r"\begin{{cases}} {} \\ {} & \text{{otherwise}} \end{{cases}}"
    _longest_sum = None

    def symbol(self, name: str) -> Text:
        return Text(r"\lambda" if name == "lam" else name)

    def power(self, base: Text, exponent: Text) -> Text:
        return Text(f"{self._held(base, _ATOM)}^{{{exponent.text}}}", _POWER)

    def ratio(self, above: Text, below: Text) -> Text:
        return Text(rf"\frac{{{above.text}}}{{{below.text}}}", _PRODUCT)
