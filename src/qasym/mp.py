"""Drop-ins for mpmath's q-functions, for use inside ``mpmath.diff``, ``taylor``, ``findroot`` and ``quad``.

Each takes mpmath's arguments, proves a ball at the precision ``mpmath.mp.prec`` of the moment, and returns
its midpoint as an ``mpf`` or ``mpc`` of that precision.

>>> import mpmath
>>> from qasym import mp
>>> mpmath.nstr(mpmath.diff(mp.qp, 0.3), 7)
'-1.554419'
"""

import math
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from qasym import qseries
from qasym.balls.export import to_mpmath
from qasym.balls.numbers import Ball, log2
from qasym.errors import PrecisionError
from qasym.qseries.series import MAX_PARAMETERS

__all__ = ["qbinomial", "qfac", "qgamma", "qhyper", "qp"]


def _as_in_mpmath(value: Any) -> Any:
    """A float as its binary value, and a constant such as ``mpmath.pi`` at the present precision."""
    import mpmath

    if isinstance(value, float | complex):
        return mpmath.mp.convert(value)
    return +value if isinstance(value, mpmath.mp.constant) else value


def _each_as_in_mpmath(values: Any) -> Any:
    if isinstance(values, str | bytes | dict | set | frozenset):
        return values  # qhyper refuses it, and names the argument
    try:
        return [_as_in_mpmath(value) for value in islice(values, MAX_PARAMETERS + 1)]
    except TypeError:
        return values


def _rounded(function: Callable[..., Ball], *arguments: object, maxterms: int | None) -> Any:
    import mpmath

    bits = mpmath.mp.prec
    try:
        ball = function(
            *map(_as_in_mpmath, arguments), digits=math.ceil(bits * math.log10(2)), maxterms=maxterms
        )
    except PrecisionError as error:
        # A root finder can land on a zero that no closed form shows.
        ball = error.enclosure
        if ball is None or not ball.contains(0) or log2(ball.rad()) > -4 * bits - 10_000:
            raise
        ball = type(ball)(0)
    if ball.rel_accuracy_bits() < bits:
        raise PrecisionError(f"a ball given as input is too wide for mpmath.mp.prec = {bits}", ball)
    return +to_mpmath(ball)


def qp(a: object, q: object = None, n: object = None, *, maxterms: int | None = None) -> Any:
    """The q-Pochhammer symbol (a; q)_n, as ``qasym.qp``. Here 1 / (q; q)_inf counts partitions:

    >>> import mpmath
    >>> from qasym import mp
    >>> mpmath.nprint(mpmath.taylor(lambda q: 1 / mp.qp(q), 0, 5))
    [1.0, 1.0, 2.0, 3.0, 5.0, 7.0]
    """
    return _rounded(qseries.qp, a, q, n, maxterms=maxterms)


def qhyper(
    a_s: Iterable[object], b_s: Iterable[object], q: object, z: object, *, maxterms: int | None = None
) -> Any:
    """The basic hypergeometric series, as ``qasym.qhyper``.

    >>> import mpmath
    >>> from qasym import mp
    >>> mpmath.nprint(mpmath.findroot(lambda z: mp.qhyper([], [0], 0.5, z), -0.6), 10)
    -0.624109582
    """
    return _rounded(qseries.qhyper, _each_as_in_mpmath(a_s), _each_as_in_mpmath(b_s), q, z, maxterms=maxterms)


def qgamma(z: object, q: object, *, maxterms: int | None = None) -> Any:
    """The q-gamma function, as ``qasym.qgamma``.

    >>> from qasym import mp
    >>> mp.qgamma(4, 0.75)
    mpf('4.046875')
    """
    return _rounded(qseries.qgamma, z, q, maxterms=maxterms)


def qfac(z: object, q: object, *, maxterms: int | None = None) -> Any:
    """The q-factorial, as ``qasym.qfac``.

    >>> from qasym import mp
    >>> mp.qfac(4, 3)
    mpf('2080.0')
    """
    return _rounded(qseries.qfac, z, q, maxterms=maxterms)


def qbinomial(n: object, k: object, q: object, *, maxterms: int | None = None) -> Any:
    """The q-binomial coefficient, as ``qasym.qbinomial``.

    >>> from qasym import mp
    >>> mp.qbinomial(4, 2, 2)
    mpf('35.0')
    """
    return _rounded(qseries.qbinomial, n, k, q, maxterms=maxterms)
