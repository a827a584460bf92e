"""Means, acceptance and delivery time of a chain with a local cut-off, to any number of digits."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import TypeVar, cast

from flint import arb, fmpq

from qasym.balls.numbers import Interval, Scalar, has_width, log2, to_ball
from qasym.balls.precision import accuracy, bits_for, precision, refine, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model import boxes
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.transfer.local import accepted_sums, block_walk
from qasym.repeater.transfer.local.accepted_sums import tau_of
from qasym.repeater.transfer.local.attempt_length import attempt_length
from qasym.repeater.transfer.local.splits import Walk
from qasym.repeater.transfer.unequal.link_values import MAX_LINKS
from qasym.repeater.transfer.work_limits import check_work

T = TypeVar("T")


def require_chain(line: Line) -> None:
    """Refuse unequal links, and a global cut-off."""
    if not line.uniform:
        raise ParameterError("a local cut-off needs a chain of equal links")
    if line.cutoff is not None:
        raise ParameterError(
            f"cutoff = {line.cutoff:,} cannot be combined with a local cut-off; leave it out"
        )


def _refined(compute: Callable[[], T], digits: int, line: Line, cancelled: int = 0) -> T:
    """``refine``, where the sums get fewer spare bits than usual: theirs is a tolerance, not a rounding."""

    def lean() -> T:
        with working_precision(precision() - 16):
            return compute()

    wide = has_width(*line.p, *line.lam, line.lam_end)
    return refine(lean, digits, guard=line.n.bit_length() + cancelled, wide=wide)


def check_list(line: Line, first: int, digits: int) -> None:
    """Refuse the means with lam_end from ``first`` to ``line.n`` links, if their sum is past the limit."""
    if first < line.n and line.lam_end != 1 and not line.noiseless_waits:
        lines = (replace(line, n=n) for n in range(first, min(line.n, MAX_LINKS) + 1))
        total = sum(accepted_sums.stored_operations(x, bits_for(digits)) for x in lines)
        check_work(total, bits_for(digits), f"Ask for a few lengths, not all means up to {line.n:,} links")


def exact_mean(line: Line) -> fmpq:
    """E[Lambda] without the fixed noise, for rational parameters."""
    require_chain(line)
    if line.noiseless_waits:
        return fmpq(1)
    walk = Walk(line.n, tau_of(line), line.p[0], line.lam[0], line.lam_end)
    return accepted_sums.exact_sum(walk) / accepted_sums.exact_sum(walk._replace(lam=ONE, mu=ONE))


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
        if may_vanish and total.contains(0) and precision() > 2 * bits_for(digits):
            with suppress(LimitError):
                return arb(exact_mean(line))
        return total / accepted_sums.accepted(line)

    # Signs that alternate with the times of the two end links each leave a share of about p.
    return _refined(compute, digits, line, -2 * int(log2(cast("fmpq", line.p[0]))) if may_vanish else 0)


def means(line: Line, first: int, digits: int) -> list[Scalar]:
    """The means for n from ``first`` to ``line.n``, if lam_end = 1. One sweep gives them all."""
    require_chain(line)
    p, lam, tau = line.p[0], line.lam[0], tau_of(line)
    lines = [replace(line, n=n) for n in range(first, line.n + 1)]
    if first == line.n or line.noiseless_waits or lam == 0:
        return [mean(x, digits) for x in lines]
    with working_precision(bits_for(digits) + 3 * line.n.bit_length() + 8):
        sums = zip(*(block_walk.sums(p, x, tau, line.n)[first - 1 :] for x in (lam, ONE)), strict=True)
        found = [weighted / accepted for weighted, accepted in sums]
    # Negative decays can cancel, and then that mean is found alone.
    return [
        x if part.n > 1 and accuracy(x) >= bits_for(digits) else mean(part, digits)
        for x, part in zip(found, lines, strict=True)
    ]


def acceptance(line: Line, digits: int) -> arb:
    """The chance that an attempt succeeds: that no two neighbours differ by more than tau rounds."""
    require_chain(line)

    inner = digits + boxes.EXTRA_DIGITS if has_width(*line.p) else digits

    def values(point: Line) -> list[arb]:
        return [_refined(lambda: accepted_sums.accepted(point), inner, point)]

    return boxes.over_p(line, values, lambda point: [boxes.total_weight(point)], digits)[0]


def delivery_time(line: Line, digits: int) -> arb:
    """The mean number of rounds to a delivery: the mean length of an attempt over ``acceptance``."""
    require_chain(line)
    if not isinstance(line.p[0], Interval):
        return _refined(lambda: attempt_length(line) / accepted_sums.accepted(line), digits, line)

    @cache
    def series(point: Line) -> list[arb]:
        """The length and the acceptance over p**n. Both are power series in q, the first termwise larger."""
        return _refined(
            lambda: [
                f(point) / to_ball(point.p[0]) ** line.n for f in (attempt_length, accepted_sums.accepted)
            ],
            digits + boxes.EXTRA_DIGITS,
            point,
        )

    with working_precision(bits_for(digits + boxes.EXTRA_DIGITS) + line.n.bit_length() + 20):
        rate = boxes.over_p(line, lambda x: [series(x)[1] / series(x)[0]], lambda x: [series(x)[0]], digits)[
            0
        ]
        if rate > 0:
            return (1 / rate.lower()).union(1 / rate.upper())
        slow, fast = (series(replace(line, p=(p,))) for p in (line.p[0].lo, line.p[0].hi))
        return (slow[0] / fast[1]).union(1)
