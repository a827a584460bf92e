"""The mean as a ball: picks the cheapest method, and adds the bounds for what it leaves out."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import cast

from flint import arb, fmpq

from qasym.balls.numbers import Real, absolute, around, log2, to_ball
from qasym.balls.precision import bits_for, precision, refine, working_precision
from qasym.errors import LimitError
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.transfer import round_by_round
from qasym.repeater.transfer.unequal import closed_form, end_node_blocks, end_node_sums
from qasym.repeater.transfer.unequal.exact_route_mean import exact_mean
from qasym.repeater.transfer.unequal.link_values import Parameters
from qasym.repeater.transfer.work_limits import BOUND_BITS, check_work, settle

Method = Callable[[Parameters, int | None, int], arb]
"""From the parameters, the cut-off and a goal, a ball around the mean with a radius of about 2**-goal."""


def _horizon(parameters: Parameters, cutoff: int | None, goal: int) -> tuple[int, arb]:
    """The last round that matters, and a bound on the share of the mean that later rounds have."""
    with working_precision(BOUND_BITS):
        p = [to_ball(x) for x in parameters.p]
        bits = goal + parameters.n.bit_length() + 1
        rounds = int((0.7 * bits / min(x.mid() for x in p)).mid().fmpq().ceil())
        if cutoff is not None and cutoff <= rounds:
            return cutoff, arb(0)
        return rounds, sum(((-rounds * x).exp() for x in p), arb(0))


def by_sweeps(parameters: Parameters, cutoff: int | None, goal: int) -> arb:
    """Sum over every round."""
    rounds, tail = _horizon(parameters, cutoff, goal)
    value, _ = settle(
        lambda: parameters.balls().by_rounds(rounds, 1 / parameters.chance(cutoff)),
        goal,
        goal + (parameters.n * rounds).bit_length() + 4,
        round_by_round.operations(parameters.n, rounds, parameters.mu != 1),
    )
    return around(value, tail)


def in_closed_form(parameters: Parameters, cutoff: int | None, goal: int) -> arb:
    """Sum over the rounds as geometric series."""
    nudged, error = parameters.nudged(goal)
    bits = (nudged.nudge or 0) + 16 + parameters.n + parameters.rarity(cutoff)
    operations: float = closed_form.operations(parameters.n, bits)
    total: Callable[[], arb]
    if parameters.mu != 1:
        total, operations = partial(end_node_sums.total, nudged, cutoff), end_node_sums.operations(parameters)
    elif cutoff is None:
        total, operations = lambda: closed_form.unbounded(nudged.balls()), operations / 3
    else:
        total = partial(closed_form.until, nudged, cutoff)
    value, _ = settle(lambda: total() / parameters.chance(cutoff), goal, bits, operations)
    return around(value, error)


def by_blocks(parameters: Parameters, cutoff: int | None, goal: int) -> arb:
    """Sum over the last round from samples, and over the link times as geometric series."""
    nudged, error = parameters.nudged(goal)
    rounds, tail = _horizon(parameters, cutoff, goal)
    total = end_node_blocks.total(nudged, rounds, goal + parameters.rarity(cutoff))
    return around(total / parameters.chance(cutoff), error + tail)


def _cheapest(parameters: Parameters, cutoff: int | None, goal: int) -> Method:
    n, (rounds, _) = parameters.n, _horizon(parameters, cutoff, goal)
    costs: dict[Method, float] = {by_sweeps: round_by_round.operations(n, rounds, parameters.mu != 1)}
    if parameters.mu == 1:  # without the rows, which serve every cut-off that a search tries
        costs[in_closed_form] = closed_form.operations(n, goal, 2) - closed_form.operations(n, goal)
    else:
        costs[in_closed_form] = end_node_sums.operations(parameters)
        costs[by_blocks] = end_node_blocks.operations(n, rounds, goal)
    return min(costs, key=costs.__getitem__)


def _guard(line: Line, parameters: Parameters, goal: int) -> int:
    """A small mean needs a small absolute error. To know that first spares the costly method failed tries."""
    if _cheapest(parameters, line.cutoff, goal) is not by_blocks:
        return 0
    # The ceiling is itself slow on a line that is far too long, so such a line is refused before it.
    end_node_blocks.planned(parameters, _horizon(parameters, line.cutoff, goal)[0], goal)
    ceiling = mean(replace(line, lam=tuple(absolute(cast("Real", x)) for x in line.lam), lam_end=ONE), 1)
    return max(0, -int(log2(ceiling)) - 8)


def mean(line: Line, digits: int) -> arb:
    """E[Lambda] without the fixed noise, for a line without balls or a local cut-off."""
    parameters = Parameters.of(line)

    @cache
    def as_fraction() -> fmpq | None:
        with suppress(LimitError):
            return exact_mean(line)
        return None

    def compute() -> arb:
        goal = precision()
        value = _cheapest(parameters, line.cutoff, goal)(parameters, line.cutoff, goal)
        # Only mixed signs can cancel to zero, and only a fraction can show that they do.
        if value.contains(0) and goal > 2 * bits_for(digits) + 400 and parameters.signed():
            exact = as_fraction() if parameters.rational else None
            if exact is not None:
                return arb(exact)
        return value

    # Without signs the mean is at least the chance that every link succeeds at once.
    smallest = parameters.rarity(1)
    check_work(parameters.n**2, bits_for(digits) + smallest // parameters.n)
    guard = _guard(line, parameters, bits_for(digits))
    return refine(compute, digits, guard=guard, limit=4 * bits_for(digits) + 2 * smallest + 2_000)
