"""Ball inputs: bound an expectation on a box of parameters from its values at a few exact points.

Ball arithmetic would hold too, but every cancellation in a formula would widen the result.
Proofs: docs/proofs/balls.md.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import cast

from flint import arb, fmpq

from qasym.balls.numbers import Interval, Real, absolute, ends, has_width, tightest, to_ball
from qasym.balls.precision import bits_for, working_precision
from qasym.repeater.model.line import Line, within

Values = Callable[[Line], list[arb]]
"""Expectations at a line of exact p, to a few more digits than are wanted."""
Weights = Callable[[Line], list[arb]]
"""For each expectation, the sum of prod q_i**(t_i - 1) over the link times that it is conditioned on."""

EXTRA_DIGITS = 3
_MAX_PIECES = 32


def total_weight(line: Line) -> arb:
    """The sum of prod q_i**(t_i - 1) over all link times up to the global cut-off."""
    total = arb(1)
    for p in line.p:
        total *= within(p, line.cutoff) / to_ball(p)
    return total**line.n if len(line.p) == 1 else total


def corners(line: Line) -> list[Line]:
    """The line at its least and at its greatest p, or alone if no p is a ball."""
    if not has_width(*line.p):
        return [line]
    return [replace(line, p=tuple(ends(p)[side] for p in line.p)) for side in (0, 1)]


def _from_monotony(value: list[arb], size: list[arb] | None, weight: list[arb]) -> arb:
    """Every term of a weighted sum grows with q. The lists run from the least q to the greatest."""
    growth = weight[-1] / weight[0]
    low, high = value[0], value[-1]
    of_complement = 1 - ((1 - low) / growth).union((1 - high) * growth)
    if size is None:
        return tightest(arb(0).union(1), (low / growth).union(high * growth), of_complement)
    change = arb(0, (size[-1] * growth - size[0]).abs_upper())
    return tightest(arb(0, 1), (low + change).union((low + change) / growth), of_complement)


def _from_convexity(value: list[arb], size: list[arb] | None, weight: list[arb]) -> arb:
    """A convex function is below its chord, by at most twice as much as in the middle."""
    sums = [x * w for x, w in zip(size or value, weight, strict=True)]
    sag = sums[0] + sums[2] - 2 * sums[1]
    above = sag.union(0 if size is None else -sag)
    below = (weight[0] + weight[2] - 2 * weight[1]).union(0)
    low, high = ((value[i] * weight[i] - above) / (weight[i] - below) for i in (0, 2))
    return low.union(high)


def over_p(
    line: Line, values: Values, weights: Weights, digits: int, sizes: Values | None = None
) -> list[arb]:
    """Enclose expectations E[X] with 0 <= X <= 1 for every p in the balls of ``line``.

    X must not depend on p. It may be negative if ``sizes`` gives the expectations of |X|.
    """
    if not has_width(*line.p):
        return values(line)
    box = line.p[0]
    points: list[tuple[Real, ...]]
    if len(line.p) == 1 and isinstance(box, Interval):
        steps = 2 * min(_MAX_PIECES, int((8 * line.n * (box.hi - box.lo) / box.lo).ceil()))
        points = [(box.hi - (box.hi - box.lo) * fmpq(i, steps),) for i in range(steps + 1)]
        pieces = [range(i, j + 1) for i, j in pairwise(range(0, steps + 1, 2))]
    else:
        points = [corner.p for corner in reversed(corners(line))]
        pieces = [range(2)]
    lines = [replace(line, p=p) for p in points]
    with working_precision(bits_for(digits + EXTRA_DIGITS) + line.n.bit_length() + 10):
        value_at, weight_at = [values(x) for x in lines], [weights(x) for x in lines]
        size_at = None if sizes is None else [sizes(x) for x in lines]
        results = []
        for k in range(len(value_at[0])):
            hull = value_at[0][k]
            for piece in pieces:
                value, weight = [value_at[i][k] for i in piece], [weight_at[i][k] for i in piece]
                size = None if size_at is None else [size_at[i][k] for i in piece]
                found = [_from_monotony(value, size, weight)]
                if len(piece) == 3:
                    found.append(_from_convexity(value, size, weight))
                hull = hull.union(tightest(*found))
            results.append(hull)
        return results


def _nearest_zero(x: Real) -> Real:
    return max(x.lo, min(x.hi, fmpq(0))) if isinstance(x, Interval) else x


def over_box(line: Line, values: Values, weights: Weights, digits: int) -> list[arb]:
    """Enclose expectations of a product of powers of the real lam and lam_end, for every p and lam."""
    decays = [*cast("tuple[Real, ...]", line.lam), line.lam_end]

    def corner(choose: Callable[[Real], Real]) -> Line:
        *lam, lam_end = map(choose, decays)
        return replace(line, lam=tuple(lam), lam_end=lam_end)

    least, most = (corner(lambda x, side=side: ends(absolute(x))[side]) for side in (0, 1))  # type: ignore[misc]
    with working_precision(bits_for(digits + EXTRA_DIGITS) + 10):
        signed = not all(to_ball(ends(x)[0]) >= 0 for x in decays)
        if signed:
            inner = corner(_nearest_zero)
            at_inner = over_p(inner, values, weights, digits, lambda x: values(replace(least, p=x.p)))
            if not has_width(*decays):
                return at_inner
        lows = over_p(least, values, weights, digits)
        highs = over_p(most, values, weights, digits) if has_width(*decays) else lows
        if not signed:
            return [low.union(high) for low, high in zip(lows, highs, strict=True)]
        # A monomial moves from the corner nearest zero by no more than its absolute value can grow.
        return [
            tightest(arb(0, 1), x + arb(0, (high - low).abs_upper()))
            for x, low, high in zip(at_inner, lows, highs, strict=True)
        ]
