"""Polynomials and quotients written out in any notation."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, Generic

from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from qasym._progress import track
from qasym.repeater.formulas.notation import E, Latex, Mathematica, Notation, Sympy, SympyText
from qasym.repeater.formulas.quotient import Factor, Quotient


class Exportable(ABC):
    """A formula that can be written for other programs. ``str`` gives text that ``sympy.sympify`` reads."""

    @abstractmethod
    def _written(self, notation: Notation[E]) -> E: ...

    def to_sympy(self) -> Any:
        """A SymPy expression in plain symbols, as from ``sympy.symbols("q lam")``. Needs ``qasym[sympy]``."""
        return self._written(Sympy())

    def to_latex(self) -> str:
        """LaTeX for math mode."""
        return self._written(Latex()).text

    def to_mathematica(self) -> str:
        """One line of Wolfram Language input."""
        return self._written(Mathematica()).text

    def __str__(self) -> str:
        return self._written(SympyText()).text

    @abstractmethod
    def _call(self) -> tuple[str, bool]:
        """The call that made the formula, and whether the formula is short enough to show unasked."""

    def __repr__(self) -> str:
        call, short = self._call()
        return f"<{call}: {self}>" if short else f"<{call}>"

    def _repr_latex_(self) -> str | None:
        return f"$\\displaystyle {self.to_latex()}$" if self._call()[1] else None


class Writer(Generic[E]):
    """Writes the elements of one ring. A variable named xT stands for x^T."""

    def __init__(self, notation: Notation[E], ring: fmpz_mpoly_ctx) -> None:
        self._notation, self._ring = notation, ring
        self._variable = cache(self._variable_power)

    def _raised(self, base: E, exponent: int) -> E:
        return base if exponent == 1 else self._notation.power(base, self._notation.product(exponent))

    def _variable_power(self, axis: int, exponent: int) -> E:
        write, name = self._notation, self._ring.names()[axis]
        if name.endswith("T"):
            return write.power(write.symbol(name[:-1]), write.product(exponent, [write.symbol("T")]))
        return self._raised(write.symbol(name), exponent)

    def _sum(self, products: Iterable[tuple[int, list[E]]]) -> E:
        return self._notation.sum([self._notation.product(*product) for product in products])

    def _collected(self, terms: list[tuple[tuple[int, ...], fmpz]], axis: int) -> list[tuple[int, list[E]]]:
        """Products (coefficient, factors) that add up to the terms, by rising powers of ``axis``."""
        if axis < 0:
            return [(int(terms[0][1]), [])]
        groups = defaultdict(list)
        for term in terms:
            groups[int(term[0][axis])].append(term)
        products = []
        outermost = axis == self._ring.nvars() - 1 and len(terms) > 10_000
        for exponent in track(sorted(groups), "export") if outermost else sorted(groups):
            inner = self._collected(groups[exponent], axis - 1)
            if exponent:
                coefficient, factors = inner[0] if len(inner) == 1 else (1, [self._sum(inner)])
                inner = [(coefficient, [*factors, self._variable(axis, exponent)])]
            products += inner
        return products

    def _product(self, polynomial: fmpz_mpoly) -> tuple[int, list[E]]:
        """A nonzero polynomial as its content and the rest."""
        content = int(polynomial.primitive()[0])
        products = self._collected(list((polynomial / content).terms()), self._ring.nvars() - 1)
        coefficient, factors = products[0] if len(products) == 1 else (1, [self._sum(products)])
        return content * coefficient, factors

    def _factors(self, powers: Iterable[tuple[Factor, int]]) -> list[E]:
        return [
            self._raised(self._sum([self._product(f.polynomial(self._ring))]), power) for f, power in powers
        ]

    def quotient(self, quotient: Quotient, times: Sequence[E] = (), divisor: int = 1) -> E:
        """``quotient``, multiplied by the expressions ``times`` and divided by ``divisor``."""
        write = self._notation
        coefficient, core = self._product(quotient.core)
        above = write.product(abs(coefficient), [*self._factors(quotient.above()), *core, *times])
        below = self._factors(quotient.below())
        whole = write.ratio(above, write.product(divisor, below)) if below or divisor > 1 else above
        return whole if coefficient > 0 else write.product(-1, [whole])
