"""Functions on the unit disc as a polynomial and a proved rest.

Proofs: docs/proofs/singularities.md, section 1.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, acb_series, arb

from qasym.balls.numbers import around
from qasym.balls.precision import precision, working_precision

_ZERO = arb(0)


class Undecided(Exception):
    """A bound could not be proved on this disc. A smaller one, or more precision, may do."""


class TooShort(Undecided):
    """Every coefficient of a model has cancelled, so a longer one is needed."""


def _norm(coefficients: Iterable[acb]) -> arb:
    return sum(map(acb.abs_upper, coefficients), _ZERO)


def series_of(name: str, polynomial: acb_poly, length: int) -> acb_poly:
    """The first Taylor coefficients of ``inv``, ``exp``, ``log`` or ``rgamma`` of the polynomial."""
    with working_precision(precision(), length):
        series = getattr(acb_series(polynomial, prec=length), name)()
    if series.prec < length:  # python-flint cuts series at ctx.cap, which a foreign thread can lower
        return series_of(name, polynomial, length)
    return acb_poly(series.coeffs())


@dataclass(slots=True)
class Model:
    """The function s^shift (P(s) + s^order h(s) + e(s)), where P is ``polynomial`` and has degree below
    ``order``.

    h is holomorphic on |s| <= 1, where |h| <= ``rest``. The slack e stands for coefficients that were too
    small to tell from 0 and have been dropped. It is holomorphic outside a small hole at 0, and there |e| <=
    ``slack``.
    """

    polynomial: acb_poly
    order: int
    rest: arb = _ZERO
    shift: int = 0
    slack: arb = _ZERO
    _size: arb | None = None

    @classmethod
    def constant(cls, value: Any, order: int) -> "Model":
        return cls(acb_poly([value]), order)

    @property
    def leading(self) -> acb:
        """The coefficient of s^shift."""
        return self.polynomial[0]

    @property
    def size(self) -> arb:
        """At least |P| on the disc."""
        if self._size is None:
            self._size = _norm(self.polynomial.coeffs())
        return self._size

    @property
    def bound(self) -> arb:
        """At least |P + s^order h + e|."""
        return self.size + self.rest + self.slack

    def at(self, s: acb) -> acb:
        """The value without the factor s^shift, at a point of the disc outside the hole."""
        return around(self.polynomial(s), self.rest * s.abs_upper() ** self.order + self.slack)

    def truncated(self, order: int) -> "Model":
        if order >= self.order:
            return self
        rest = self.rest + _norm(self.polynomial.coeffs()[order:])
        return Model(self.polynomial.truncate(order), order, rest, self.shift, self.slack)

    def lowered(self, shift: int) -> "Model":
        """The same function, written with a smaller shift."""
        step = self.shift - shift
        if not step:
            return self
        return Model(self.polynomial.left_shift(step), self.order + step, self.rest, shift, self.slack)

    def stripped(self, slack: arb | None = None) -> "Model":
        """The same function without its leading coefficient, which must be 0 or be paid for by ``slack``."""
        if self.order == 1:
            raise TooShort
        slack = self.slack if slack is None else slack
        return Model(self.polynomial.right_shift(1), self.order - 1, self.rest, self.shift + 1, slack)

    def settled(self, hole: arb, shift: float = float("inf")) -> "Model":
        """Move leading coefficients that may be 0 to the slack for |s| >= ``hole``, up to ``shift``."""
        model = self
        while model.shift < shift and model.leading.contains(0):
            model = model.stripped((model.slack + model.leading.abs_upper()) / hole)
        return model

    def scaled(self, factor: Any) -> "Model":
        factor = acb(factor)
        size = factor.abs_upper()
        return Model(self.polynomial * factor, self.order, self.rest * size, self.shift, self.slack * size)

    def __add__(self, other: "Model") -> "Model":
        shift = min(self.shift, other.shift)
        f, g = self.lowered(shift), other.lowered(shift)
        order = min(f.order, g.order)
        f, g = f.truncated(order), g.truncated(order)
        return Model(f.polynomial + g.polynomial, order, f.rest + g.rest, shift, f.slack + g.slack)

    def __mul__(self, other: "Model") -> "Model":
        order = min(self.order, other.order)
        product = self.polynomial * other.polynomial
        high = _norm(product.right_shift(order).coeffs())
        rest = high + self.rest * (other.size + other.rest) + other.rest * self.size
        slack = self.slack * other.bound + other.slack * (self.size + self.rest)
        return Model(product.truncate(order), order, rest, self.shift + other.shift, slack)

    def __pow__(self, exponent: int) -> "Model":
        """For an exponent of at least 1."""
        if exponent == 1:
            return self
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def inverse(self) -> "Model":
        """1 / f. If it returns, f / s^shift has no zero on the disc outside the hole."""
        if self.leading.contains(0):
            raise Undecided
        guess = Model(series_of("inv", self.polynomial, self.order), self.order, shift=-self.shift)
        # f * guess = 1 - s^order d(s) with |d| <= defect.
        high = _norm((self.polynomial * guess.polynomial).right_shift(self.order).coeffs())
        defect = high + self.rest * guess.size
        if not defect < 0.75:
            raise Undecided
        guess.rest = guess.size * defect / (1 - defect)
        if not self.slack.is_zero():
            change = self.slack * guess.bound
            if not change < 0.5:
                raise Undecided
            guess.slack = guess.bound * change / (1 - change)
        return guess

    def log(self) -> "Model":
        """A logarithm of f / s^shift. Which one is left open."""
        reciprocal = Model(self.polynomial, self.order).inverse()
        slope = Model(self.polynomial.derivative(), self.order) * reciprocal
        change = (self.rest + self.slack) * reciprocal.bound
        if not change < 0.5:
            raise Undecided
        # The principal logarithm jumps on the negative axis, so a ball near it is turned first.
        c = self.leading
        first = (-c).log() + acb(0, arb.pi()) if c.real.mid() < 0 else c.log()
        factor = reciprocal.bound / (1 - change)
        rest = slope.rest / (self.order + 1) + self.rest * factor
        whole = Model(slope.polynomial.integral() + first, self.order + 1).truncated(self.order)
        return Model(whole.polynomial, self.order, whole.rest + rest, 0, self.slack * factor)

    def exp(self) -> "Model":
        """For a shift of at least 0."""
        f = self.lowered(0).truncated(self.order)
        result = Model(series_of("exp", f.polynomial, f.order), f.order)
        defect = _norm((f.polynomial.derivative() * result.polynomial).right_shift(f.order - 1).coeffs())
        swing = _norm(f.polynomial.coeffs()[1:])
        error = defect / f.order * swing.exp()
        result.rest = error + (result.size + error) * f.rest.expm1()
        if not result.rest < result.size:
            result.rest = result.rest.upper().min(
                result.size + (f.leading.real + swing + f.rest).exp().upper()
            )
        result.slack = (result.size + result.rest) * f.slack.expm1()
        return result


Germ = dict[int, Model]
"""A polynomial in a logarithm L: the coefficient of each power of L that occurs."""


def germ_sum(f: Germ, g: Germ) -> Germ:
    return f | {power: f[power] + model if power in f else model for power, model in g.items()}


def germ_product(f: Germ, g: Germ) -> Germ:
    total: Germ = {}
    for power, model in f.items():
        total = germ_sum(total, {power + other: model * factor for other, factor in g.items()})
    return total


class PolynomialModels:
    """Models of a polynomial with real coefficients, in the variable of any disc. They share their set-up."""

    def __init__(self, polynomial: Any) -> None:
        """``polynomial`` is exact, or has balls that are narrow enough for every use."""
        self._polynomial, self._bits = polynomial, 0
        self._slopes: list[acb_poly] = []
        with working_precision(53):
            self._majorants = [acb_poly([c.abs_upper() for c in acb_poly(polynomial).coeffs()])]

    @staticmethod
    def _extended(polynomials: list[acb_poly], count: int) -> list[acb_poly]:
        """Append x d/dx of the last polynomial, until there are ``count``."""
        while len(polynomials) < count:
            polynomials.append(polynomials[-1].derivative().left_shift(1))
        return polynomials

    def _majorant(self, derivative: int, radius: arb) -> arb:
        """At least the sum of |a_n| n^derivative radius^n."""
        with working_precision(53):
            polynomial = self._extended(self._majorants, derivative + 1)[derivative]
            return polynomial(acb(radius.abs_upper())).abs_upper()

    def beyond(self, length: int, radius: arb) -> arb:
        """At least the sum of |a_n| radius^n over n >= length."""
        with working_precision(53):
            return self._majorants[0].right_shift(length)(acb(radius)).abs_upper() * radius**length

    def at_origin(self, radius: arb, order: int) -> Model:
        """P(radius s)."""
        head = acb_poly(self._polynomial.truncate(order)).coeffs()
        return Model(acb_poly([c * radius**n for n, c in enumerate(head)]), order, self.beyond(order, radius))

    def around(self, centre: acb, radius: arb, order: int) -> tuple[list[acb], arb]:
        """The first coefficients of P(centre exp(-radius t)) in t, and the bound on the rest for |t| <= 1."""
        # A product of complex balls may lose half a bit, so Horner's rule gets an exact point and spare bits.
        bits = precision() + (0 if centre.imag.is_zero() else self._polynomial.length() // 2)
        point = centre.mid()
        with working_precision(max(bits, self._bits)):
            if bits > self._bits:
                self._bits, self._slopes = bits, [acb_poly(self._polynomial)]
            slopes = self._extended(self._slopes, order)[:order]
        with working_precision(bits):
            values = [slope(point) for slope in slopes]
        reach = centre.abs_upper() * radius.exp()
        coefficients, weight = [], arb(1)
        for j, value in enumerate(values):
            coefficients.append(value * weight)
            weight *= -radius / (j + 1)
        if not centre.is_exact():
            moved = centre.rad() / centre.abs_lower() * self._majorant(1, reach)
            error = arb(0, moved)
            blur = acb(error) if centre.imag.is_zero() else acb(error, error)
            coefficients = [c + blur for c in coefficients]
        # Taylor's remainder of exp(y) is at most y^N / N! (N + exp(y)) / (N + 1), by convexity.
        near, far = self._majorant(order, centre.abs_upper()), self._majorant(order, reach)
        rest = abs(weight) * (order * near + far) / (order + 1)
        return coefficients, rest if rest < 2.0**-10 else rest.min(self._majorant(0, reach))
