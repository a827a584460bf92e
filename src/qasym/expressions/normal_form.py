"""A formula rewritten for a disc, so that each place where it can be singular is the zero of one node.

Rational parts are factored exactly. Each base of a fractional power or a logarithm is positive at 0. Finite
sums and products are written out, and what remains of infinite ones is holomorphic. See
docs/proofs/singularities.md, section 2.
"""

from collections import defaultdict
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from qasym.analytic.models import PolynomialModels
from qasym.analytic.singular_expansion import OutOfReach
from qasym.balls.precision import precision, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.expressions import tree
from qasym.expressions.series import ball_series, constant, valuation
from qasym.expressions.tails import Tail, split, whole_limit
from qasym.expressions.tree import Node, X

MAX_DEGREE = 3_000
"""Of a polynomial that is multiplied out."""
_FEW = 24
MAX_TERMS = 5_000
"""Of all finite sums and products together."""


class Form(NamedTuple):
    """A rational number times powers of nodes."""

    factor: fmpq
    powers: dict[Node, fmpq]


_ZERO, _ONE = Form(fmpq(0), {}), Form(fmpq(1), {})


def _product(forms: list[Form]) -> Form:
    factor, powers = fmpq(1), defaultdict[Node, fmpq](fmpq)
    for form in forms:
        factor *= form.factor
        for base, exponent in form.powers.items():
            powers[base] += exponent
    return Form(factor, {base: e for base, e in powers.items() if e}) if factor else _ZERO


def _single(node: Node) -> Form:
    return Form(node.value, {}) if isinstance(node, tree.Number) else Form(fmpq(1), {node: fmpq(1)})


def _logarithm_in(form: Form) -> Node | None:
    """g, if the form is a rational multiple of log(g), and g holds x."""
    base = next(iter(form.powers), None)
    is_log = isinstance(base, tree.Apply) and base.name == "log" and base.has_x
    return base.children[0] if base and is_log and form.powers == {base: 1} else None


def node_of(form: Form) -> Node:
    """The node of a form. It bypasses ``tree.mul``, which would take the bases apart."""
    parts: list[Node] = [tree.Number(form.factor)] if form.factor != 1 or not form.powers else []
    parts += [base if e == 1 else tree.Power(base, tree.Number(e)) for base, e in form.powers.items()]
    return parts[0] if len(parts) == 1 else tree.Mul(tuple(parts))


class NormalForm:
    """``root`` is the same power series as the formula.

    Its infinite sums and products are holomorphic on |x| <= radius, and can be evaluated up to ``reach``.
    """

    def __init__(self, formula: Node, radius: float, reach: float) -> None:
        self._radius, self.reach = radius, reach
        self.polynomials: dict[Node, fmpq_poly] = {X: fmpq_poly([0, 1])}
        """The nodes that are irreducible polynomials. All but x are 1 at 0."""
        self.tails: dict[Node, Tail] = {}
        self.units: dict[Node, Node] = {}
        """For each base that was made positive at 0, the node that it is a multiple of."""
        self._models: dict[Node, PolynomialModels] = {}
        self._constants: dict[tuple[Node, int], fmpq | arb] = {}
        self._forms: dict[Node, Form] = {}
        self._summands: dict[Node, list[Form]] = {}
        self._terms = 0
        self.form = self._form(formula)
        self.root = node_of(self.form)
        for node in self.nodes(self.root):
            if isinstance(node, tree.Power) and node.base == X and tree.whole(node.exponent) is None:
                raise OutOfReach(
                    "a root of the variable itself is supported only for coefficients, even where it "
                    "cancels. Write x for sqrt(x): every second coefficient is then one of yours"
                )

    def polynomial(self, p: fmpq_poly) -> Node:
        """The node of an irreducible polynomial other than x, scaled to be 1 at 0."""
        p = p / p[0]
        terms = [
            tree.mul(tree.Number(c), tree.power(X, tree.number(n))) for n, c in enumerate(p.coeffs()) if c
        ]
        node = tree.Add(tuple(terms))
        self.polynomials[node] = p
        return node

    def constant(self, node: Node) -> fmpq | arb:
        key = node, precision()
        if key not in self._constants:
            self._constants[key] = constant(node)
        return self._constants[key]

    def models(self, node: Node) -> PolynomialModels:
        if node not in self._models:
            self._models[node] = PolynomialModels(self.polynomials[node])
        return self._models[node]

    def nodes(self, top: Node) -> list[Node]:
        """``top`` and the nodes that its value is computed from, each once and after those below it."""
        found: dict[Node, None] = {}

        def visit(node: Node) -> None:
            if node not in found and node.has_x:
                if node not in self.polynomials and node not in self.tails:
                    for child in node.children:
                        visit(child)
                found[node] = None

        visit(top)
        return list(found)

    def quotient(self, form: Form) -> tuple[fmpq_poly, fmpq_poly] | None:
        """The numerator and the denominator, if the form is a rational function."""
        if not all(base in self.polynomials and e.q == 1 for base, e in form.powers.items()):
            return None
        above = self._multiplied_out({base: e for base, e in form.powers.items() if e > 0})
        return form.factor * above, self._multiplied_out(
            {base: -e for base, e in form.powers.items() if e < 0}
        )

    def _multiplied_out(self, powers: dict[Node, fmpq]) -> fmpq_poly:
        if sum(self.polynomials[base].degree() * e for base, e in powers.items()) > MAX_DEGREE:
            raise LimitError(f"a polynomial in the formula is past the limit of degree {MAX_DEGREE:,} here")
        total = fmpq_poly([1])
        for base, e in powers.items():
            total *= self.polynomials[base] ** int(e.p)
        return total

    def _form(self, node: Node) -> Form:
        if node not in self._forms:
            self._forms[node] = self._rewritten(node)
        return self._forms[node]

    def _rewritten(self, node: Node) -> Form:
        if not node.has_x:
            with working_precision(53):
                value = constant(node)
            return Form(value, {}) if isinstance(value, fmpq) else _single(node)
        if isinstance(node, tree.Add):
            return self._sum([self._form(term) for term in node.terms])
        if isinstance(node, tree.Mul):
            return _product([self._form(factor) for factor in node.factors])
        if isinstance(node, tree.Power):
            base, exponent = self._form(node.base), self._form(node.exponent)
            if exponent.powers:
                return self._exp(_product([exponent, self._log(base)]))
            return self._power(base, exponent.factor)
        if isinstance(node, tree.Apply):
            argument = self._form(node.argument)
            if node.name in ("exp", "log"):
                return self._exp(argument) if node.name == "exp" else self._log(argument)
            if node.name in ("sinh", "cosh") and any(map(_logarithm_in, self._terms_of(argument))):
                rising = self._exp(argument)
                sign = Form(fmpq(1 if node.name == "cosh" else -1), {})
                total = self._sum([rising, _product([sign, self._power(rising, fmpq(-1))])])
                return _product([Form(fmpq(1, 2), {}), total])
            return _single(tree.apply(node.name, node_of(argument)))
        return self._iterated(node) if isinstance(node, tree.Iterated) else _single(node)

    def _iterated(self, node: tree.Iterated) -> Form:
        if node.stop is not None:
            steps = range(whole_limit(node.start), whole_limit(node.stop) + 1)
            self._terms += max(0, steps.stop - steps.start)
            if self._terms > MAX_TERMS:
                raise LimitError(f"finite sums and products are past the limit of {MAX_TERMS:,} terms here")
            forms = [self._form(tree.term(node, k)) for k in steps]
            return self._sum(forms) if isinstance(node, tree.Sum) else _product(forms)
        first, factor, tail = split(node, self._radius, self.reach)
        self.tails.setdefault(tail.node, tail)
        forms = [*map(self._form, first), _product([self._form(factor), _single(tail.node)])]
        return self._sum(forms, most=_FEW) if isinstance(node, tree.Sum) else _product(forms)

    def _terms_of(self, form: Form) -> list[Form]:
        """The terms of a multiple of a sum. Any other form is one term."""
        if len(form.powers) == 1:
            ((base, exponent),) = form.powers.items()
            if exponent == 1 and base in self._summands:
                return [Form(form.factor * term.factor, term.powers) for term in self._summands[base]]
        return [form] if form.factor else []

    def _sum(self, forms: list[Form], most: int = MAX_DEGREE) -> Form:
        """Terms that differ by rational functions are gathered, up to a denominator of degree ``most``."""
        groups = defaultdict[frozenset[tuple[Node, fmpq]], list[Form]](list)
        for term in (term for form in forms for term in self._terms_of(form)):
            others = (
                (base, e - e.floor() if base in self.polynomials else e) for base, e in term.powers.items()
            )
            groups[frozenset(pair for pair in others if pair[1])].append(term)
        terms = [term for group in groups.values() for term in self._gathered(group, most) if term.factor]
        if len(terms) < 2:
            return terms[0] if terms else _ZERO
        node = tree.Add(tuple(map(node_of, terms)))
        self._summands[node] = terms
        return _single(node)

    def _gathered(self, terms: list[Form], most: int) -> list[Form]:
        if len(terms) == 1:
            return terms
        bases = dict.fromkeys(base for term in terms for base in term.powers)
        common = {base: min(term.powers.get(base, fmpq(0)) for term in terms) for base in bases}
        below = [
            (self.polynomials[base], e) for base, e in common.items() if e < 0 and base in self.polynomials
        ]
        if sum(-e * p.degree() for p, e in below) > most:
            return terms
        total = fmpq_poly()
        for term in terms:
            beyond = {base: e for base in bases if (e := term.powers.get(base, 0) - common[base])}
            total += term.factor * self._multiplied_out(beyond)
        return [_product([Form(fmpq(1), common), self._factored(total)])]

    def _factored(self, p: fmpq_poly) -> Form:
        if p.is_zero():
            return _ZERO
        powers = {self.polynomial(q) if q[0] else X: fmpq(count) for q, count in p.factor()[1]}
        return Form(p[int(powers.get(X, fmpq(0)).p)], powers)

    def _positive(self, form: Form) -> Form:
        """|form| near x = 0+, with bases that are x or are positive at 0."""
        parts = [Form(abs(form.factor), {})]
        for base, exponent in form.powers.items():
            is_product = base in self.tails and isinstance(base, tree.Product)
            if not (base in self.polynomials or base in self.units or is_product):
                order, sign = _beginning(base)
                if order or sign < 0:
                    unit = node_of(_product([Form(fmpq(sign), {X: fmpq(-order)}), _single(base)]))
                    self.units[unit] = base
                    parts.append(Form(fmpq(1), {X: order * exponent, unit: exponent}))
                    continue
            parts.append(Form(fmpq(1), {base: exponent}))
        return _product(parts)

    def _power(self, form: Form, exponent: fmpq) -> Form:
        if not form.factor:
            return _single(tree.power(tree.ZERO, tree.Number(exponent)))
        if exponent.q != 1:
            form = self._positive(form)
        scale = _single(tree.power(tree.Number(form.factor), tree.Number(exponent)))
        return _product([scale, Form(fmpq(1), {base: e * exponent for base, e in form.powers.items()})])

    def _log(self, form: Form) -> Form:
        form = self._positive(form)
        if X in form.powers:
            raise ParameterError("a logarithm or an irrational power has no power series at 0")
        terms = [_single(tree.apply("log", tree.Number(form.factor)))]
        for base, exponent in form.powers.items():
            is_exp = isinstance(base, tree.Apply) and base.name == "exp"
            logarithm = _single(base.children[0] if is_exp else tree.Apply("log", base))
            terms.append(_product([Form(exponent, {}), logarithm]))
        return self._sum(terms)

    def _exp(self, form: Form) -> Form:
        """A rational multiple of a logarithm becomes a power."""
        powers, others = [], []
        for term in self._terms_of(form):
            if (base := _logarithm_in(term)) is not None:
                powers.append(Form(fmpq(1), {base: term.factor}))
            else:
                others.append(term)
        return _product([*powers, _single(tree.apply("exp", node_of(self._sum(others))))])


def _beginning(node: Node) -> tuple[int, int]:
    """The lowest power of x in a node, and the sign of its coefficient."""
    order = valuation(node)
    for bits in 64, 512, 4096:
        if order is None:
            break
        with working_precision(bits):
            first = arb(ball_series(tree.mul(tree.power(X, tree.number(-order)), node), 1)[0])
            if first > 0 or first < 0:
                return order, 1 if first > 0 else -1
    raise ParameterError("a root or logarithm is taken of something that cannot be told from 0")
