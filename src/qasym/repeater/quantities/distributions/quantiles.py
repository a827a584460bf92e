"""The least k with P(K <= k) >= level, proved."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from flint import arb, fmpq

from qasym.balls.numbers import ends, log2
from qasym.balls.parse import bounded, brief, rational
from qasym.balls.precision import working_precision
from qasym.errors import LimitError, ParameterError, PrecisionError
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.distributions.events import Event, support_of
from qasym.repeater.quantities.distributions.law import Law
from qasym.repeater.quantities.distributions.sources import change_up_to, is_far, uncut
from qasym.repeater.quantities.distributions.work import base_guard, likely_reach


def checked_level(level: object) -> fmpq:
    """The ``level`` argument."""
    return rational(bounded(level, "level", 0, 1), "level")


def _least(holds: Callable[[int], bool], last: int) -> int:
    """A k such that holds(k) unless k = last + 1, and not holds(k - 1) unless k = 0."""
    k = 0
    for bit in reversed(range((last + 1).bit_length())):
        if k + 2**bit <= last + 1 and not holds(k + 2**bit - 1):
            k += 2**bit
    return k


def _bracket(law: Law, level: fmpq) -> tuple[int, int]:
    """Bounds on the quantile. An upper bound past ``law.reach`` stands for none."""
    upper = 2 * level > 1  # the smaller of the two probabilities is known better

    @cache
    def reached(k: int) -> bool | None:
        found = law.probability(Event(upper, (k + 1, k + 1)), min(level, 1 - level))
        with working_precision(law.bits):
            excess = law.kind(1 - level) - found if upper else found - law.kind(level)
            return True if excess >= 0 else False if excess < 0 else None

    if reached(law.reach) is False:
        return law.reach + 1, law.reach + 1
    low = _least(lambda k: reached(k) is not False, law.reach)
    return low, low if reached(low) else _least(lambda k: reached(k) is True, law.reach)


def _sharper(law: Law, level: fmpq) -> Iterator[int | None]:
    """The digits with which to try again. None stands for fractions, which alone can prove a tie."""
    digits = max(law.digits or 0, 15 + len(str(law.reach)))
    yield 4 * digits
    if not law.wide:
        if all(isinstance(p, fmpq) for p in law.line.p):
            yield None
        yield 20 * digits + level.height_bits() // 3


def _single(low: int, high: int, level: fmpq, *, wide: bool) -> int:
    """The quantile from its bounds, which must be equal."""
    if low == high:
        return low
    cause = "it varies over the ball given for p" if wide else "a probability is too close to the level"
    with working_precision(200):
        raise PrecisionError(
            f"the quantile at level {brief(level)} is only known to lie from {low:,} to {high:,}: {cause}",
            arb(low).union(high),
        )


def _greatest(line: Line) -> int:
    """The quantile at level 1. It falls where a ball of p reaches 1."""
    high = support_of(line).top
    if high == math.inf:
        raise ParameterError("level = 1 has no quantile: without a cut-off K has no greatest value")
    low = support_of(replace(line, p=tuple(ends(p)[1] for p in line.p))).top
    return _single(low, high, fmpq(1), wide=True)


def quantile_within(law: Law, level: fmpq) -> int | None:
    """The quantile, or None if the law does not reach far enough to tell."""
    if level == 0:
        return 0
    if level == 1:
        return _greatest(law.line)
    low, high = _bracket(law, level)
    for digits in _sharper(law, level):
        if low == high:
            break
        try:
            low, high = _bracket(Law(law.line, min(high, law.reach), digits), level)
        except LimitError:
            continue
    return None if high > law.reach else _single(low, high, level, wide=law.wide)


def _without_the_cutoff(line: Line, level: fmpq, reach: int) -> int | None:
    """The quantile, if the cut-off acts so rarely that the line without it decides."""
    if line.wide or not (reach and is_far(line, reach.bit_length() - log2(min(level, 1 - level)))):
        return None
    with working_precision(64 + base_guard(line)):
        change = change_up_to(line, math.inf, arb(1)).max(arb(level * (1 - level)) * 2**-20 / reach).upper()
        low, high = level - change.fmpq(), level + change.fmpq()
    law = Law(uncut(line), reach, 2 + len(str(reach)))
    if not 0 < low < high < 1:
        return None
    least, most = _bracket(law, low)[0], _bracket(law, high)[1]
    return least if least == most <= reach else None


def find_quantile(line: Line, level: fmpq) -> int:
    """The quantile, from laws that reach ever further."""
    reach = likely_reach(line, -log2(1 - level)) if 0 < level < 1 and support_of(line).top else 0
    found = _without_the_cutoff(line, level, reach)
    while found is None:
        found, reach = quantile_within(Law(line, reach, 2 + len(str(reach))), level), 2 * reach + 1
    return found
