"""Decaying end nodes on long lines: the sum of Y_M over a block of M from a few values.

Y_M is analytic in M, so a Gauss rule sums it. Proof: docs/proofs/routes.md.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from qasym._progress import track
from qasym.balls.numbers import around, log2, power
from qasym.balls.precision import working_precision
from qasym.repeater.transfer import gauss_sums
from qasym.repeater.transfer.unequal import closed_form
from qasym.repeater.transfer.unequal.link_values import Parameters
from qasym.repeater.transfer.work_limits import BOUND_BITS, check_work, coarse, settle


class Block(NamedTuple):
    """The rounds first, first + step, ..., ``length`` in all. A step of 2 is for negative decays."""

    first: int
    step: int
    length: int


class Plan(NamedTuple):
    """The points of the rule, none if the block is too small to matter, and a bound on its error."""

    points: int
    error: arb


def size_on_ellipse(parameters: Parameters, block: Block, rho: float) -> arb:
    """A bound on Y_M around the block. It is infinite if the ellipse comes too near round 0."""
    first, step, length = block
    half = arb(length - 1) / 2
    distance, axis = first // step + half - parameters.n, half * (rho + 1 / arb(rho)) / 2
    if not distance > axis:
        return arb.pos_inf()
    secant = ((distance - half) * (distance + half) / ((distance - axis) * (distance + axis))).sqrt()
    reach = first + step * int((half + axis).upper().fmpq().ceil())
    return (secant + 1 / (distance - axis)) ** parameters.n * parameters.chance(reach)


def plan(parameters: Parameters, block: Block, goal: int) -> Plan:
    """The fewest points that give the block's sum to 2**-goal."""
    first, step, length = block
    whole = length * parameters.chance(first + step * (length - 1))
    if log2(whole) < -goal:
        return Plan(0, whole)
    best = Plan(length, arb(0))
    for rho in gauss_sums.ELLIPSES:
        size = size_on_ellipse(parameters, block, rho)
        points = gauss_sums.count_for(length, size, rho, goal)
        if points < best.points:
            best = Plan(points, gauss_sums.error(length, points, size, rho))
    return best


def _by_rule(parameters: Parameters, block: Block, points: int) -> arb:
    values, table = closed_form.prepared(parameters)
    # A negative decay comes with a step of 2, so the logarithm is real.
    bases = [
        (power(x, block.first), arb(0) if x.is_zero() else (x**block.step).log())
        for x in (*values.q, *values.lam, values.mu)
    ]

    def at(x: arb) -> arb:
        """Y_M for M = first + step * x."""
        *powers, mu = (start * (rate * x).exp() for start, rate in bases)
        found: arb = closed_form.combine(table(), arb(1), powers[: parameters.n], powers[parameters.n :], mu)
        return found

    return sum((weight * at(x) for x, weight in gauss_sums.rule(block.length, points)), arb(0))


@lru_cache(maxsize=512)
def block_sum(parameters: Parameters, block: Block, goal: int) -> arb:
    """The sum of Y_M over the block, to about 2**-goal."""
    with working_precision(BOUND_BITS):
        points, error = plan(parameters, block, goal)
        if not points:
            return around(arb(0), error)
    value, bits = settle(
        lambda: _by_rule(parameters, block, points),
        goal,
        _precision_for(parameters, block.first, goal + block.length.bit_length() + 8),
        closed_form.operations(parameters.n, goal, points),
    )
    with working_precision(bits):
        return around(value, error)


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
    """The operations in ``total``. A point gains about 4 bits, and each link costs about one."""
    each = (goal + n) // 4
    return closed_form.operations(n, goal, min(rounds, each * ((rounds // each).bit_length() + 1)))


def _check_points(n: int, rounds: int, points: int, bits: int) -> None:
    """Each point takes one value of Y_M. The numbers must also hold a round."""
    check_work(closed_form.operations(n, bits, points), max(bits, rounds.bit_length()))


def planned(parameters: Parameters, rounds: int, goal: int) -> tuple[list[Block], int]:
    """The blocks, and how many values of Y_M they take. Too much work is refused as soon as it shows."""
    blocks, points = [], 0
    with working_precision(BOUND_BITS):
        for block in _blocks(rounds, 2 if parameters.signed() else 1):
            blocks.append(block)
            points += plan(parameters, block, goal).points
            _check_points(parameters.n, rounds, points, goal)
    return blocks, points


def total(parameters: Parameters, rounds: int, goal: int) -> arb:
    """Y_T + (1 - mu**2) (Y_1 + ... + Y_(T-1)) for T = rounds, to about 2**-goal."""
    goal = coarse(goal + 4)
    blocks, points = planned(parameters, rounds, goal)
    bits = _precision_for(parameters, rounds, goal)
    _check_points(parameters.n, rounds, points, bits)
    parts = [block_sum(parameters, block, goal) for block in track(blocks, "summing over rounds")]
    with working_precision(bits + 1):
        mu: arb = parameters.balls().mu
        return closed_form.until(parameters, rounds) + (1 - mu * mu) * sum(parts, arb(0))
