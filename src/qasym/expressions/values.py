"""The value of a formula at a point, continued along the ray from 0.

See docs/proofs/singularities.md, section 8.
"""

from flint import acb, arb, fmpq, fmpq_poly

from qasym.analytic.models import Undecided
from qasym.analytic.transfer import Local
from qasym.balls.numbers import Ball, Complex, Number, has_width, to_ball
from qasym.balls.precision import precision, refine, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.expressions.covering import origin_patch
from qasym.expressions.geometric import with_closed_sums
from qasym.expressions.majorants import Unbounded
from qasym.expressions.normal_form import NormalForm
from qasym.expressions.patches import Angles, OutsideClass, Patch, Point, SingularPatch, is_branched
from qasym.expressions.series import ball_series
from qasym.expressions.survey import infinite_parts, normal_form_for, radius_of_convergence
from qasym.expressions.tree import Node

_ORDER = 8
_MAX_STEPS = 5_000


def value(formula: Node, x: Number, digits: int) -> Ball:
    """f(x), which is real for a real x."""
    formula = with_closed_sums(formula)
    if x == 0:
        return refine(lambda: arb(ball_series(formula, 1)[0]), digits)
    with working_precision(64):
        if to_ball(x).contains(0):
            return refine(lambda: _near_zero(formula, x), digits, wide=True)
        function = _normal_form(formula, float(to_ball(x).abs_upper()))

    def compute() -> Ball:
        try:
            found = _continued(function, x)
        except Undecided:
            if precision() > 8 * digits + 500:
                raise ParameterError(
                    "x is at a singularity or too near one, or a branch point lies between it and 0"
                ) from None
            found = acb(arb.nan())
        return found if isinstance(x, Complex) else found.real

    return refine(compute, digits, wide=has_width(x))


def _normal_form(formula: Node, modulus: float) -> NormalForm:
    parts = infinite_parts(formula)
    if not parts:
        return NormalForm(formula, 0, 0)
    boundary = radius_of_convergence(parts, 4 * modulus)
    if not boundary:
        raise LimitError("no bound was found on the tail of an infinite sum or product, which may diverge")
    if not modulus < boundary:
        raise ParameterError(
            f"x must have a modulus below about {boundary:.3g}, up to which the infinite sums "
            "and products are known to converge"
        )
    try:
        return normal_form_for(formula, modulus * (boundary / modulus) ** 0.1, boundary, spare=2)
    except Unbounded:
        raise LimitError(
            "x is too near the circle on which an infinite sum or product stops converging"
        ) from None


def _near_zero(formula: Node, x: Number) -> Ball:
    """For a ball around 0."""
    z = acb(to_ball(x))
    modulus = float(z.abs_upper())
    function = _normal_form(formula, modulus)
    patch = origin_patch(function, 2 * modulus + 1e-300)
    if not abs(z) <= patch.radius:
        raise ParameterError("x is a ball around 0 that is too wide")
    found = patch.value(z)
    return found if isinstance(x, Complex) else found.real


def _continued(function: NormalForm, x: Number) -> acb:
    """Carry the branches along the ray in steps, until a disc around x is reached."""
    z = acb(to_ball(x))
    branched = [node for node in function.nodes(function.root) if is_branched(node)]
    angles: Angles = {}
    distance = arb(2) ** -(precision() // 4)
    """The angles are those at z exp(-distance)."""
    if branched:
        origin = origin_patch(function, float(z.abs_lower()))
        distance = (abs(z) / origin.radius).log().upper() + 2.0**-10
        angles = origin.angles(z * (-distance).exp())
    step = arb(0.25)
    for _ in range(_MAX_STEPS):
        if distance < 0.5:
            try:
                return _at(function, x, z, distance, angles)
            except Undecided:
                pass
        while True:
            step = step.min(distance / 2)
            if not branched or step < arb(2) ** -(precision() // 4):
                raise Undecided
            try:
                patch = Patch(
                    function, z * (step / 2 - distance).exp(), step / 2, _ORDER, acb(step / 2), angles, 0
                )
                for node in branched:
                    patch.germ(node)
                break
            except Undecided:
                step /= 4
        angles, distance, step = patch.angles(acb(-step / 2)), distance - step, 2 * step
    raise Undecided


def _at(function: NormalForm, x: Number, z: acb, distance: arb, angles: Angles) -> acb:
    """The value from a disc that reaches back to where the angles are known."""
    radius = (distance * 1.01).upper()
    try:
        return (
            Patch(function, z, radius, _ORDER, acb(distance), angles, precision())
            .germ(function.root)[0]
            .leading
        )
    except Undecided:
        if not isinstance(x, fmpq):
            raise
    # At a rational x, what vanishes can be decided, so a finite value is found at a branch point too.
    point = Point(z, function.polynomial(fmpq_poly([-x, 1])))
    try:
        patch = SingularPatch(
            function, point, radius, _ORDER, acb(distance), angles, precision(), arb(2.0**-10)
        )
    except OutsideClass:
        raise ParameterError(f"x = {x} is a singularity of the function") from None
    local = Local.of_germ(z, patch.root, patch.radius, patch.ramification, patch.hole)
    unbounded = [p for p in local.powers if p.exponent < 0 or (p.exponent == 0 and p.log_power)]
    if not local.slack.is_zero():
        raise Undecided
    if any(not power.coefficient.contains(0) for power in unbounded):
        raise ParameterError(f"x = {x} is a singularity, at which the function is infinite")
    if unbounded:
        raise Undecided
    return sum((power.coefficient for power in local.powers if power.exponent == 0), acb(0))
