"""Check what a picture is asked to show, before any work."""

from typing import Any

from qasym.balls.parse import brief
from qasym.errors import LimitError, ParameterError
from qasym.repeater.chain import Chain
from qasym.repeater.model.line import Line
from qasym.repeater.route import Route
from qasym.sweeps.axes import Axis

DIGITS = 6
"""More than any picture resolves, unless its values lie close together."""
MAX_POINTS = 10_000
MAX_CELLS = 250_000
MAX_SERIES = 12


def points(name: str, given: object, argument: str, limit: int = MAX_POINTS) -> list[Any]:
    """The values of the parameter ``name``, from a list or a range as a sweep takes it."""
    axis = Axis(name, given, argument)
    if axis.size > limit:
        raise LimitError(f"{argument} has {axis.size:,} values, past the limit of {limit:,} for a plot")
    return [axis.at(index) for index in range(axis.size)]


def check_kind(value: object, name: str, *kinds: type) -> None:
    """Refuse an argument of another type."""
    if not isinstance(value, kinds):
        raise ParameterError(
            f"{name} must be a {' or a '.join(x.__name__ for x in kinds)}, not {brief(value)}"
        )


def line_of(chain: Chain | Route, n: object) -> tuple[Line, tuple[int, ...]]:
    """The links of a chain of n links or of a route, and the arguments with which its methods begin."""
    check_kind(chain, "chain", Chain, Route)
    if isinstance(chain, Route):
        if n is not None:
            raise ParameterError("a route has its own length; leave out n")
        return chain._line, ()
    line = chain._line(n)
    return line, (line.n,)
