"""The asymptotics of Taylor coefficients, from all singularities in a disc.

Proofs: docs/proofs/singularities.md, sections 6 and 7.
"""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from flint import acb, arb, fmpq

from qasym.analytic import formula_text
from qasym.analytic.approximation import Approximation
from qasym.analytic.formula_text import Wave
from qasym.analytic.transfer import Local, Share, circles_of, last_exponent, reported
from qasym.balls.numbers import Ball, around
from qasym.balls.parse import brief, checked_digits
from qasym.balls.precision import accuracy, bits_for, working_precision
from qasym.balls.text import show
from qasym.errors import LimitError, PrecisionError

_SPARE_BITS = 64
"""Kept in hand, so that most n need no more work."""
_MAX_EXTRA_BITS = 8192
_UNPROVED_UP_TO = 10**18
"""How far ``valid_from`` looks, where two moduli are only taken as equal."""


class OutOfReach(LimitError):
    """The nearest singularities have no expansion here. The message says why.

    >>> from qasym import GeneratingFunction
    >>> try:
    ...     GeneratingFunction("exp(x)").asymptotics()
    ... except OutOfReach as error:
    ...     print(str(error).partition(",")[0])
    no asymptotics: the function is entire
    """

    @classmethod
    def because(cls, reason: str) -> "OutOfReach":
        return cls(
            f"no asymptotics: {reason}. The coefficients themselves are still offered, by "
            "exact_coefficients, coefficients and `qasym coefficients`"
        )


class Findings(NamedTuple):
    """All points inside a circle at which a function may be singular."""

    points: list[Local]
    radius: arb | None
    """None if the function is rational and has no other poles."""
    mean: arb
    """At least the mean modulus on the circle."""
    first: arb
    """The coefficient of x^0."""
    polynomial: list[fmpq]
    """The polynomial part of a rational function."""
    proved: bool
    bits: int
    is_wide: bool
    """Whether the circle was chosen for a good error bound, and not just to hold the singularities."""


@dataclass(frozen=True, slots=True)
class Singularity:
    """A pole or a branch point. ``leading`` says whether it has a part in the first term of the coefficients.

    ``expansion`` lists the first terms (c, b, k) of the function there. Each stands for c v^b log(1 / v)^k,
    with v = 1 - x / location. Those of a pole are its principal part.

    >>> from qasym import GeneratingFunction, show
    >>> (point,) = GeneratingFunction("(1 - sqrt(1 - 4x)) / (2x)").asymptotics().singularities
    >>> point.kind, show(point.location), [(show(c, 3), b) for c, b, k in point.expansion]
    ('branch', '0.25', [('2', 0), ('-2', 1/2)])
    """

    location: Ball
    kind: Literal["pole", "branch"]
    expansion: tuple[tuple[Ball, fmpq, int], ...]
    leading: bool


class _Formula:
    """The terms and the error bound, from one set of findings."""

    def __init__(self, findings: Findings, terms: int) -> None:
        self.findings = findings
        self.waves: list[Wave] = []
        self.chosen: list[tuple[Local, fmpq]] = []
        circles = reported(circles_of(findings.points), terms)
        for number, circle in enumerate(circles):
            for point in circle:
                last = last_exponent(point, circle, terms)
                growth = point.growth([power for power in point.powers if power.exponent <= last])
                self.chosen.append((point, last))
                self.waves.append(Wave(1 / point.location, growth, number))
        firsts = [(wave, wave.evident[0]) for wave in self.waves if wave.circle == 0 and wave.evident]
        self.order = max((first.exponent, first.log_power) for _, first in firsts)
        self.leaders = [(wave, first) for wave, first in firsts if first[1:] == self.order]
        balls = [[wave.base, *(power.coefficient for power in wave.evident)] for wave in self.waves]
        self.accuracy = accuracy(balls)

    @cached_property
    def bounds(self) -> list[list[tuple[Share, bool]]]:
        """Two error bounds, for large and for small n. Each share says if it has the first circle's rate."""
        findings, lasts = self.findings, {id(point): last for point, last in self.chosen}
        nearest = {
            id(point) for (point, _), wave in zip(self.chosen, self.waves, strict=True) if not wave.circle
        }
        with working_precision(findings.bits):
            circle = [] if findings.radius is None else [(Share(findings.mean, 1 / findings.radius), False)]
            return [
                circle
                + [
                    (share, id(point) in nearest and share.rate is point.rate)
                    for point in findings.points
                    for share in point.error(lasts.get(id(point)), findings.radius, early)
                ]
                for early in ([False, True] if circle else [False])
            ]

    def has_terms_of(self, other: "_Formula") -> bool:
        """Whether both take the same terms from the same singularities."""
        return len(self.chosen) == len(other.chosen) and all(
            point.location.overlaps(twin.location) and last == end
            for (point, last), (twin, end) in zip(self.chosen, other.chosen, strict=True)
        )

    def value(self, n: int) -> tuple[arb, arb]:
        """The sum of the terms at n, and the sum of their moduli."""
        total, size, logarithm = arb(0), arb(0), arb(max(n, 1)).log()
        for wave in self.waves:
            growth = wave.base**n * wave.copies
            for c, exponent, count in wave.powers:
                # At n = 0 only the polynomials count.
                if n or (exponent == 0 and not count):
                    term = c * growth * arb(n or 1) ** arb(exponent) * logarithm**count
                    total, size = total + term.real, size + term.abs_lower()
        return total, size

    def error(self, n: int) -> arb:
        if n == 0:
            return abs(self.findings.first - self.value(0)[0])
        polynomial = self.findings.polynomial
        totals, logarithm = [], arb(n).log()
        for shares in self.bounds:
            total = arb(abs(polynomial[n]) if n < len(polynomial) else 0)
            for (size, rate, exponent, count), _ in shares:
                total += size * rate**n * arb(n) ** arb(exponent) * logarithm**count
            totals.append(total.upper())
        return min(totals)

    def relative(self, shares: list[tuple[Share, bool]], n: int) -> arb:
        """At least the sum of the shares over the size of the first term, at n >= 2 and at every later n."""
        first_rate, (alpha, log_power) = abs(self.leaders[0][0].base), self.order
        total, logarithm = arb(0), arb(n).log()
        for (size, rate, exponent, count), is_nearest in shares:
            slope, exponent, count = (rate / first_rate).log(), exponent - alpha, count - log_power
            if is_nearest and self.findings.proved:
                slope = arb(0)
            elif abs(slope) * _UNPROVED_UP_TO < 1 and not self.findings.proved:
                size, slope = size * (slope.abs_upper() * _UNPROVED_UP_TO).exp(), arb(0)
            # This is n times the derivative of the share's logarithm, or more. It falls with n.
            if not (slope <= 0 and n * slope + exponent + max(count, 0) / logarithm <= 0):
                return arb.pos_inf()
            total += size * (n * slope + exponent * logarithm).exp() * logarithm**count
        return total / sum(abs(first.coefficient) * wave.copies for wave, first in self.leaders)

    def later_terms(self) -> list[tuple[Share, bool]]:
        """The moduli of all terms but the first."""
        return [
            (Share(abs(power.coefficient) * wave.copies, abs(wave.base), *power[1:]), wave.circle == 0)
            for wave in self.waves
            for power in wave.powers
            if power is not self.leaders[0][1]
        ]


def _plain(z: acb, real: bool) -> Ball:
    return z.real if real else z


class SingularExpansion(Approximation):
    """The coefficients of a generating function for large n, with a bound on the error at every n >= 0:

        a_n ~ A B^n n^alpha (log n)^log_power,    times n! for an exponential generating function.

    B is 1 over the singularity that leads. Where several lead together, B is 1 over their modulus and A is
    None. ``singularities`` are those that ``approx`` is made from, by rising modulus.

    ``proved`` is False if something was taken as equal or as cancelled because it is so to far more than the
    digits asked for. ``error_bound`` and ``enclosure`` hold in either case.

    >>> from qasym import GeneratingFunction
    >>> asym = GeneratingFunction("(1 - sqrt(1 - 4x)) / (2x)").asymptotics(terms=2, digits=5)
    >>> print(asym)
    a_n ~ 4^n * n^(-3/2) * (0.56419 - 0.63471/n)
    >>> asym.alpha, asym.proved, asym.enclosure(10).contains(16796)
    (-3/2, True, True)
    """

    def __init__(
        self, source: Callable[[int, bool], Findings], *, terms: int, digits: int, egf: bool, origin: Any
    ) -> None:
        """``source`` gives the findings at a precision in bits, from a wide disc if that is asked.

        A pickle holds only ``origin``, whose method ``asymptotics`` makes this expansion again.
        """
        self._source, self._terms, self._digits, self.egf, self._origin = source, terms, digits, egf, origin
        self._formula = self._sharpened(
            self._at(bits_for(digits) + _SPARE_BITS, False), bits_for(digits) + 16
        )
        formula = self._formula
        self._is_widened, self.proved = formula.findings.is_wide, formula.findings.proved
        self.alpha, self.log_power = formula.order
        self._waves = formula.waves
        with working_precision(formula.findings.bits):
            wave, first = formula.leaders[0]
            alone = len(formula.leaders) == 1 and wave.copies == 1
            self.A: arb | None = first.coefficient.real if alone else None
            self.B: arb = wave.base.real if alone else abs(wave.base)
            self.singularities: list[Singularity] = []
            for (point, last), wave in zip(formula.chosen, formula.waves, strict=True):
                self._describe(point, last, any(wave is leader for leader, _ in formula.leaders))

    def __getstate__(self) -> dict[str, Any]:
        return {"function": self._origin, "terms": self._terms, "digits": self._digits}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(state["function"].asymptotics(state["terms"], digits=state["digits"])))

    def _describe(self, point: Local, last: fmpq, leading: bool) -> None:
        kept = point.expansion(max(last, point.evident[0].exponent))
        kind: Literal["pole", "branch"] = "branch" if point.is_branch_point else "pole"
        expansion = tuple((_plain(c, point.is_real), b, count) for c, b, count in kept)
        self.singularities.append(
            Singularity(_plain(point.location, point.is_real), kind, expansion, leading)
        )
        if not point.is_real:
            mirrored = tuple((c.conjugate(), b, count) for c, b, count in kept)
            self.singularities.append(Singularity(point.location.conjugate(), kind, mirrored, leading))

    def _at(self, bits: int, wide: bool) -> _Formula:
        findings = self._source(bits, wide)
        with working_precision(findings.bits):
            return _Formula(findings, self._terms)

    def _sharpened(self, formula: _Formula, goal: int) -> _Formula:
        """The formula, with every number in it good to ``goal`` bits."""
        while formula.accuracy < goal:
            bits = formula.findings.bits
            if bits > 4 * goal + _MAX_EXTRA_BITS:
                raise PrecisionError(f"the singularities did not get their digits with {bits:,} bits")
            more = _SPARE_BITS + int(min(goal - formula.accuracy, goal + bits))
            formula = self._at(bits + more, formula.findings.is_wide)
        return formula

    def _with_accuracy(self, goal: int) -> _Formula:
        """The same for the formula that was printed.

        It stays as it is if more precision changes its terms.
        """
        sharper = self._sharpened(self._formula, goal)
        if sharper.has_terms_of(self._formula):
            self._formula = sharper
        return self._formula

    def _for_bounds(self, goal: int) -> _Formula:
        """The same, from a wide disc if there is one. It is searched when a bound is first asked for."""
        if not self._is_widened:
            with contextlib.suppress(LimitError):
                wider = self._at(self._formula.findings.bits, wide=True)
                if wider.has_terms_of(self._formula):
                    self._formula = wider
            self._is_widened = True
        return self._with_accuracy(goal)

    def _enclose(self, n: int) -> Ball:
        self._for_bounds(0)  # so that the centre and the radius come from one formula
        return around(self._approx(n, self._digits)[0], self.error_bound(n))

    @property
    def radius(self) -> arb | None:
        """The radius of the disc in which all singularities are known, or None if that is the whole plane.

        >>> from qasym import GeneratingFunction
        >>> GeneratingFunction("1 / (2 - exp(x))").asymptotics().radius > 6
        True
        """
        return self._for_bounds(0).findings.radius

    def _factor(self, n: int) -> arb:
        return arb(n + 1).gamma() if self.egf else arb(1)

    def approx(self, n: int, *, digits: int | None = None) -> arb:
        """The printed formula at n, by default to its digits. Where its terms cancel, a narrow ball around 0.

        At n = 0, terms with a negative power of n or with log n count as 0.

        >>> from qasym import GeneratingFunction, show
        >>> show(GeneratingFunction("x / (1 - x - x^2)").asymptotics().approx(10), 6)
        '55.0036'
        """
        n = self._index(n)
        value, has_digits = self._approx(n, self._digits if digits is None else checked_digits(digits))
        if not has_digits:
            raise PrecisionError(
                f"approx({brief(n)}) did not get its digits. More precision may tell apart what this "
                "expansion took as equal or as cancelled: ask for asymptotics with more digits",
                value,
            )
        return value

    def _approx(self, n: int, digits: int) -> tuple[arb, bool]:
        """The formula at n, and whether it has its digits."""
        goal = bits_for(digits)
        needed = goal + n.bit_length()
        while True:
            formula = self._with_accuracy(needed)
            with working_precision(max(needed, formula.findings.bits) + 2 * n.bit_length()):
                value, size = formula.value(n)
                vanishes = value.contains(0) and value.rad() < size * arb(2) ** -(goal + _SPARE_BITS // 2)
                has_digits = vanishes or accuracy(value) >= goal
                if has_digits or formula.accuracy < needed or needed > 2 * goal + _MAX_EXTRA_BITS:
                    return value * self._factor(n), has_digits
            needed = 2 * int(min(formula.accuracy, max(needed, formula.findings.bits))) - goal + _SPARE_BITS

    def error_bound(self, n: int) -> arb:
        """An exact number that is at least |a_n - approx(n)|.

        >>> from qasym import GeneratingFunction
        >>> 0.0036 < GeneratingFunction("x / (1 - x - x^2)").asymptotics().error_bound(10) < 0.0037
        True
        """
        n = self._index(n)
        self._for_bounds(0)
        return self._bound(n)

    def _bound(self, n: int) -> arb:
        """The bound from the disc that has been searched so far."""
        formula = self._with_accuracy(n.bit_length() + 16)
        with working_precision(64 + 2 * n.bit_length()):
            # The last factor lets a check tell the bound from the true error where the two are equal.
            bound = formula.error(n) * self._factor(n) * (1 + 1 / 1024)
        with working_precision(30):
            return bound.abs_upper()

    def _is_within(self, n: int, tolerance: fmpq) -> bool:
        formula = self._for_bounds(96)
        if n < len(formula.findings.polynomial):
            return False
        if not formula.bounds[0]:
            return True
        if n < 2:
            return False
        with working_precision(96 + n.bit_length()):
            error = min(formula.relative(shares, n).upper() for shares in formula.bounds)
            if self.A is None:
                return error < tolerance
            return error < tolerance * (1 - error - formula.relative(formula.later_terms(), n))

    def valid_from(self, tolerance: object) -> int:
        """An n from which on the relative error of ``approx`` is proved to be below ``tolerance``.

        Where A is None the terms oscillate, and the error is measured against the amplitude of the first
        term. If ``proved`` is False, the claim is for n up to 10**18.

        >>> from qasym import GeneratingFunction
        >>> GeneratingFunction("x / (1 - x - x^2)").asymptotics().valid_from("1e-12")
        29
        """
        return super().valid_from(tolerance)

    def __str__(self) -> str:
        return "a_n ~ " + formula_text.written(self._waves, self.egf, self._digits, formula_text.TEXT)

    def to_latex(self) -> str:
        r"""The formula in LaTeX.

        >>> from qasym import GeneratingFunction
        >>> print(GeneratingFunction("1 / sqrt(1 - 4x)").asymptotics(digits=5).to_latex())
        a_n \sim 0.56419 \cdot 4^{n} \cdot n^{-1/2}
        """
        return r"a_n \sim " + formula_text.written(self._waves, self.egf, self._digits, formula_text.LATEX)

    def to_sympy(self) -> Any:
        """The formula as a SymPy expression in a positive whole ``n``, with its numbers rounded to their
        digits.

        >>> from qasym import GeneratingFunction
        >>> GeneratingFunction("1 / sqrt(1 - 4x)").asymptotics(digits=5).to_sympy()
        0.56419*4**n/sqrt(n)
        """
        return formula_text.in_sympy(self._waves, self.egf, self._digits)

    def __repr__(self) -> str:
        digits = min(self._digits, 50)
        first = "None" if self.A is None else show(self.A, digits)
        return (
            f"SingularExpansion(A={first}, B={show(self.B, digits)}, alpha={self.alpha}, "
            f"log_power={self.log_power}, proved={self.proved})"
        )
