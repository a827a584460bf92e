"""The values of K at which a pair with the noise c lam**K reaches a fidelity. c is the fixed noise."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias, cast

from flint import arb, fmpq

from qasym.balls.numbers import Computed, Interval, Real, Scalar, absolute, ends, raised, to_ball
from qasym.balls.parse import bounded, rational
from qasym.balls.precision import bits_for, refine, working_precision
from qasym.errors import LimitError, PrecisionError
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.quantities.distributions.events import Bound, Event, support_of
from qasym.repeater.quantities.distributions.law import Law
from qasym.repeater.quantities.distributions.work import MAX_BYTES, MAX_REACH, likely_reach

Product: TypeAlias = Sequence[Real]
"""A product of fractions and computed numbers, kept apart so that it stays exact where it can."""


def _heights(*numbers: Real) -> int:
    return sum(x.height_bits() for x in numbers if isinstance(x, fmpq))


def _compare(product: Product, value: Real) -> int:
    """The sign of the product minus ``value``."""
    difference: Scalar
    if all(isinstance(x, fmpq) for x in (*product, value)):
        difference = math.prod(cast("Sequence[fmpq]", product)) - cast("fmpq", value)
    else:
        try:
            difference = refine(
                lambda: math.prod(map(to_ball, product)) - to_ball(value), 1, guard=_heights(value)
            )
        except PrecisionError:
            raise PrecisionError("the fidelity at one value of K is too close to the threshold") from None
    return int(difference > 0) - int(difference < 0)


def _count(size: Product, lam: Real, least: Real, *, strict: bool) -> Bound:
    """How many k >= 0 have size * lam**k >= least, or > least if ``strict``. Here size > 0 and lam >= 0."""

    def holds(k: int) -> bool:
        return _compare([*size, raised(lam, k)] if k else size, least) >= strict

    if not holds(0):
        return 0
    if lam == 0:
        return 1
    if lam == 1 or least == 0:
        return math.inf

    def compute() -> arb:
        return 1 + (to_ball(least) / math.prod(map(to_ball, size), start=arb(1))).log() / to_ball(lam).log()

    crossing = refine(compute, 40, guard=_heights(lam))
    if crossing > 10 * MAX_REACH:
        return 10 * MAX_REACH  # as good as the true count: no law reaches this far
    nearest = int((crossing.mid().fmpq() - fmpq(1, 2)).floor())
    return nearest + holds(nearest)


def _event(fixed: Product, lam: Real, least: Real) -> Event:
    """The K with fixed * lam**K >= least."""
    upper, sign = _compare([least], fmpq(0)) <= 0, _compare(fixed, fmpq(0))
    # A positive threshold can be met only by positive values, and any other missed only by negative ones.
    deciding = [s == (-1 if upper else 1) for s in (sign, sign * _compare([lam], fmpq(0)))]
    count = any(deciding) and _count(list(map(absolute, fixed)), absolute(lam), absolute(least), strict=upper)
    return Event(upper, (count if deciding[0] else 0, count if deciding[1] else 0))


def _extremes(line: Line, swaps: Sequence[Real]) -> list[Product]:
    """The least and the greatest product of every lam_gen and every one of ``swaps``."""
    extremes, computed = {ONE}, []
    for values, count in (line.lam_gen, line.n), (swaps, line.n - 1):
        for x in values if count else ():
            factor = raised(x, count if len(values) == 1 else 1)
            if isinstance(factor, Computed):
                computed.append(factor)
            else:
                products = [a * b for a in extremes for b in ends(factor)]
                extremes = {min(products), max(products)}
    falling = len(extremes) > 1 and _compare(computed, fmpq(0)) < 0
    return [[c, *computed] if c else [c] for c in sorted(extremes, reverse=falling)]


def _corners(line: Line) -> list[tuple[Product, Real]]:
    """Values of c and lam among which c lam**K is least and greatest, whatever K is."""
    extremes, lam = _extremes(line, line.lam_swap), cast("Real", line.lam[0])
    lams: set[Real] = set(ends(lam))
    if isinstance(lam, Interval) and lam.lo < 0 < lam.hi:
        lams.add(fmpq(0))
        if len(line.lam) > 1:  # each repeater has a ball of its own, so signs can mix
            extremes += [[-ONE, *c] for c in extremes]
    return [(c, x) for c in extremes for x in lams]


def _dephased_noise(fidelity: fmpq, *protected: Real) -> arb:
    return 2 * fidelity - (1 + math.prod(map(to_ball, protected), start=arb(1))) / 2


def _least_noise(line: Line, fidelity: fmpq, *, sure: bool) -> Real:
    """The least Lambda that gives the fidelity for all values in the balls if ``sure``, or else for some."""
    if not line.dephasing:
        return (4 * fidelity - 1) / 3
    protected = _extremes(line, line.bare_swap or line.lam_swap)[0 if sure else -1]
    if len(protected) > 1:
        return Computed(_dephased_noise, (fidelity, *protected))
    return 2 * fidelity - (1 + cast("fmpq", protected[0])) / 2


def _events(line: Line, fidelity: object) -> tuple[Event, Event]:
    """The K at which the threshold is met for all values in the balls, and those at which it may be."""
    corners, found = _corners(line), []
    for end, sure in zip(ends(bounded(fidelity, "fidelity", 0, 1)), (False, True), strict=True):
        least = _least_noise(line, rational(end, "fidelity"), sure=sure)
        events = [_event(fixed, lam, least) for fixed, lam in corners]
        upper = events[0].upper
        even, odd = map(max if upper == sure else min, zip(*(x.bounds for x in events), strict=True))
        found.append(Event(upper, (even, odd)).on(support_of(line)))
    return found[1], found[0]


def chance_of_fidelity(
    line: Line, fidelity: object, probability: Callable[[Event], Scalar], bits: int
) -> Scalar:
    """P(fidelity of a pair >= ``fidelity``) from a function that gives the probability of an event."""
    sure, possible = _events(line, fidelity)
    least = probability(sure)
    if sure == possible or least == (most := probability(possible)):
        return least
    with working_precision(bits):
        return arb(least).union(arb(most))


def find_probability(line: Line, event: Event, digits: int) -> arb:
    """The probability of an event, from laws that reach no further than its digits need."""
    if event.settled is not None:
        return arb(event.settled)
    reach = min(event.reach, likely_reach(line, 1.5 * bits_for(digits)))
    if event.split(reach)[0].on(support_of(line)).settled == 0:
        reach = event.reach
    while (found := Law(line, reach, digits).probability_if_known(event)) is None:
        reach = min(event.reach, 2 * reach + 1)
    return cast("arb", found)


def pair_fidelities(line: Line, k_max: int, digits: int) -> list[arb]:
    """The fidelity of a pair with K = k, for k up to ``k_max``."""
    lam = cast("Real", line.lam[0])
    if k_max * digits > MAX_BYTES // 4:
        raise LimitError(
            f"k_max times digits is past the limit of {MAX_BYTES // 4:,} for the pair fidelities"
        )
    exact = all(isinstance(x, fmpq) for x in (*line.lam_gen, *line.lam_swap))

    def compute() -> list[arb]:
        offset, slope = line.fidelity_terms()
        noise, step, found = line.fixed_noise(), to_ball(lam), []
        for k in range(k_max + 1):
            value = offset + slope * noise
            if exact and value.contains(0):  # it may be zero, which balls cannot show
                decay = raised(lam, k) if k else ONE
                if isinstance(decay, fmpq):
                    value = arb(line.fidelity_of(line.fixed_noise(exact=True) * decay))
            found.append(value)
            noise *= step
        return found

    return refine(compute, digits, guard=(k_max + line.n).bit_length(), wide=line.wide)
