"""Teach ``pickle`` and ``copy`` python-flint's balls and polynomials, to the last bit.

A pickle calls python-flint's own constructors, so it opens without qasym.
"""

import copyreg
from operator import methodcaller
from typing import Any

from flint import (
    acb,
    acb_poly,
    arb,
    arb_poly,
    fmpq_mpoly,
    fmpq_mpoly_ctx,
    fmpq_poly,
    fmpz_mpoly,
    fmpz_mpoly_ctx,
    fmpz_poly,
)

_Reduced = tuple[Any, tuple[Any, ...]]
_BELOW_A_RADIUS = 40
"""A radius has 30 bits, and the constructor rounds even an exact one up. So it is given a hair less."""


def _real_ball(x: arb) -> _Reduced:
    mid, rad = x.mid(), x.rad()
    centre = tuple(map(int, mid.man_exp())) if mid.is_finite() else float(mid)
    if not rad.is_finite() or rad.is_zero():
        return arb, (centre, float(rad))
    mantissa, exponent = map(int, rad.man_exp())
    return arb, (centre, ((mantissa << _BELOW_A_RADIUS) - 1, exponent - _BELOW_A_RADIUS))


def _polynomial(x: Any) -> _Reduced:
    return type(x), (x.coeffs(),)


def _ring(x: Any) -> _Reduced:
    return methodcaller("get", x.names(), x.ordering().value), (type(x),)


def _multivariate(x: Any) -> _Reduced:
    terms = {tuple(map(int, powers)): coefficient for powers, coefficient in x.terms()}
    return methodcaller("from_dict", terms), (x.context(),)


def register() -> None:
    """Make the types picklable in this process."""
    copyreg.pickle(arb, _real_ball)
    copyreg.pickle(acb, lambda x: (acb, (x.real, x.imag)))
    for kinds, reducer in (
        ((fmpz_poly, fmpq_poly, arb_poly, acb_poly), _polynomial),
        ((fmpz_mpoly_ctx, fmpq_mpoly_ctx), _ring),
        ((fmpz_mpoly, fmpq_mpoly), _multivariate),
    ):
        for kind in kinds:
            copyreg.pickle(kind, reducer)
