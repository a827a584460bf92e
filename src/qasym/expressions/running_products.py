"""A quick way to sums such as that of x^(k^2) / (x; x)_k, whose terms hold products that grow with k.

The product is a list of whole numbers. Each new factor 1 + r x^d, or its inverse, is one pass over it.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from operator import add, sub

from flint import fmpq

from qasym._progress import track
from qasym.expressions import tree
from qasym.expressions.sparse_terms import Rule, SparseTerm, Unfit, rule, whole
from qasym.expressions.tree import Iterated, Product

_MAX_POWER = 8

Unit = tuple[int, int, int]
"""r, d and p in (1 + r x^d)^p."""


@dataclass(frozen=True)
class Step:
    """One term: c x^e times its own units, times the new units of this and all earlier steps."""

    c: int
    e: int
    own: list[Unit]
    new: list[Unit]


@dataclass
class _Growing:
    factor: SparseTerm
    following: int
    stop: Rule


def _units(units: list[tuple[fmpq, int, fmpq]]) -> list[Unit]:
    if any(abs(p) > _MAX_POWER for _, _, p in units):
        raise Unfit
    return [(whole(r), d, whole(p)) for r, d, p in units]


def steps_of(node: Iterated, indices: range, charge: Callable[[int], None]) -> list[Step]:
    """The terms of a sum. ``charge`` is told the work before it is done."""
    growing, others = [], []
    for factor in tree.factors_of(node.body):
        base, exponent = tree.base_and_exponent(factor)
        if isinstance(base, Product) and base.stop and base.body.indices <= {base.index}:
            if (start := tree.whole(base.start)) is None or tree.whole(exponent) is None:
                raise Unfit
            growing.append(_Growing(SparseTerm.of(tree.power(base.body, exponent)), start, rule(base.stop)))
        else:
            others.append(factor)
    if not growing:
        raise Unfit
    charge(indices.stop - indices.start)
    own, scale, shift, steps = SparseTerm.of(tree.mul(*others)), fmpq(1), 0, list[Step]()
    for k in indices:
        new = []
        for product in growing:
            end = whole(product.stop(fmpq(k))) + 1
            if steps and end <= whole(product.stop(fmpq(k - 1))):
                raise Unfit
            charge(max(0, end - product.following))
            for j in range(product.following, end):
                c, e, units = product.factor.at(j)
                scale, shift, product.following = scale * c, shift + e, j + 1
                tree.check_bits(scale.height_bits(), "a product")
                new += _units(units)
        c, e, units = own.at(k)
        steps.append(Step(whole(scale * c), shift + e, _units(units), new))
    return steps


def summed(steps: list[Step], order: int) -> list[int]:
    """The coefficients of the sum, from its least e up to and without x^order."""
    lowest = [*itertools.accumulate((step.e for step in reversed(steps)), min)][::-1]
    total = [0] * (order - lowest[0])
    running = [1, *total[1:]]
    for step, low in zip(track(steps, "terms"), lowest, strict=True):
        del running[max(0, order - low) :]
        _multiply(running, step.new)
        if step.e < order:
            term, at = running[: order - step.e], step.e - lowest[0]
            _multiply(term, step.own)
            total[at:] = _combined(total[at:], step.c, term)
    return total


def _combined(left: list[int], factor: int, right: list[int]) -> list[int]:
    """left + factor right, as far as both reach."""
    if factor in (1, -1):
        return list(map(add if factor == 1 else sub, left, right))
    return [a + factor * b for a, b in zip(left, right, strict=False)]


def _multiply(series: list[int], units: list[Unit]) -> None:
    for r, d, p in units:
        for _ in range(p):
            series[d:] = _combined(series[d:], r, series)
        for _, i in itertools.product(range(-p), range(d, len(series), d)):
            series[i : i + d] = _combined(series[i : i + d], -r, series[i - d : i])
