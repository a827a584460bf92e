"""From a rough zero of a node to a narrow ball around it. Proofs: docs/proofs/singularities.md, section 4."""

from flint import acb, arb

from qasym.analytic.models import Model, Undecided
from qasym.balls.numbers import around, log2
from qasym.balls.precision import precision, working_precision
from qasym.expressions.algebraic import equation, minimal_polynomial
from qasym.expressions.normal_form import NormalForm
from qasym.expressions.patches import Patch, Point

_CLUSTER = 0.12
"""Zeros of a model that lie within this of each other are tried as one multiple zero."""
_STEPS = 40


def nearest_zero(model: Model) -> tuple[complex, int] | None:
    """A guess at the zero of a model that is nearest to its centre, and at its multiplicity."""
    import numpy as np

    if not model.size > 16 * model.rest:
        return None
    coefficients = [complex(c / model.size) for c in reversed(model.polynomial.coeffs())]
    roots = np.roots([c if abs(c) > 1e-20 else 0 for c in coefficients])
    if not len(roots) or min(abs(roots)) > 1:
        return None
    cluster = roots[abs(roots - min(roots, key=abs)) < _CLUSTER]
    return complex(cluster.mean()), len(cluster)


def sharpened(function: NormalForm, point: Point, radius: arb) -> Point:
    """Newton's method, from the middle of the point to the working precision.

    ``radius`` is that of a disc on which the nodes below the one that vanishes are regular. A real start
    gives a point that is real. A zero of multiplicity m is found as one of the derivative of order m - 1.
    """
    p = function.polynomials.get(point.node)
    if p is not None and p.degree() == 1:
        return Point(acb(-p[0] / p[1]), point.node, point.multiplicity)
    goal, m = precision(), point.multiplicity
    x, real = point.location.mid(), point.location.imag.is_zero()
    lost = max(0, -int(log2(radius)))
    reached = 0 if point.location.is_exact() else point.location.rel_accuracy_bits()
    for _ in range(_STEPS):
        bits = min(goal, 2 * reached + 2 * lost + 64)
        with working_precision(bits + 16):
            patch = Patch(function, x, radius, m + 3, acb(0), point.angles, bits)
            model = patch.germ(point.node)[0]
            step = -model.polynomial[m - 1] / (m * model.polynomial[m])
            reach = 2 * step.abs_upper()
            if not reach < 4:
                raise Undecided
            # Rouché: on |s| = reach, the terms from s^2 on are less than the first two.
            bend = model.truncated(m + 1).rest / abs(model.polynomial[m]) * m**2
            error = (bend * reach**2).upper()
            if bits == goal and reach < 1 and 2 * bend * reach < 1 and _is_spent(step, error, radius, goal):
                s = acb(around(step.real, error)) if real else around(step, error)
                angles = patch.angles(acb(0))
                # The one zero in a disc about a real point is real, if the node is real on the axis.
                is_proved = m == 1 and (not real or all(abs(angle) < 1.5 for angle in angles.values()))
                return Point(x * (-radius * s).exp(), point.node, m, angles, is_proved)
            x = (x * (-radius * (acb(step.real) if real else step)).exp()).mid()
            reached = int(min(bits, max(0, -log2(error * radius))))
    raise Undecided


def _is_spent(step: acb, error: arb, radius: arb, goal: int) -> bool:
    """Whether another step would gain nothing."""
    return error <= step.rad() or log2(error * radius) < -goal


def located(function: NormalForm, guess: Point, radius: arb) -> Point:
    """The point near a guess. Where it is an algebraic number, it is given as a root of its polynomial."""
    point = sharpened(function, guess, radius)
    if point.multiplicity > 1:
        patch = Patch(function, point.location, radius, point.multiplicity, acb(0), point.angles, precision())
        if not all(c.contains(0) for c in patch.germ(point.node)[0].polynomial.coeffs()):
            raise Undecided  # the zeros are only close
    if point.node in function.polynomials:
        if point.multiplicity > 1:
            raise Undecided
        return point
    coefficients = equation(function, point.node)
    minimal = coefficients and minimal_polynomial(coefficients, point.location)
    if not minimal:
        return point
    return sharpened(function, Point(point.location, function.polynomial(minimal)), radius)
