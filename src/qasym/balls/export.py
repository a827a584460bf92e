"""Balls as the numbers of other libraries."""

import math
from typing import Any

from flint import acb, arb

from qasym.balls.parse import brief
from qasym.balls.precision import working_precision
from qasym.errors import ParameterError


def _midpoint(x: arb) -> Any:
    from mpmath.libmp import from_man_exp

    if not x.is_finite():
        raise ParameterError(f"ball must be finite, not {brief(x)}")
    return from_man_exp(*map(int, x.mid().man_exp()))


def to_mpmath(ball: arb | acb) -> Any:
    """The midpoint of a ball as an ``mpf`` or ``mpc``, with all its bits, whatever ``mpmath.mp.prec`` is.

    The radius is dropped, and with it the proof.

    >>> import mpmath
    >>> from qasym import qp, to_mpmath
    >>> mpmath.nstr(to_mpmath(qp("1/2", digits=30)), 30)
    '0.288788095086602421278899721929'
    """
    import mpmath

    if isinstance(ball, acb):
        return mpmath.mp.make_mpc((_midpoint(ball.real), _midpoint(ball.imag)))
    if not isinstance(ball, arb):
        raise ParameterError(f"ball must be an arb or an acb, not {brief(ball)}")
    return mpmath.mp.make_mpf(_midpoint(ball))


def to_floats(ball: arb) -> tuple[float, float]:
    """The float nearest the midpoint, and a float radius around it that holds the whole ball."""
    with working_precision(64):
        mid = float(ball)
        if math.isinf(mid):
            return mid, math.inf
        distance = (ball - mid).abs_upper()
        return mid, 0.0 if distance.is_zero() else math.nextafter(float(distance), math.inf)
