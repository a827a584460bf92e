"""Series that end, because an upper parameter is q**-n."""

from collections.abc import Sequence
from itertools import islice

from flint import fmpq

from qasym.balls.numbers import Number, Scalar
from qasym.balls.parse import brief
from qasym.errors import ParameterError
from qasym.qseries.exact import denominator, exact, height, steps_to_one
from qasym.qseries.kernel import ratios


def last_index(upper: Sequence[Number], lower: Sequence[Number], q: Number) -> int | None:
    """The index of the last term, or None. A lower parameter that gives a pole up to there is an error."""
    base = exact(q)
    ends = [m for a in upper if (m := steps_to_one(exact(a), base)) is not None]
    last = min(ends) if ends else None
    for index, b in enumerate(lower):
        m = steps_to_one(exact(b), base)
        if m is not None and (last is None or m < last):
            raise ParameterError(
                f"b_s[{index}] = {brief(b)} is q**{-m}, a pole of the series: "
                "a lower parameter may be q**-m only if the series ends at or before term m"
            )
    return last


def exact_size(upper: Sequence[Number], lower: Sequence[Number], q: Number, z: Number, last: int) -> int:
    """About the bits in the exact sum, if nothing cancels."""
    powers = max(len(upper), len(lower) + 1)
    return last * (last * powers * height(q) // 2 + sum(map(height, (z, *upper, *lower))))


def _split(steps: Sequence[Scalar]) -> tuple[Scalar, Scalar, fmpq]:
    """The product of ``steps`` and the sum of their partial products, as numerators over the third number.

    Nothing is reduced, since the gcds would cost far more than they save.
    """
    if len(steps) == 1:
        below = denominator(steps[0])
        return steps[0] * below, steps[0] * below, below
    left_product, left_sum, left_below = _split(steps[: len(steps) // 2])
    right_product, right_sum, right_below = _split(steps[len(steps) // 2 :])
    total = left_sum * right_below + left_product * right_sum
    return left_product * right_product, total, left_below * right_below


def exact_sum(
    upper: Sequence[Scalar], lower: Sequence[Scalar], q: Scalar, z: Scalar, order: int, last: int
) -> tuple[Scalar, fmpq]:
    """t_0 + ... + t_last, by binary splitting: an integer or a Gaussian integer, and its denominator."""
    if not last:
        return fmpq(1), fmpq(1)
    _, total, below = _split(list(islice(ratios(upper, lower, q, z, order), last)))
    return total + below, below
