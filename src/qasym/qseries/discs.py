"""Powers and products of complex balls that do not widen at each turn. Proofs: docs/proofs/qseries.md.

An ``acb`` is a rectangle, which a multiplication turns and then wraps in a larger one. Over m
multiplications in a row that costs a factor of up to 2**(m / 2).
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from operator import mul

from flint import acb, arb

from qasym.balls.numbers import Ball, Scalar, around, log2, power
from qasym.balls.precision import precision


def magnitude(x: Ball) -> float:
    """About log2 of the largest |x| in the ball. It guides choices and never enters a result."""
    return log2(x.abs_upper())


def is_wide(*balls: Ball) -> bool:
    """Whether some ball is much wider than rounding at the working precision explains."""
    return min([x.rel_accuracy_bits() for x in balls]) < precision() - 16


def disc_power(x: Scalar, n: int) -> Scalar:
    """``x ** n`` for any integer n."""
    if n < 0:
        return disc_power(1 / x, -n)
    if not isinstance(x, acb) or n < 3 or x.rel_accuracy_bits() > 16 + n.bit_length():
        return power(x, n)
    centre = x.mid()
    size = abs(centre)
    return around(centre**n, power(size + x.rad(), n) - power(size, n))


def geometric(first: Scalar, ratio: Scalar, count: int) -> list[Scalar]:
    """first * ratio**k for 0 <= k < count, each reached in at most log2(count) + 1 multiplications."""
    values, step = [first], ratio
    careful = isinstance(ratio, acb) and ratio.rel_accuracy_bits() < 30
    while len(values) < count:
        values += [x * step for x in values[: count - len(values)]]
        step = disc_power(ratio, len(values)) if careful else step * step
    return values[:count]


def balanced_product(factors: list[Scalar]) -> Scalar:
    """The product of one or more factors, taken in pairs."""
    while len(factors) > 1:
        factors = [*map(mul, factors[::2], factors[1::2]), *factors[len(factors) & ~1 :]]
    return factors[0]


def running_products(factors: Iterable[Scalar], stride: int) -> Iterator[Scalar]:
    """1 and the partial products of an endless supply of complex factors.

    After each ``stride`` factors the rectangle is exchanged for its midpoint and a relative error.
    """
    factors = iter(factors)
    product, slack, spread = acb(1), arb(0), None
    yield product
    while True:
        for factor in islice(factors, stride):
            product *= factor
            yield product if spread is None else product * spread
        centre = product.mid()
        if not centre.is_zero():
            slack = (slack + (1 + slack) * product.rad() / centre.abs_lower()).abs_upper()
            product, spread = centre, around(acb(1), slack)
