"""Read a polynomial in any of the forms in which users hold one."""

import sys
from collections.abc import Sequence
from typing import Any

from flint import acb_poly, arb_poly, fmpq_poly, fmpz_poly

from qasym.balls.numbers import Number
from qasym.balls.parse import brief, number
from qasym.errors import ParameterError


def _from_sympy(value: Any, name: str) -> list[Any] | None:
    sympy = sys.modules["sympy"]
    if isinstance(value, sympy.Lambda) or not isinstance(value, sympy.Expr | sympy.Poly):
        return None
    symbols = value.free_symbols
    if len(symbols) > 1 or not value.as_expr().is_polynomial(*symbols):
        raise ParameterError(
            f"{name} = {brief(value)} is not a polynomial in one variable: give the whole formula "
            "to GeneratingFunction"
        )
    return list(sympy.Poly(value.as_expr(), *symbols or [sympy.Dummy()]).all_coeffs()[::-1])


def _from_numpy(value: Any, name: str) -> list[Any] | None:
    numpy = sys.modules["numpy"]
    if isinstance(value, numpy.poly1d):
        return list(value.coeffs[::-1])
    if isinstance(value, numpy.polynomial.Polynomial):
        if tuple(value.domain) != tuple(value.window):
            raise ParameterError(f"{name} maps its variable to a window: pass {name}.convert()")
        return list(value.coef)
    return list(value) if isinstance(value, numpy.ndarray) and value.ndim == 1 else None


def coefficients(value: Any, name: str) -> list[Number] | None:
    """The coefficients, lowest term first. None if ``value`` is not a polynomial."""
    found: Sequence[Any] | None = None
    if isinstance(value, fmpz_poly | fmpq_poly | arb_poly | acb_poly):
        found = value.coeffs()
    elif isinstance(value, list | tuple):
        if not value:
            raise ParameterError(f"{name} is an empty list: give its coefficients, lowest term first")
        found = value
    # An object of these libraries exists only once they are imported.
    if found is None and "sympy" in sys.modules:
        found = _from_sympy(value, name)
    if found is None and "numpy" in sys.modules:
        found = _from_numpy(value, name)
    return None if found is None else [number(c, f"{name}[{i}]") for i, c in enumerate(found)]
