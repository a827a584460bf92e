"""From a text to a tree whose first terms are those of a real power series, or to the place at fault."""

from flint import arb

from qasym.balls.precision import working_precision
from qasym.errors import LimitError, ParameterError, QasymError
from qasym.expressions.parser import Parsed, parse
from qasym.expressions.series import ball_series, exact_series
from qasym.expressions.symbolic import Irrational
from qasym.expressions.syntax import Fault
from qasym.expressions.tree import Node

CHECKED_TERMS = 12
_SEARCHED_PARTS = 100


def read(text: str) -> Parsed:
    parsed = parse(text)
    error = _error_of(parsed.tree)
    if error is None:
        return parsed
    position = parsed.parts.get(parsed.tree, 0)
    if isinstance(error, ParameterError) and len(parsed.parts) <= _SEARCHED_PARTS:
        # The innermost part that fails in the same way on its own.
        alike = (at for part, at in parsed.parts.items() if str(_error_of(part)) == str(error))
        position = next(alike, position)
    kind = LimitError if isinstance(error, LimitError) else ParameterError
    raise Fault(position, str(error), kind).error(text)


def _error_of(tree: Node) -> QasymError | None:
    try:
        try:
            exact_series(tree, CHECKED_TERMS)
            return None
        except Irrational:
            for bits in 128, 2048:
                with working_precision(bits):
                    if all(map(arb.is_finite, ball_series(tree, CHECKED_TERMS).coeffs())):
                        return None
    except QasymError as error:
        return error
    return ParameterError("an irrational constant is too large, or cannot be told from zero")
