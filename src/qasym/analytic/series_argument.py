"""Prove the order of a zero at 0, by running a function that was written for balls on a power series.

Values cannot show it: they do not tell a double zero from two that are close enough.
See docs/proofs/poles.md, section 6.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from flint import acb, acb_series, arb

from qasym.analytic.twin import Follower
from qasym.balls.numbers import around
from qasym.qseries.continuation import slope_at_zero

_I = acb(0, 1)
_RADIUS, _OFFSET = arb(2.0**-20), arb(2.0**-60)


def leading_zeros(terms: Sequence[acb]) -> int | None:
    """How many exact zeros come before a term that is not 0. None if a term in doubt comes first."""
    k = next((k for k, term in enumerate(terms) if not term.is_zero()), None)
    return k if k is not None and terms[k].is_finite() and not terms[k].contains(0) else None


class SeriesArgument(Follower):
    """A function as the quotient of two series at 0, and as a ball its values near 0.

    What does not go through the series, such as ``x.zeta()``, works on the ball and gives a plain ball.
    """

    def __init__(self, values: acb, above: acb_series, below: acb_series) -> None:
        super().__init__(values)
        self.above, self.below = above, below

    @staticmethod
    def through(function: Callable[..., acb], balls: list[Any]) -> acb:
        """The value at 0, plus each argument's change times a ball around the partial derivative."""
        values, series = function(*balls), [x.above / x.below for x in balls]
        centre = [s[0] for s in series]
        start = function(*centre)
        total = acb_series([start])
        bound = 2 * (function(*(around(c, _RADIUS) for c in centre)) - start).abs_upper()
        for i, s in enumerate(series):
            moved = function(*centre[:i], centre[i] + _OFFSET, *centre[i + 1 :])
            change = acb_series([0, *s.coeffs()[1:]], prec=s.prec)
            total += change * slope_at_zero(moved - start, _OFFSET, bound, _RADIUS)
        return SeriesArgument(values, total, acb_series([1])) if bound.is_finite() else values


def _fraction(x: Any) -> tuple[Any, Any]:
    if isinstance(x, SeriesArgument):
        return x.above, x.below
    if not acb(x).is_finite():
        raise ValueError("an unbounded part is no constant")
    return acb_series([x]), acb_series([1])


def _log(s: Any) -> Any:
    """On its cut a logarithm has no series."""
    return s.log() if s[0].log(analytic=True).is_finite() else None


def _sqrt(s: Any) -> Any:
    return s.sqrt() if _log(s) is not None else None


def _asinh(s: Any) -> Any:
    return _log(s + _sqrt(1 + s * s))


def _atanh(s: Any) -> Any:
    return (_log(1 + s) - _log(1 - s)) / 2


def _bessel(s: Any, n: int, sign: int) -> Any:
    series = acb_series.hypgeom([], [n + 1, 1], sign * s * s / 4)
    return (s / 2) ** n * series / acb(n + 1).gamma() if isinstance(n, int) and n >= 0 else None


_ENTIRE = "exp", "sin", "cos", "sin_pi", "cos_pi", "rgamma", "erf", "erfc", "erfi", "si", "shi"
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(acb_series, name) for name in _ENTIRE},
    "log": _log,
    "sqrt": _sqrt,
    "rsqrt": lambda s: (1, _sqrt(s)),
    "expm1": lambda s: s.exp() - 1,
    "log1p": lambda s: _log(1 + s),
    "sinh": lambda s: (s.exp() - (-s).exp()) / 2,
    "cosh": lambda s: (s.exp() + (-s).exp()) / 2,
    "tanh": lambda s: ((2 * s).exp() - 1, (2 * s).exp() + 1),
    "coth": lambda s: ((2 * s).exp() + 1, (2 * s).exp() - 1),
    "sech": lambda s: (2, s.exp() + (-s).exp()),
    "csch": lambda s: (2, s.exp() - (-s).exp()),
    "tan": lambda s: (s.sin(), s.cos()),
    "cot": lambda s: (s.cos(), s.sin()),
    "tan_pi": lambda s: (s.sin_pi(), s.cos_pi()),
    "sec": lambda s: (1, s.cos()),
    "csc": lambda s: (1, s.sin()),
    "sinc": lambda s: (s.sin(), s),
    "gamma": lambda s: (1, s.rgamma()),
    "asinh": _asinh,
    "atanh": _atanh,
    "asin": lambda s: _asinh(_I * s) / _I,
    "atan": lambda s: _atanh(_I * s) / _I,
    "lambertw": lambda s: s.lambertw() if s[0].is_zero() else None,
    "bessel_j": lambda s, n: _bessel(s, n, -1),
    "bessel_i": lambda s, n: _bessel(s, n, 1),
}
"""Each gives a series, a numerator and a denominator, or None."""
_ARITHMETIC: dict[str, Callable[..., tuple[Any, Any]]] = {
    "__add__": lambda a, b, c, d: (a * d + c * b, b * d),
    "__radd__": lambda a, b, c, d: (a * d + c * b, b * d),
    "__sub__": lambda a, b, c, d: (a * d - c * b, b * d),
    "__rsub__": lambda a, b, c, d: (c * b - a * d, b * d),
    "__mul__": lambda a, b, c, d: (a * c, b * d),
    "__rmul__": lambda a, b, c, d: (a * c, b * d),
    "__truediv__": lambda a, b, c, d: (a * d, b * c),
    "__rtruediv__": lambda a, b, c, d: (b * c, a * d),
    "__neg__": lambda a, b: (-a, b),
    "__pos__": lambda a, b: (a, b),
}


def _image(name: str, x: SeriesArgument, others: tuple[Any, ...]) -> Any:
    if name in _ARITHMETIC:
        return _ARITHMETIC[name](x.above, x.below, *(part for y in others for part in _fraction(y)))
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](x.above / x.below, *others)
    base, exponent = (x, others[0]) if name == "__pow__" else (others[0], x)
    (a, b), (c, d) = _fraction(base), _fraction(exponent)
    if not isinstance(exponent, SeriesArgument) and c[0].is_exact() and (n := c[0].unique_fmpz()) is not None:
        return (a ** int(n), b ** int(n)) if n >= 0 else (b ** -int(n), a ** -int(n))
    return (_log(a / b) * c / d).exp()


def _method(name: str) -> Callable[..., Any]:
    def call(self: SeriesArgument, *others: Any, **options: Any) -> Any:
        values = getattr(acb, name)(self, *others, **options)
        with suppress(TypeError, ValueError, ZeroDivisionError):  # without a series, the ball is still right
            image = None if options or values is NotImplemented else _image(name, self, others)
            above, below = image if isinstance(image, tuple) else (image, 1)
            return SeriesArgument(values, acb_series([1]) * above, acb_series([1]) * below)
        return values

    return call


for _name in *_FUNCTIONS, *_ARITHMETIC, "__pow__", "__rpow__":
    setattr(SeriesArgument, _name, _method(_name))


def order_at_origin(function: Callable[[Any], Any], near: acb) -> int:
    """The order of the zero at 0, or 0 without a proof. ``near`` is a ball around 0."""
    with suppress(Exception):  # it was written for balls, and owes nothing here
        value = function(SeriesArgument(near, acb_series([0, 1]), acb_series([1])))
        above, below = (leading_zeros(s.coeffs()[: s.prec]) for s in (value.above, value.below))
        if above is not None and below is not None:
            return max(above - below, 0)
    return 0
