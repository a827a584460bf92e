"""Decaying end nodes on long lines: the sum of Y_M over a block of M from a few of its terms.

Y_M is analytic in M, so a polynomial through some of its values has nearly the same sum.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from qasym._progress import track
from qasym.balls.numbers import log2
from qasym.balls.precision import working_precision
from qasym.repeater.transfer.unequal import closed_form
from qasym.repeater.transfer.unequal.link_values import Parameters
from qasym.repeater.transfer.work_limits import BOUND_BITS, check_work, coarse, settle

_ELLIPSES = (1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 8, 16, 64)


class Block(NamedTuple):
    """The rounds first, first + step, ..., ``length`` in all. A step of 2 is for negative decays."""

    first: int
    step: int
    length: int


class Plan(NamedTuple):
    """On the block, Y_M is within size * rho**-count of a polynomial with ``count`` coefficients."""

    count: int  # type: ignore[assignment]
    size: arb
    rho: float


@lru_cache(maxsize=64)
def rule(length: int, count: int) -> list[tuple[int, fmpq]]:
    """Whole nodes, near Chebyshev's, and weights that sum over range(length) any degree below ``count``."""
    if 2 * count > length:
        return [(x, fmpq(1)) for x in range(length)]
    places = (math.sin(math.pi * (j + 0.5) / (2 * count)) ** 2 for j in range(count))
    nodes = [j + ((length - count) * int(x * 2**53) >> 53) for j, x in enumerate(places)]
    vanishing = math.prod((fmpq_poly([-x, 1]) for x in nodes), start=fmpq_poly([1]))
    bernoulli = (fmpq_poly.bernoulli_poly(k) for k in range(count, 0, -1))
    power_sums = fmpq_poly([(b(length) - b(0)) / b.degree() for b in bernoulli])
    # At a node y this is the sum over x of vanishing(x) / (x - y).
    summed, slope = (vanishing * power_sums).right_shift(count), vanishing.derivative()
    return [(x, summed(x) / slope(x)) for x in nodes]


def plan(parameters: Parameters, block: Block, goal: int) -> Plan:
    """The fewest terms that should give the block's sum to 2**-goal."""
    first, step, length = block
    wanted = goal + length.bit_length() + 2
    size = parameters.chance(first + step * (length - 1))
    if log2(size) < -wanted:
        return Plan(0, size, 1)
    best, n = Plan(length, arb(0), 1), parameters.n
    half = arb(length - 1) / 2
    distance = first // step + half - n
    for rho in _ELLIPSES:
        axis = half * (rho + 1 / arb(rho)) / 2
        if not distance > axis:
            break
        secant = ((distance - half) * (distance + half) / ((distance - axis) * (distance + axis))).sqrt()
        reach = first + step * int((half + axis).upper().fmpq().ceil())
        size = (secant + 1 / (distance - axis)) ** n * parameters.chance(reach) * 2 * rho / (rho - 1)
        count = max(1, math.ceil((log2(size) + wanted) / math.log2(rho))) if size.is_finite() else length
        # Whole nodes cannot crowd at the ends as Chebyshev's do, which costs about so many more.
        count += count * count // (2 * length)
        if count < best.count and 2 * count <= length:
            best = Plan(count, size, rho)
    return best


@lru_cache(maxsize=512)
def block_sum(parameters: Parameters, block: Block, goal: int) -> arb:
    """The sum of Y_M over the block, to about 2**-goal."""
    with working_precision(BOUND_BITS):
        count, size, rho = plan(parameters, block, goal)
        if not count:
            return arb(0, (block.length * size).abs_upper())
        while True:
            terms = [(block.first + block.step * x, weight) for x, weight in rule(block.length, count)]
            spread = sum((abs(arb(weight)) for _, weight in terms), arb(block.length))
            error = arb(0) if len(terms) == block.length else spread * size / arb(rho) ** count
            if log2(error) <= -goal:
                break
            count += 1 + count // 8
    value, bits = settle(
        lambda: sum((weight * closed_form.until(parameters, m) for m, weight in terms), arb(0)),
        goal,
        _precision_for(parameters, block.first, goal + int(log2(spread)) + 8),
        closed_form.operations(parameters.n, goal, len(terms)),
    )
    with working_precision(bits):
        return value + arb(0, error.abs_upper())


def _precision_for(parameters: Parameters, rounds: int, goal: int) -> int:
    start = max(goal, parameters.nudge or 0) + 16
    operations = closed_form.operations(parameters.n, start)
    return settle(lambda: closed_form.until(parameters, rounds), goal, start, operations)[1] - 1


def _blocks(rounds: int, step: int) -> Iterator[Block]:
    """The rounds from 1 to rounds - 1, split at the powers of two, the latest first."""
    for bit in reversed(range((rounds - 1).bit_length())):
        stop = min(2 << bit, rounds)
        for first in range(1 << bit, min((1 << bit) + step, stop)):
            yield Block(first, step, (stop - first - 1) // step + 1)


def operations(n: int, rounds: int, goal: int) -> int:
    """About how many operations ``total`` takes, at most."""
    each = (goal + n) // 2
    return closed_form.operations(n, goal, min(rounds, each * max(1, (rounds // each).bit_length() + 1)))


def _check_samples(n: int, rounds: int, samples: int, bits: int) -> None:
    check_work(closed_form.operations(n, bits, samples) + 2 * n * rounds.bit_length() * samples, bits)


def planned(parameters: Parameters, rounds: int, goal: int) -> tuple[list[Block], int]:
    """The blocks, and how many values of Y_M they take. Too much work is refused as soon as it shows."""
    blocks, samples, weighing = [], 0, 0.0
    with working_precision(BOUND_BITS):
        for block in _blocks(rounds, 2 if parameters.signed() else 1):
            count = plan(parameters, block, goal).count
            blocks.append(block)
            samples += count
            if count < block.length:
                # A rule's weights take about count**2 operations on numbers of count * log(length) bits.
                weighing += count**2 * (1 + count * block.length.bit_length() / 4000)
            check_work(weighing, 0)
            _check_samples(parameters.n, rounds, samples, goal)
    return blocks, samples


def total(parameters: Parameters, rounds: int, goal: int) -> arb:
    """Y_T + (1 - mu**2) (Y_1 + ... + Y_(T-1)) for T = rounds, to about 2**-goal."""
    goal = coarse(goal + 4)
    blocks, samples = planned(parameters, rounds, goal)
    bits = _precision_for(parameters, rounds, goal)
    _check_samples(parameters.n, rounds, samples, bits)
    parts = [block_sum(parameters, block, goal) for block in track(blocks, "summing over rounds")]
    with working_precision(bits + 1):
        mu: arb = parameters.balls().mu
        return closed_form.until(parameters, rounds) + (1 - mu * mu) * sum(parts, arb(0))
