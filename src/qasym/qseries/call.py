"""What the public functions share: reading the arguments, and running a formula until it has its digits."""

from collections.abc import Callable, Sequence

from flint import acb, arb

from qasym.balls.numbers import Ball, Complex, Number, Scalar, has_width, to_ball
from qasym.balls.parse import brief, checked_digits, integer, is_infinite, number
from qasym.balls.precision import bits_for, precision, refine, working_precision
from qasym.errors import LimitError, ParameterError, PrecisionError
from qasym.qseries.discs import magnitude
from qasym.qseries.exact import height
from qasym.qseries.limits import MAX_CANCELLATION, MAX_TERMS
from qasym.qseries.tighten import tighten

MAX_INDEX = 10**100
"""The largest size of an argument that stands in an exponent of q."""


def index_bits(x: Number, name: str) -> int:
    """The bits in the whole part of an argument that stands in an exponent of q."""
    if 0 < (bits := height(x)) < 16:
        return bits
    with working_precision(400):
        ball = to_ball(x)
        if ball.abs_lower() > MAX_INDEX or magnitude(ball) > 400:
            raise LimitError(f"{name} = {brief(x)} is past the limit of 1e100 in size")
        return int(max(magnitude(ball), 0)) + 1


def principal_power(base: Ball, exponent: Ball) -> Scalar:
    """The principal value. It is not finite for a complex ball that meets the cut, where it jumps."""
    if isinstance(base, arb) and base > 0:
        return (exponent * base.log()).exp()
    return (exponent * acb(base).log(analytic=not base.imag.is_zero())).exp()


class Call:
    """One call of a public function."""

    __slots__ = ("_complex", "digits", "limit")

    def __init__(self, digits: object, maxterms: object) -> None:
        self.digits = checked_digits(digits)
        self.limit = MAX_TERMS
        if maxterms is not None and not is_infinite(maxterms):
            self.limit = min(MAX_TERMS, integer(maxterms, "maxterms", 1, MAX_INDEX))
        self._complex = False

    def read(self, value: object, name: str) -> Number:
        """Check an argument. One of a complex type makes the result an ``acb``, whatever its value."""
        x = number(value, name)
        if isinstance(x, Complex) or (
            type(value) is not str and (isinstance(value, acb | complex) or hasattr(value, "_mpc_"))
        ):
            self._complex = True
        return x

    def constant(self, value: int) -> Ball:
        """An exact result."""
        return acb(value) if self._complex else arb(value)

    def evaluate(
        self, function: Callable[..., Scalar], numbers: Sequence[Number], closeness: int = 0, guard: int = 0
    ) -> Ball:
        """``function`` of the balls of ``numbers``, of which the first is q, to the digits asked for.

        It must give a finite ball only where it is holomorphic. ``closeness`` is that of q to the unit
        circle, and ``guard`` any further loss in bits that is expected.
        """
        wide, size = has_width(*numbers), sum(map(height, numbers))
        guard += 2 * closeness + 12 * self._complex
        tried: list[int] = []

        def compute() -> Scalar:
            value = function(*map(to_ball, numbers))
            tried.append(precision())
            if wide and not value.is_finite() and precision() >= size:
                raise PrecisionError(
                    "no finite enclosure was found: a ball given as input is too wide, "
                    "or meets a pole, a branch cut or the circle |q| = 1"
                )
            return value

        # Terms that cancel can reach exp(log(x)**2 / (1 - |q|)), where x is an argument.
        cancellation = min(size * size << min(closeness, 20), MAX_CANCELLATION)
        limit = 4 * (bits_for(self.digits) + guard + size) + cancellation + 20_000
        value: Ball = refine(compute, self.digits, guard=guard, limit=limit, wide=wide)
        if wide:
            goal = max(bits_for(self.digits), tried[0] - guard - 24)  # a caller of ours may have raised it
            value = tighten(function, numbers, value, goal, tried[-1])
        return acb(value) if self._complex else value


def outside_disc(q: Number, what: str) -> ParameterError:
    """The error for a base at which ``what`` has no value."""
    return ParameterError(f"q = {brief(q)} is outside its range: {what}")
