"""Cover a circle with balls: count the zeros inside, and bound a quotient on it.

See docs/proofs/poles.md, section 1.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from flint import acb, arb, fmpq

from qasym.analytic.callback import LIMITED_ACCURACY, Callback
from qasym.analytic.taylor import taylor
from qasym.balls.numbers import log2
from qasym.balls.precision import precision, working_precision
from qasym.errors import ParameterError, PrecisionError, QasymError

_FIRST_DEPTH = 4
MAX_DEPTH = 80
_LINEAR_DEPTH = 14
"""From about here on, the width of a value is taken to be proportional to the length of the arc."""
_EXTRA_SPLITS = 200
_MAX_LOST_BITS = 600
_STAYS_WIDE = (
    "But its ball there does not narrow with that of x, as when the formula crosses a branch cut that "
    "cancels: write it without the cut, as (-x / 4).hypgeom_0f1(0.5) for x.sqrt().cos()"
)

Range: TypeAlias = tuple[arb, arb]
"""A proved lower bound on a modulus, and an upper estimate that only guides the splitting."""


class Arc(NamedTuple):
    """Part number ``position`` of the circle cut into 2^depth equal parts."""

    position: int
    depth: int

    def halves(self) -> list["Arc"]:
        return [Arc(2 * self.position + i, self.depth + 1) for i in (0, 1)]

    def turn(self) -> fmpq:
        return fmpq(2 * self.position + 1, 2 << self.depth)

    def middle(self, radius: arb) -> acb:
        return radius * acb(2 * self.turn()).exp_pi_i()

    def ball(self, radius: arb) -> acb:
        # An arc stays in one quadrant, where both coordinates are monotone, so its ends span it.
        start, end = (acb(fmpq(2 * (self.position + i), 1 << self.depth)).exp_pi_i() for i in (0, 1))
        return (radius * start).union(radius * end)


def first_arcs() -> list[Arc]:
    return [Arc(position, _FIRST_DEPTH) for position in range(1 << _FIRST_DEPTH)]


def _clear_of_zero(value: acb) -> bool:
    """Whether ``value`` lies in a disc around its midpoint that stays well away from 0."""
    return value.is_finite() and abs(acb(value.real.rad(), value.imag.rad())) < 0.875 * abs(value.mid())


def on_circle(x: acb) -> PrecisionError:
    return PrecisionError(
        f"denominator may have a zero on the circle, at or very near x = {x.mid().str(6, radius=False)}: "
        "choose another radius"
    )


def _enclose(f: Callback, arc: Arc, radius: arb) -> acb:
    """The values of f on the arc."""
    x = arc.ball(radius)
    value = f(x)
    centre = x.mid()
    distance = abs(x - centre).upper()
    if _clear_of_zero(value) or not (value.is_finite() and 16 * distance < f.domain - radius):
        return value
    # There is room for a Taylor polynomial, which does not suffer from cancellation inside f.
    point = f.at_point(centre)
    lost = log2(value.rad()) - log2(point)
    if not 5 < lost < _MAX_LOST_BITS:
        return value
    with working_precision(precision() + 4 * int(lost)):
        (narrow,) = taylor(f, centre, 16 * distance, int(lost) // 3 + 6).within(distance, 1)
    return narrow if narrow.is_finite() and narrow.rad() < value.rad() else value


def _cover(
    f: Callback, arcs: list[Arc], radius: arb, nonzero: bool, ball: Callable[[acb], acb] = acb
) -> dict[Arc, acb]:
    """Halve arcs until f is finite, and if asked clear of zero, on each. The worst arc is taken first."""
    good: Callable[[acb], bool] = _clear_of_zero if nonzero else acb.is_finite
    done: dict[Arc, acb] = {}
    waiting: list[tuple[float, int, Arc]] = []

    def visit(arc: Arc) -> float:
        """Returns about log2 of the number of pieces into which the arc must be cut."""
        value = _enclose(f, arc, radius) if nonzero else f(ball(arc.ball(radius)))
        if good(value):
            done[arc] = value
            return 0.0
        x = arc.middle(radius.lower() * (1 - arb(2) ** -(MAX_DEPTH + 30))).mid()
        if arc.depth >= MAX_DEPTH:
            if not value.is_finite():
                raise f.not_finite(x)
            longer = f(Arc(arc.position >> 40, arc.depth - 40).ball(radius))
            raise (
                PrecisionError(f"{on_circle(x)}. {_STAYS_WIDE}")
                if longer.rad() < 4 * value.rad()
                else on_circle(x)
            )
        point = f.at_point(x, nonzero=nonzero)
        if not good(point):
            raise _failure_at(f, x, point)
        excess = log2(value.rad()) - log2(point) if value.is_finite() else math.inf
        heapq.heappush(waiting, (-excess, -arc.depth, arc))
        return excess

    for arc in arcs:
        visit(arc)
    while waiting:
        arc = heapq.heappop(waiting)[2]
        excess = min(visit(half) for half in arc.halves())
        hopeless = arc.depth >= _LINEAR_DEPTH and math.log2(f.budget.limit) < excess < math.inf
        if hopeless or 4 * len(waiting) > f.budget.left:
            raise f.budget.exceeded(
                f"Near x = {arc.middle(radius).mid().str(6, radius=False)} on the circle, {f.name} has a "
                "multiple zero, oscillates fast or gives wide balls (holomorphic_radius helps with those). "
                "Bounding it"
            )
    return done


def _failure_at(f: Callback, x: acb, value: acb) -> QasymError:
    if not value.is_finite():
        return f.not_finite(x)
    if value.is_zero():
        return on_circle(x)
    return PrecisionError(f"{on_circle(x)}. Or else {LIMITED_ACCURACY}")


def _neighbours(f: Callback, values: dict[Arc, acb]) -> list[tuple[acb, acb]]:
    """The values on each arc and the next, once round the circle."""
    balls = [values[arc] for arc in sorted(values, key=Arc.turn)]
    pairs = list(itertools.pairwise([*balls, balls[0]]))
    if not all(first.overlaps(second) for first, second in pairs):  # both hold the value at the common end
        raise ParameterError(
            f"{f.name} does not return enclosures: its result must hold the value at every point of the "
            "ball that it is given, so it cannot go through floats or midpoints"
        )
    return pairs


def _winding_number(f: Callback, values: dict[Arc, acb]) -> int:
    angle = sum(((second.mid() / first.mid()).arg() for first, second in _neighbours(f, values)), arb(0))
    turns = (angle / (2 * arb.pi())).unique_fmpz()
    if turns is None or turns < 0:
        raise f.not_holomorphic("it has a pole, as it winds backwards around 0")
    return int(turns)


def on_rim(f: Callback, radius: arb, ball: Callable[[acb], acb]) -> dict[Arc, acb]:
    """Finite values on arcs that cover the circle. ``ball`` makes the argument from an arc's rectangle."""
    values = _cover(f, first_arcs(), radius, nonzero=False, ball=ball)
    _neighbours(f, values)
    return values


def mean_bound(
    numerator: Callback, below: dict[Arc, Range], narrower: Callable[[Arc], Range], radius: arb
) -> arb:
    """An upper bound on the mean of |numerator / denominator| over the circle.

    ``below`` gives the denominator's range on arcs that cover the circle, and ``narrower`` on parts of them.
    """
    pieces: list[tuple[float, Arc, arb, arb, arb]] = []

    def add(whole: Arc, least: arb, most: arb) -> None:
        for arc, above in _cover(numerator, [whole], radius, nonzero=False).items():
            length = arb(2) ** -arc.depth
            high, low = above.abs_upper() / least * length, above.abs_lower() / most * length
            heapq.heappush(pieces, (-log2(high), arc, high, low, least))

    for arc, (least, most) in below.items():
        add(arc, least, most)
    # Any cover gives a bound. Halving the arcs that weigh most makes it close to the true mean.
    for split in range(_EXTRA_SPLITS):
        if split % 20 == 0 and sum(piece[2] for piece in pieces) <= 3 * sum(piece[3] for piece in pieces):
            break
        if pieces[0][1].depth >= MAX_DEPTH:
            break
        _, arc, _, _, least = heapq.heappop(pieces)
        for half in arc.halves():
            low, high = narrower(half)
            add(half, least.max(low), high)
    return sum((piece[2] for piece in pieces), arb(0)).upper()


def survey(numerator: Callback, denominator: Callback, radius: arb) -> tuple[int, arb]:
    """The number of zeros of the denominator in the disc, and a bound on the quotient's mean modulus."""

    def modulus(value: acb) -> Range:
        return (value.abs_lower(), value.abs_upper()) if _clear_of_zero(value) else (arb(0), arb.pos_inf())

    values = _cover(denominator, first_arcs(), radius, nonzero=True)
    count = _winding_number(denominator, values)
    below = {arc: modulus(value) for arc, value in values.items()}
    return count, mean_bound(numerator, below, lambda arc: modulus(denominator(arc.ball(radius))), radius)
