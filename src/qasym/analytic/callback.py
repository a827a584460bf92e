"""A user's function from balls to balls, of which nothing is known but that it is holomorphic on a disc."""

import numbers
from collections.abc import Callable
from functools import cached_property
from typing import Any

from flint import acb, acb_poly, arb, fmpq, fmpq_poly, fmpz

from qasym.analytic.polynomials import coefficients
from qasym.analytic.series_argument import leading_zeros, order_at_origin
from qasym.analytic.twin import Follower, twin
from qasym.balls.numbers import Number, around, to_ball
from qasym.balls.parse import brief
from qasym.balls.precision import at_least_working_precision, precision, working_precision
from qasym.errors import LimitError, ParameterError, QasymError

SEARCH_BITS = 128
MAX_EVALUATIONS = 10**9
_MAX_POINT_BITS = 8192
_SPARE_TERMS = 64
"""A quotient of series that vanish at 0 is shorter than they are."""
NAN = acb(arb.nan(), arb.nan())

LIMITED_ACCURACY = (
    "the values of numerator or denominator do not narrow as the working precision rises. A ball that is "
    "made outside the function has a fixed width: make it inside, or use an exact number"
)
_WAY_OUT = (
    "Write the function as a quotient of two holomorphic ones, so that only the zeros of denominator give "
    "poles, and keep branch cuts outside the radius. Or give the formula to GeneratingFunction"
)


class Budget:
    """Counts the evaluations of both functions."""

    def __init__(self, limit: int) -> None:
        self.limit = self.left = limit

    def renew(self) -> None:
        self.left = self.limit

    def spend(self) -> None:
        self.left -= 1
        if self.left < 0:
            raise self.exceeded()

    def exceeded(self, cause: str = "The work") -> LimitError:
        return LimitError(
            f"{cause} would need more than max_evaluations = {self.limit:,} evaluations: "
            "choose another radius, or raise that limit"
        )


class _Polynomial:
    """Evaluates at the working precision."""

    def __init__(self, terms: list[Number]) -> None:
        self.terms = terms
        self._rounded: dict[int, acb_poly] = {}

    def __call__(self, x: acb) -> acb:
        if precision() not in self._rounded:
            self._rounded[precision()] = acb_poly([to_ball(term) for term in self.terms])
        return self._rounded[precision()](x)


class Callback:
    """``function``, holomorphic for |x| <= ``domain``, with checked results. A failure gives nan."""

    def __init__(self, function: Any, name: str, radius: fmpq, domain: fmpq, budget: Budget) -> None:
        terms = coefficients(function, name)
        self.is_polynomial = terms is not None
        self.exact: fmpq_poly | None = None
        """The function, if it is known to be a polynomial with rational coefficients."""
        if terms is not None:
            function, domain = _Polynomial(terms), 2 * radius
            rational = [term for term in terms if isinstance(term, fmpq)]
            self.exact = fmpq_poly(rational) if len(rational) == len(terms) else None
        if not callable(function):
            raise ParameterError(
                f"{name} must be a function such as lambda x: 1 - x, or a list of coefficients such as "
                f"[1, -1], not {brief(function)}"
                + isinstance(function, str)
                * ". GeneratingFunction reads text"
            )
        self._function: Callable[[Any], Any] = function
        self.name, self.domain, self.budget = name, domain, budget
        self.bits = SEARCH_BITS
        """The precision that the function has needed so far to give a few correct bits."""
        self.failure: Exception | None = None
        """What the latest evaluation raised, if anything."""
        with working_precision(SEARCH_BITS):
            width = arb(radius) * 2.0**-60
            segments = (acb(arb(arb(radius * k / 1009), width)) for k in (293, -113, 701))
            self._probes = [(x, self(x)) for x in segments]
            if terms is None:
                self._notice_constant()
        self.is_real = any(value.is_finite() and value.imag.is_zero() for _, value in self._probes)
        """Whether f(conj x) = conj f(x) is proved: it follows from real values on one real segment."""

    @cached_property
    def _twin(self) -> Callable[[Any], Any]:
        return twin(self._function)

    def _notice_constant(self) -> None:
        """One whole number that holds the values on the whole disc makes the function a polynomial."""
        value = self._probes[0][1]
        if all(other == value for _, other in self._probes) and abs(value) < 2**SEARCH_BITS:
            whole = value.unique_fmpz()
            if whole is not None and self.attempt(around(acb(0), arb(self.domain))) == whole:
                self.is_polynomial, self.exact = True, fmpq_poly([whole])

    def __call__(self, x: acb) -> acb:
        self.budget.spend()
        self.failure = None
        with working_precision(max(precision(), self.bits)), at_least_working_precision():
            try:
                value = self._twin(x) if isinstance(x, Follower) else self._function(x)
            except (QasymError, ZeroDivisionError) as error:
                self.failure, value = error, NAN
            except TypeError as error:
                raise ParameterError(
                    f"{self.name} failed on an acb ({error}): use ball arithmetic, "
                    "as in x.exp() for math.exp(x), and fmpq(1, 3) * x for Fraction(1, 3) * x"
                ) from error
            return self._enclosure(value)

    def _enclosure(self, value: Any) -> acb:
        if isinstance(value, acb):
            return value
        if isinstance(value, arb | fmpq | fmpz):
            return acb(value)
        if isinstance(value, numbers.Rational) and not isinstance(value, bool):
            return acb(fmpq(int(value.numerator), int(value.denominator)))
        if isinstance(value, float | complex) and value != value:
            return NAN
        raise ParameterError(
            f"{self.name} returned the {type(value).__name__} {brief(value)}, which is not an enclosure: "
            "return an acb, arb, int or fmpq, computed in ball arithmetic (x.exp(), not cmath.exp(x))"
        )

    def attempt(self, x: acb) -> acb:
        """The value on a ball that may be far wider than the function's author had in mind."""
        try:
            return self(x)
        except (ArithmeticError, ValueError, AssertionError):
            return NAN

    def order_at_origin(self, most: int) -> int:
        """The order of the zero at 0, which is at most ``most``. It is 0 if there is none, or no proof."""
        if (value := self(acb(0))).is_finite() and not value.is_zero():
            return 0
        with (
            working_precision(max(precision(), self.bits), most + _SPARE_TERMS),
            at_least_working_precision(),
        ):
            if isinstance(self._function, _Polynomial):
                return leading_zeros([acb(to_ball(term)) for term in self._function.terms]) or 0
            return order_at_origin(self._twin, around(acb(0), arb(self.domain) * 2.0**-60))

    def at_point(self, x: acb, *, nonzero: bool = True) -> acb:
        """The value at an exact point: where possible finite and, if ``nonzero``, with a few good bits."""
        bits, before = max(precision(), self.bits), None
        while True:
            with working_precision(bits):
                value = self(x)
            if value.is_finite():
                if not nonzero or value.rel_accuracy_bits() >= 8:
                    self.bits = max(self.bits, bits if bits > precision() else 0)
                    return value
                if before is not None and 2 * value.rad() > before:
                    return value
                before = value.rad()
            if bits >= _MAX_POINT_BITS or isinstance(self.failure, LimitError):
                return value
            bits *= 2

    def not_finite(self, x: acb) -> QasymError:
        """The error for a point at which the latest evaluation failed."""
        text = f"{self.name} has no finite value at or next to x = {x.mid().str(6, radius=False)}"
        if self.failure is None:
            return ParameterError(f"{text}: it must be holomorphic on the closed disc. {_WAY_OUT}")
        kind = type(self.failure) if isinstance(self.failure, QasymError) else ParameterError
        error = kind(f"{text}: {self.failure}")
        error.__cause__ = self.failure
        return error

    def not_holomorphic(self, evidence: str) -> ParameterError:
        """The error for a function that is proved to break its promise."""
        return ParameterError(f"{self.name} is not holomorphic in the disc: {evidence}. {_WAY_OUT}")

    def check_unchanged(self) -> None:
        """Catch a closure whose variables have changed since the first call, as happens in a loop."""
        with working_precision(SEARCH_BITS):
            if not all(self(x).overlaps(value) for x, value in self._probes):
                raise ParameterError(
                    f"{self.name} no longer gives the values that it gave to pole_expansion: "
                    "bind loop variables, as in lambda x, k=k: 1 - k * x"
                )
