"""Models of a formula and of its nodes on one disc.

Proofs: docs/proofs/singularities.md, sections 3 and 4.
"""

import math
from dataclasses import dataclass, field
from functools import reduce

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from qasym.analytic.models import Germ, Model, TooShort, Undecided, germ_product, germ_sum
from qasym.balls.precision import precision
from qasym.errors import QasymError
from qasym.expressions import tree
from qasym.expressions.algebraic import NewtonPolygon, equation, is_unramified
from qasym.expressions.normal_form import NormalForm
from qasym.expressions.series import valuation
from qasym.expressions.tree import Node, X

MAX_RAMIFICATION = 120
MAX_ORDER = 2_000

Angles = dict[Node, arb]
"""The argument of each base of a root or logarithm at one point. It says which branch is meant."""


class MayVanish(Undecided):
    """A denominator, or the base of a root or logarithm, may have a zero on the disc."""

    def __init__(self, node: Node, model: Model) -> None:
        self.node, self.model = node, model


class OutsideClass(Exception):
    """The singularity at the centre is of a kind that has no expansion here. The text says which."""


class _Ramified(Exception):
    def __init__(self, factor: int) -> None:
        self.factor = factor


@dataclass(frozen=True, slots=True)
class Point:
    """A ball around one point at which the formula may be singular."""

    location: acb
    node: Node
    """It vanishes at the point, and ``is_proved`` says whether that is certain."""
    multiplicity: int = 1
    angles: Angles = field(default_factory=dict)
    """The branch on which it vanishes."""
    is_proved: bool = True


def is_branched(node: Node) -> bool:
    """Whether the node is a root or a logarithm."""
    if isinstance(node, tree.Power):
        return tree.whole(node.exponent) is None
    return isinstance(node, tree.Apply) and node.name == "log"


def is_free_of_zeros(function: NormalForm, node: Node) -> bool:
    """Whether the node is the exponential of a function that is known."""
    if node in function.tails:
        return isinstance(node, tree.Product)
    return isinstance(node, tree.Apply) and node.name == "exp"


class Patch:
    """The disc x = centre exp(-u) with |u| <= radius, on which no node is singular. Its variable is s = u /
    radius.

    The branches are those that have ``angles`` at u = ``anchor``. Whatever cannot be proved raises
    ``Undecided``.
    """

    ramification = 1

    def __init__(
        self,
        function: NormalForm,
        centre: acb,
        radius: arb,
        order: int,
        anchor: acb,
        angles: Angles,
        bits: int,
    ) -> None:
        self.function, self.centre, self.radius, self.order = function, centre, radius, order
        self._anchor, self._angles, self._bits = anchor, angles, bits
        self._germs: dict[Node, Germ] = {}
        self._logs: dict[Node, tuple[fmpq, Model]] = {}
        """(b, g) for the logarithm b log(u) + g(s)."""

    def germ(self, node: Node) -> Germ:
        """The node as a polynomial in L = log(1 / u)."""
        if node not in self._germs:
            germ = self._compute(node)
            if len(germ) == 1 and 0 in germ and node.has_x:
                germ = {0: self._reduced(node, germ[0])}
            self._germs[node] = germ
        return self._germs[node]

    def angles(self, u: acb) -> Angles:
        """The angles at a point of the disc, with the principal argument of u."""
        return {node: self._angle(power, model, u) for node, (power, model) in self._logs.items()}

    def bound(self, nearest: arb) -> arb:
        """At least the modulus of the formula on the disc, where |u| >= ``nearest``."""
        return self.germ(self.function.root)[0].bound

    def _variable(self, u: acb) -> acb:
        return u / self.radius

    def _angle(self, power: fmpq, model: Model, u: acb) -> arb:
        angle: arb = model.at(self._variable(u)).imag
        return angle + power * u.arg() if power else angle

    def _reduced(self, node: Node, model: Model) -> Model:
        """The model without the leading coefficients that are proved to be 0."""
        return model

    def _settled(self, node: Node, model: Model, shift: float = math.inf) -> Model:
        """The model without leading coefficients that may be 0, up to ``shift``."""
        return model

    def _from_coefficients(self, coefficients: list[acb], rest: arb) -> Model:
        return Model(acb_poly(coefficients), len(coefficients), rest)

    def _leaf(self, node: Node) -> Model:
        """A polynomial, the tail of a sum, or the logarithm of the tail of a product."""
        count = self.order // self.ramification
        if node in self.function.tails:
            found = self.function.tails[node].around(self.centre, self.radius, count, self._bits)
        else:
            found = self.function.models(node).around(self.centre, self.radius, count)
        return self._from_coefficients(*found)

    def _power_of_x(self, exponent: int) -> Model:
        step, count = -exponent * self.radius, self.order // self.ramification
        coefficients = [self.centre**exponent]
        for j in range(1, count + 1):
            coefficients.append(coefficients[-1] * step / j)
        return self._from_coefficients(coefficients[:-1], coefficients[-1].abs_upper() * abs(step).exp())

    def _compute(self, node: Node) -> Germ:
        if not node.has_x:
            return {0: Model.constant(self.function.constant(node), self.order)}
        if node == X:
            return {0: self._power_of_x(1)}
        if is_free_of_zeros(self.function, node):
            return {0: self._exponent(node).exp()}
        if node in self.function.polynomials or node in self.function.tails:
            return {0: self._leaf(node)}
        if isinstance(node, tree.Add):
            return reduce(germ_sum, map(self.germ, node.terms))
        if isinstance(node, tree.Mul):
            return reduce(germ_product, map(self.germ, node.factors))
        if isinstance(node, tree.Power):
            assert isinstance(node.exponent, tree.Number)
            return self._power(node.base, node.exponent.value)
        assert isinstance(node, tree.Apply)
        if node.name == "log":
            if is_free_of_zeros(self.function, node.argument):
                return {0: self._exponent(node.argument)}
            power, model = self._log(node.argument)
            return {0: model, 1: Model.constant(-power, self.order)} if power else {0: model}
        circular, odd = node.name in ("sin", "cos"), node.name in ("sin", "sinh")
        turn = acb(0, 1) if circular else acb(1)
        argument = self._bounded(node.argument).scaled(turn)
        total = argument.exp() + argument.scaled(-1).exp().scaled(-1 if odd else 1)
        return {0: total.scaled(1 / (2 * turn) if odd else 0.5)}

    def _plain(self, node: Node, use: str) -> Model:
        germ = self.germ(node)
        if len(germ) > 1 or 0 not in germ:
            raise OutsideClass(f"a logarithm that is singular there stands inside {use}")
        return germ[0]

    def _bounded(self, node: Node) -> Model:
        """The argument of an entire function."""
        use = (
            "exp, sin or cos, or an exponent is irrational or holds the variable. That brings irrational "
            "powers of n, or endless powers of log n"
        )
        model = self._settled(node, self._plain(node, use), 0)
        if model.shift < 0:
            raise OutsideClass(
                "it is an essential singularity, where the argument of exp, sin or cos is infinite"
            )
        return model

    def _exponent(self, node: Node) -> Model:
        """The logarithm of a node that is free of zeros."""
        return self._leaf(node) if node in self.function.tails else self._bounded(node.children[0])

    def _divisor(self, node: Node) -> Model:
        use = "a denominator, root or logarithm, which brings powers of 1/log n, or endless powers of log n"
        return self._settled(node, self._plain(node, use))

    def _log(self, node: Node) -> tuple[fmpq, Model]:
        if node not in self._logs:
            base = self._divisor(node)
            try:
                model = base.log()
            except Undecided:
                raise MayVanish(node, base) from None
            if not model.rest + model.slack < 1:  # or its angles would not tell the next patch its branch
                raise MayVanish(node, base)
            power = fmpq(base.shift, self.ramification)
            model += Model.constant(-power * self.radius.log(), model.order)
            turns = (self._angles.get(node, 0) - self._angle(power, model, self._anchor)) / (2 * arb.pi())
            count = (turns.mid() + 0.5).floor().unique_fmpz()
            if count is None or not abs(turns - count) < 0.5:
                raise Undecided
            self._logs[node] = power, model + Model.constant(acb(0, 2 * count * arb.pi()), model.order)
        return self._logs[node]

    def _power(self, node: Node, exponent: fmpq) -> Germ:
        if node == X:
            return {0: self._power_of_x(int(exponent.p))}
        if is_free_of_zeros(self.function, node):
            return {0: self._exponent(node).scaled(exponent).exp()}
        if exponent.q != 1:
            power, logarithm = self._log(node)
            shift = power * exponent * self.ramification
            if shift.q != 1:
                raise _Ramified(int(shift.q))
            model = logarithm.scaled(exponent).exp().scaled(self.radius ** arb(power * exponent))
            model.shift = int(shift.p)
            return {0: model}
        count = int(exponent.p)
        if count > 0:
            germ = self.germ(node)
            return {0: germ[0] ** count} if list(germ) == [0] else reduce(germ_product, [germ] * count)
        base = self._divisor(node)
        try:
            return {0: base.inverse() ** -count}
        except Undecided:
            raise MayVanish(node, base) from None


class OriginPatch(Patch):
    """The disc x = radius s, on which every base of a root or logarithm starts at the angle 0."""

    def __init__(self, function: NormalForm, radius: arb, order: int) -> None:
        super().__init__(function, acb(0), radius, order, acb(0), {}, 0)

    def value(self, x: acb) -> acb:
        """The formula, which is a power series, at a point of the disc."""
        model = self.germ(self.function.root)[0]
        while model.shift < 0:
            model = model.stripped()
        return model.lowered(0).at(x / self.radius)

    def _leaf(self, node: Node) -> Model:
        source = self.function.tails.get(node) or self.function.models(node)
        return source.at_origin(self.radius, self.order)

    def _power_of_x(self, exponent: int) -> Model:
        return Model(acb_poly([self.radius**exponent]), self.order, shift=exponent)

    def _settled(self, node: Node, model: Model, shift: float = math.inf) -> Model:
        if model.shift < shift and model.leading.contains(0):
            try:
                order = valuation(node)
            except QasymError:
                order = None
            while order is not None and model.shift < min(order, shift):
                model = model.stripped()
            if model.shift < shift and model.leading.contains(0):
                raise Undecided
        return model


class SingularPatch(Patch):
    """The disc around a point, in the variable s with u = radius s^ramification.

    Only |s| >= ``hole`` is covered.
    """

    def __init__(
        self,
        function: NormalForm,
        point: Point,
        radius: arb,
        length: int,
        anchor: acb,
        angles: Angles,
        bits: int,
        hole: arb,
    ) -> None:
        """``length`` is the number of whole powers of u to begin with."""
        super().__init__(function, point.location, radius, length, anchor, angles, bits)
        self.point, self.hole = point, hole
        self.minimal: fmpq_poly | None = function.polynomials.get(point.node)
        while True:
            self.order, self._germs, self._logs = length * self.ramification, {}, {}
            if self.ramification > MAX_RAMIFICATION:
                raise OutsideClass(f"its roots have an index past the limit of {MAX_RAMIFICATION}")
            try:
                self.root = self.germ(function.root)
                if any(model.shift + model.order < 2 * self.ramification for model in self.root.values()):
                    raise TooShort
                break
            except _Ramified as needed:
                self.ramification *= needed.factor
            except TooShort:
                length *= 2
                if length * self.ramification > MAX_ORDER:
                    raise OutsideClass(f"it needs more than the limit of {MAX_ORDER:,} local terms") from None
        self.length = length
        self._turns: dict[Node, fmpq | None] = {}
        self.has_cut = self._turn(function.root) != 0
        """Whether the formula may change on a walk around the point."""
        if not all(model.bound.is_finite() for model in self.root.values()):
            raise Undecided

    def _turn(self, node: Node) -> fmpq | None:
        """A t in [0, 1) for which a walk around the point multiplies the node by exp(2 pi i t), or None."""
        if not node.has_x or node in self.function.polynomials or node in self.function.tails:
            return fmpq(0)
        if node not in self._turns:
            turn = self._turn_from_children(node)
            if turn is None and self._is_unramified(node):
                turn = fmpq(0)
            self._turns[node] = None if turn is None else turn - turn.floor()
        return self._turns[node]

    def _turn_from_children(self, node: Node) -> fmpq | None:
        found = [self._turn(child) for child in node.children]
        # What several terms or factors do may cancel among them.
        is_sum = isinstance(node, tree.Add)
        odd = [child for child, t in zip(node.children, found, strict=True) if t is None or (is_sum and t)]
        is_part = isinstance(node, tree.Add | tree.Mul) and 1 < len(odd) < len(found)
        if is_part and self._is_unramified((tree.Add if is_sum else tree.Mul)(tuple(odd))):
            found = [t for child, t in zip(node.children, found, strict=True) if child not in odd]
        turns = [turn for turn in found if turn is not None]
        if len(turns) < len(found):
            return None
        if isinstance(node, tree.Mul):
            return sum(turns, fmpq(0))
        if isinstance(node, tree.Add):
            return turns[0] if len(set(turns)) == 1 else None
        # A base that only turns is u^b times a meromorphic function, so its logarithm gains 2 pi i b.
        winding = self._logs[node.children[0]][0] if node.children[0] in self._logs else turns[0]
        if isinstance(node, tree.Power):
            assert isinstance(node.exponent, tree.Number)
            return winding * node.exponent.value
        assert isinstance(node, tree.Apply)
        if node.name in ("exp", "log"):
            return None if (turns[0] if node.name == "exp" else winding) else fmpq(0)
        if (2 * turns[0]).q != 1:
            return None
        return turns[0] if node.name in ("sin", "sinh") else fmpq(0)

    def _is_unramified(self, node: Node) -> bool:
        germ = self.germ(node)
        if list(germ) != [0] or not germ[0].slack.is_zero():
            return False
        model = germ[0]
        powers = enumerate(model.polynomial.coeffs(), model.shift)
        if any(i % self.ramification and not c.contains(0) for i, c in powers):
            return False
        coefficients = equation(self.function, node)
        value = None if model.shift < 0 else model.lowered(0).leading
        return coefficients is not None and is_unramified(coefficients, self.centre, value)

    def remade(self, point: Point, length: int, hole: arb) -> "SingularPatch":
        """The same disc on the same branches, at the working precision. The point must lie in the old one."""
        anchor = acb(self.radius / 2)
        angles = self.angles(anchor)
        return SingularPatch(self.function, point, self.radius, length, anchor, angles, precision(), hole)

    @property
    def hole_radius(self) -> arb:
        """The |u| below which nothing is known, if there is slack."""
        return self.radius * self.hole**self.ramification

    def bound(self, nearest: arb) -> arb:
        if not nearest > self.hole_radius:
            return arb.pos_inf()
        nearest = nearest.min(self.radius)
        least, logarithm = (nearest / self.radius).root(self.ramification), arb.pi() - nearest.log()
        parts = (m.bound * least ** min(m.shift, 0) * logarithm**power for power, m in self.root.items())
        return sum(parts, arb(0))

    def _variable(self, u: acb) -> acb:
        if not abs(u) > self.hole_radius:
            raise Undecided
        return (u / self.radius).root(self.ramification)

    def _from_coefficients(self, coefficients: list[acb], rest: arb) -> Model:
        spread = [acb(0)] * (len(coefficients) * self.ramification)
        spread[:: self.ramification] = coefficients
        return Model(acb_poly(spread), len(spread), rest)

    def _reduced(self, node: Node, model: Model) -> Model:
        if node == self.point.node and self.point.is_proved:
            self._check_branch(model)
            while model.shift < self.ramification:
                model = model.stripped()
        while model.order > 1 and model.leading.is_zero() and model.slack.is_zero():
            model = model.stripped()
        if (
            isinstance(node, tree.Add)
            and self.minimal is not None
            and model.leading.contains(0)
            and model.slack.is_zero()
            and (coefficients := equation(self.function, node))
        ):
            polygon = NewtonPolygon(coefficients, self.minimal, self.centre, self.radius, self.ramification)
            while model.order > 1 and polygon.forces_zero(model.shift, model.leading):
                model = model.stripped()
        return model

    def _check_branch(self, vanishing: Model) -> None:
        """The zero was proved on a branch of the node, which must be the one at hand."""
        if not vanishing.slack.is_zero():
            raise Undecided
        for base, angle in self.point.angles.items():
            power, model = self._logs[base]
            if power or not abs(model.leading.imag - angle) < 1:
                raise Undecided

    def _settled(self, node: Node, model: Model, shift: float = math.inf) -> Model:
        if self.minimal is not None and node in self.function.polynomials:
            return model  # its order is exact
        return model.settled(self.hole, shift)
