"""Means, acceptance and delivery time of a chain with a local cut-off, to any number of digits."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import cast

from flint import arb, fmpq

from qasym.balls.numbers import Interval, Scalar, has_width, to_ball
from qasym.balls.precision import bits_for, refine, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model import boxes
from qasym.repeater.model.line import Line
from qasym.repeater.transfer.local import accepted_sums, local_work
from qasym.repeater.transfer.local.walk import Walk


def require_chain(line: Line) -> None:
    """Refuse unequal links, and a global cut-off."""
    if not line.uniform:
        raise ParameterError("a local cut-off needs a chain of equal links")
    if line.cutoff is not None:
        raise ParameterError(
            f"cutoff = {line.cutoff:,} cannot be combined with a local cut-off; leave it out"
        )


def check_list(line: Line, first: int, digits: int) -> None:
    """Refuse the means for n from ``first`` to ``line.n`` if together they are past the limit."""
    if first == line.n or line.noiseless_waits:
        return
    stride = max(1, (line.n - first) // 16)
    with working_precision(bits_for(digits) + 20):
        work = stride * sum(
            accepted_sums.mean_work(replace(line, n=n)) for n in range(line.n, first, -stride)
        )
    if work > local_work.MAX_LIST_WORK:
        raise LimitError(
            f"the means up to {line.n:,} links with this local cut-off need about {work:.1e} steps, "
            f"past the limit of {local_work.MAX_LIST_WORK:.0e}. Ask for the mean at a few lengths"
        )


def exact_mean(line: Line) -> fmpq:
    """E[Lambda] without the fixed noise, for rational parameters."""
    require_chain(line)
    if line.noiseless_waits:
        return fmpq(1)
    return accepted_sums.exact_ratio(
        Walk(line.n, cast("int", line.local_cutoff), line.p[0], line.lam[0], line.lam_end)
    )


def mean(line: Line, digits: int) -> Scalar:
    """E[Lambda] without the fixed noise."""
    require_chain(line)
    if line.noiseless_waits:
        return arb(1)
    parameters = line.p[0], line.lam[0], line.lam_end
    # Only terms of both signs can cancel, as they do at n = 2, tau = 1, p = 1/2 and lam = -1.
    may_vanish = (
        all(isinstance(x, fmpq) for x in parameters) and min(cast("tuple[fmpq, ...]", parameters)) < 0
    )

    def compute() -> Scalar:
        total = accepted_sums.weighted(line)
        if may_vanish and total.contains(0):
            with suppress(LimitError):
                return arb(exact_mean(line))
        return total / accepted_sums.accepted(line)

    return refine(compute, digits, guard=line.n.bit_length(), wide=has_width(*parameters))


def acceptance(line: Line, digits: int) -> arb:
    """The chance that an attempt succeeds: that no two neighbours differ by more than tau rounds."""
    require_chain(line)

    inner = digits + boxes.EXTRA_DIGITS if has_width(*line.p) else digits

    def values(point: Line) -> list[arb]:
        return [refine(lambda: accepted_sums.accepted(point), inner, guard=line.n.bit_length())]

    return boxes.over_p(line, values, lambda point: [boxes.total_weight(point)], digits)[0]


def delivery_time(line: Line, digits: int) -> arb:
    """The mean number of rounds to a delivery: the mean length of an attempt over ``acceptance``."""
    require_chain(line)
    guard = line.n.bit_length()
    if not isinstance(line.p[0], Interval):
        return refine(
            lambda: accepted_sums.attempt_length(line) / accepted_sums.accepted(line), digits, guard=guard
        )

    @cache
    def series(point: Line) -> list[arb]:
        """The length and the acceptance over p**n. Both are power series in q, the first termwise larger."""
        return refine(
            lambda: [
                f(point) / to_ball(point.p[0]) ** line.n
                for f in (accepted_sums.attempt_length, accepted_sums.accepted)
            ],
            digits + boxes.EXTRA_DIGITS,
            guard=guard,
        )

    with working_precision(bits_for(digits + boxes.EXTRA_DIGITS) + guard + 20):
        rate = boxes.over_p(line, lambda x: [series(x)[1] / series(x)[0]], lambda x: [series(x)[0]], digits)[
            0
        ]
        if rate > 0:
            return (1 / rate.lower()).union(1 / rate.upper())
        slow, fast = (series(replace(line, p=(p,))) for p in (line.p[0].lo, line.p[0].hi))
        return (slow[0] / fast[1]).union(1)
