"""A power series with the methods of a ball, so that a function written for balls can be run on it."""

from collections.abc import Callable
from typing import Any

from flint import acb, acb_series

_MISSING: dict[str, Callable[[Any], Any]] = {
    "expm1": lambda s: s.exp() - 1,
    "log1p": lambda s: (1 + s).log(),
    "sinh": lambda s: (s.exp() - (-s).exp()) / 2,
    "cosh": lambda s: (s.exp() + (-s).exp()) / 2,
    "tanh": lambda s: 1 - 2 / ((2 * s).exp() + 1),
    "sech": lambda s: 2 / (s.exp() + (-s).exp()),
    "sec": lambda s: 1 / s.cos(),
    "sinc": lambda s: s.sin() / s,
}
_SAME = {"exp", "log", "sqrt", "rsqrt", "sin", "cos", "tan", "atan", "sin_pi", "cos_pi", "gamma", "rgamma"}


class SeriesArgument(acb):
    """A function's series at 0, and as a ball its values near 0.

    What does not go through the series, such as ``qp(x)`` or ``acb.sin(x)``, works on the ball and gives a
    plain ball. It has to be an ``acb``: python-flint does not check the argument of ``acb.sin``.
    """

    def __init__(self, values: acb, series: acb_series) -> None:
        super().__init__(values)
        self.series = series


def _method(name: str) -> Callable[..., Any]:
    on_ball, on_series = getattr(acb, name), _MISSING.get(name) or getattr(acb_series, name)

    def call(self: SeriesArgument, *others: Any) -> Any:
        values = on_ball(self, *others)
        series = on_series(self.series, *(x.series if isinstance(x, SeriesArgument) else x for x in others))
        return values if series is NotImplemented else SeriesArgument(values, series)

    return call


_OPERATORS = "add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "rtruediv", "pow", "neg", "pos"
for _name in *_MISSING, *_SAME, *(f"__{name}__" for name in _OPERATORS):
    setattr(SeriesArgument, _name, _method(_name))
