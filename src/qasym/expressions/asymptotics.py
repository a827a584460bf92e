"""The asymptotics of a formula's coefficients. Proofs: docs/proofs/singularities.md."""

import itertools
from typing import Any

from flint import acb, arb, fmpq, fmpq_poly

from qasym.analytic.models import Undecided
from qasym.analytic.rational import RationalFunction
from qasym.analytic.singular_expansion import Findings, OutOfReach, SingularExpansion
from qasym.analytic.transfer import Local, circles_of, reported
from qasym.balls.numbers import around, log2
from qasym.balls.parse import brief
from qasym.balls.precision import accuracy, bits_for, precision, working_precision
from qasym.errors import PrecisionError
from qasym.expressions.algebraic import same_modulus
from qasym.expressions.covering import Site
from qasym.expressions.geometric import with_closed_sums
from qasym.expressions.normal_form import NormalForm
from qasym.expressions.patches import OutsideClass
from qasym.expressions.points import sharpened
from qasym.expressions.series import ball_series
from qasym.expressions.survey import Survey, infinite_parts, local_of, survey_closed_form, survey_with_tails
from qasym.expressions.symmetry import support
from qasym.expressions.tree import Node

MAX_TERMS = 200
_SURVEY_BITS = 96, 384, 1536
MAX_ROOTS = 1_000
"""The degree of an irreducible factor in the denominator of a rational function."""


class _Source:
    """The findings for one formula, at any precision."""

    def __init__(self, formula: Node, terms: int) -> None:
        self._formula, self.terms = with_closed_sums(formula), terms
        self._rational: RationalFunction | None = None
        self._survey: Survey | None = None
        self._attempt = 0
        self._has_tails = bool(infinite_parts(self._formula))
        self._wide = True

    def __call__(self, bits: int, wide: bool) -> Findings:
        wide = wide or not self._has_tails or self.terms > 1
        if wide != self._wide:
            self._survey, self._wide = None, wide
        while self._attempt < len(_SURVEY_BITS):
            try:
                if self._rational is None and self._survey is None:
                    with working_precision(_SURVEY_BITS[self._attempt]):
                        self._look()
                bits = max(bits, _SURVEY_BITS[self._attempt] + 24)
                findings = self._findings(bits)
                # What is only taken as equal must be so to far more than the digits.
                return findings if findings.proved else self._findings(self._bits_for_doubt(findings))
            except Undecided:
                self._survey, self._attempt = None, self._attempt + 1
        self._attempt = 0
        raise OutOfReach.because(f"the singularities could not be told apart with {_SURVEY_BITS[-1]:,} bits")

    def _look(self) -> None:
        if self._has_tails:
            self._survey = survey_with_tails(self._formula, self.terms, self._wide)
            return
        function = NormalForm(self._formula, 0, 0)
        if (quotient := function.quotient(function.form)) is not None:
            if quotient[1].degree() == 0:
                raise OutOfReach.because("the function is a polynomial, so its coefficients are 0 in the end")
            rational = RationalFunction(*quotient)
            factors = [factor.polynomial for factor in rational.factors]
            if any(p.degree() > MAX_ROOTS and not p.is_cyclotomic() for p in factors):
                raise OutOfReach.because(
                    f"a factor of the denominator is past the limit of degree {MAX_ROOTS:,}"
                )
            self._rational = rational
            return
        self._survey = survey_closed_form(function, self.terms)

    def _bits_for_doubt(self, findings: Findings) -> int:
        """Twice the bits, and enough that a cancelled point further in stays unseen up to n = 500."""
        with working_precision(53):
            levels = [log2(point.location) for point in findings.points if not point.is_certain]
            gap = log2(findings.radius) - min(levels) if levels and findings.radius is not None else 0
        return 2 * findings.bits + min(int(500 * gap), 1000)

    def _findings(self, bits: int) -> Findings:
        with working_precision(bits):
            if self._rational is not None:
                return self._of_rational(self._rational)
            assert self._survey is not None
            return self._of_survey(self._survey)

    def _of_rational(self, f: RationalFunction) -> Findings:
        points: list[tuple[Local, fmpq_poly | None]] = []
        for factor in f.factors:
            roots = [z for z in factor.roots() if not z.imag < 0]
            for z, part in zip(roots, f.principal_parts(factor, roots), strict=True):
                if part[-1].contains(0) or not (z.imag.is_zero() or z.imag > 0):
                    return self._findings(2 * precision())
                points.append((Local.of_pole(z, part), fmpq_poly(factor.polynomial)))
        if not all(point.is_certain for point, _ in points):
            return self._findings(2 * precision())
        first, whole = arb(f.numerator[0] / f.denominator[0]), f.numerator // f.denominator
        found = [point for point, _ in points]
        return Findings(
            found, None, arb(0), first, whole.coeffs(), self._is_proved(points), precision(), self._wide
        )

    def _of_survey(self, survey: Survey) -> Findings:
        rough = [point for _, point in survey.sites]
        shown = [point for circle in reported(circles_of(rough), self.terms) for point in circle]
        outermost = abs(shown[-1].location)
        points = []
        for site, point in survey.sites:
            is_shown = any(point is other for other in shown)
            if is_shown or not (point.is_certain or point.lies_beyond(outermost)):
                point = self._sharp(survey.function, site, point)
            points.append((point, survey.function.polynomials.get(site.point.node)))
        first = _first_coefficient(self._formula)
        found = [point for point, _ in points]
        return Findings(
            found, survey.radius, survey.mean, first, [], self._is_proved(points), precision(), self._wide
        )

    def _sharp(self, function: NormalForm, site: Site, rough: Local) -> Local:
        """The expansion at the working precision, with the terms that are asked for and two more."""
        assert site.patch is not None
        for tail in function.tails.values():
            tail.provide(site.point.location)
        point = sharpened(function, site.point, site.newton_radius)
        if not site.point.location.contains(point.location):
            raise Undecided
        length = site.patch.length
        if rough.is_branch_point:
            length = max(
                length, length + int((rough.evident[0].exponent - rough.end).ceil()) + self.terms + 3
            )
        hole = site.patch.hole.min(arb(2) ** -(precision() // 10))
        for _ in range(2):
            try:
                local = local_of(site.patch.remade(point, length, hole))
            except OutsideClass as reason:
                raise OutOfReach.because(f"the nearest singularity is out of reach: {reason}") from None
            if not local.rests or len({power.exponent for power in local.evident}) > self.terms:
                break
            length *= 2  # every other term may be 0
        return local

    def _is_proved(self, points: list[tuple[Local, fmpq_poly | None]]) -> bool:
        """Whether each point up to the last circle is of a certain kind, and each circle has one modulus."""
        circles = reported(circles_of([point for point, _ in points]), self.terms)
        outermost = abs(circles[-1][0].location)
        if not all(point.is_certain or point.lies_beyond(outermost) for point, _ in points):
            return False
        if any(point.rests and not point.is_branch_point for circle in circles for point in circle):
            return False  # it looks like a pole, but may have a cut
        minimal = {id(point): p for point, p in points}
        for circle in circles:
            for one, other in itertools.pairwise(circle):
                p, q = minimal[id(one)], minimal[id(other)]
                if p and q and same_modulus(p, one.location, q, other.location):
                    continue
                if not self._is_turned(one.location, other.location, [point for point, _ in points]):
                    return False
        return True

    def _is_turned(self, z: acb, w: acb, points: list[Local]) -> bool:
        """Whether w is z or its conjugate, turned by a symmetry of the formula."""
        period = support(self._formula).period
        places = [x for point in points for x in [point.location, point.location.conjugate()][: point.copies]]
        for start in z, z.conjugate():
            steps = round(float((w / start).mid().arg() / (2 * arb.pi())) * period)
            # The image of a singularity is one too, so it lies in one of the balls.
            image = start * acb(fmpq(2 * steps, period or 1)).exp_pi_i()
            if image.overlaps(w) and sum(image.overlaps(x) for x in places) == 1:
                return True
        return False


def _first_coefficient(formula: Node) -> arb:
    for extra in 0, 256, 4096:
        with working_precision(precision() + extra):
            first: arb = ball_series(formula, 1)[0]
        if first.is_finite():
            break
    return first


def asymptotics(
    formula: Node, *, egf: bool, terms: int, digits: int, origin: Any = None
) -> SingularExpansion:
    """The expansion with ``terms`` circles of poles, or that many terms at a branch point."""
    return SingularExpansion(_Source(formula, terms), terms=terms, digits=digits, egf=egf, origin=origin)


def large_coefficient(formula: Node, n: int, *, egf: bool, digits: int) -> arb:
    """The coefficient from the singularities, with as many terms as its digits need."""
    if not support(formula).holds(n):
        return arb(0)
    goal, terms, best = bits_for(digits), 1, None
    while True:
        expansion = asymptotics(formula, egf=egf, terms=terms, digits=digits + 2)
        approx = expansion.approx(n)
        for bound in expansion._bound, expansion.error_bound:  # the second may search a wider disc
            error = bound(n)
            with working_precision(goal + 32):
                value = around(approx, error)
            if accuracy(value) >= goal:
                return value
        if terms == MAX_TERMS or (best is not None and terms > 8 and not 2 * value.rad() < best.rad()):
            break
        best = value if best is None or value.rad() < best.rad() else best
        if any(point.kind == "branch" for point in expansion.singularities):
            # Each term gains about a factor n, and less as the terms grow.
            gain = max(1, n.bit_length() - terms.bit_length() - 2)
            steps = max(b.q for point in expansion.singularities for _, b, _ in point.expansion)
            terms += max(
                terms // 2, 1 + int((goal - max(0, accuracy(value))) / gain) * max(1, int(steps) - 1)
            )
        elif error.is_zero() or terms > 8:
            break
        else:
            terms *= 3
        terms = min(terms, MAX_TERMS)
    doubt = "it may be 0, or n may be too small for them"
    if not expansion.proved:
        doubt = "it may be 0, or rest on a cancellation that could not be proved"
    raise PrecisionError(
        f"the singularities do not give {digits} digits of the coefficient at n = {brief(n)}: {doubt}", best
    )
