"""The mean as a ball: picks the cheapest method, and adds the bounds for what it leaves out."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

from flint import arb, fmpq

from qasym.balls.numbers import log2, power, to_ball
from qasym.balls.precision import bits_for, precision, refine, working_precision
from qasym.errors import LimitError
from qasym.repeater.general import blocks, closed_form, expansion, sweeps
from qasym.repeater.general.exact import exact_mean
from qasym.repeater.general.parameters import Parameters
from qasym.repeater.general.work import check_work, settle
from qasym.repeater.line import Line

Method = Callable[[Parameters, int | None, int], arb]
"""From the parameters, the cut-off and a goal, a ball around the mean with a radius of about 2**-goal."""


def _horizon(parameters: Parameters, cutoff: int | None, goal: int) -> tuple[int, arb]:
    """The last round that matters, and a bound on the share of the mean that later rounds have."""
    chance = parameters.chance(cutoff)
    p = [to_ball(x) for x in parameters.p]
    needed = (goal + parameters.n.bit_length() - log2(chance)) * 0.7 / min(x.mid() for x in p)
    rounds = int(needed.mid().fmpq().ceil())
    if cutoff is not None and cutoff <= rounds:
        return cutoff, arb(0)
    with working_precision(precision() + rounds.bit_length()):
        return rounds, sum(power(q, rounds) for q in parameters.balls().q) / chance


def _widened(value: arb, error: arb) -> arb:
    return value + arb(0, error.abs_upper())


def by_sweeps(parameters: Parameters, cutoff: int | None, goal: int) -> arb:
    """Sum over every round."""
    rounds, tail = _horizon(parameters, cutoff, goal)
    value, _ = settle(
        lambda: sweeps.total(parameters.balls(), rounds, 1 / parameters.chance(cutoff)),
        goal,
        goal + (parameters.n * rounds).bit_length() + 4,
        sweeps.operations(parameters.n, rounds, parameters.mu != 1),
    )
    return _widened(value, tail)


def in_closed_form(parameters: Parameters, cutoff: int | None, goal: int) -> arb:
    """Sum over the rounds as geometric series."""
    nudged, error = parameters.nudged(goal)
    bits = (nudged.nudge or 0) + 16 + parameters.n - int(log2(parameters.chance(cutoff)))
    operations: float = closed_form.operations(parameters.n, bits)
    if parameters.mu != 1:
        total, operations = partial(expansion.total, nudged, cutoff), expansion.operations(parameters)
    elif cutoff is None:
        total, operations = partial(closed_form.unbounded, nudged), operations / 3
    else:
        total = partial(closed_form.until, nudged, cutoff)
    value, _ = settle(lambda: total() / parameters.chance(cutoff), goal, bits, operations)
    return _widened(value, error)


def by_blocks(parameters: Parameters, cutoff: int | None, goal: int) -> arb:
    """Sum over the last round from samples, and over the link times as geometric series."""
    nudged, error = parameters.nudged(goal)
    rounds, tail = _horizon(parameters, cutoff, goal)
    chance = parameters.chance(cutoff)
    return _widened(blocks.total(nudged, rounds, goal - int(log2(chance))) / chance, error + tail)


def _cheapest(parameters: Parameters, cutoff: int | None, goal: int) -> Method:
    n, (rounds, _) = parameters.n, _horizon(parameters, cutoff, goal)
    # The closed forms cancel, and so run at a higher precision than the sweeps.
    costs: dict[Method, float] = {by_sweeps: sweeps.operations(n, rounds, parameters.mu != 1) // 2}
    if parameters.mu == 1:
        costs[in_closed_form] = closed_form.operations(n, goal)
    else:
        costs[in_closed_form] = expansion.operations(parameters)
        costs[by_blocks] = blocks.operations(n, rounds, goal)
    return min(costs, key=costs.__getitem__)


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

    with working_precision(64):
        # Without signs the mean is at least the chance that every link succeeds at once.
        smallest = -int(log2(parameters.chance(1)))
    check_work(parameters.n**2, smallest // parameters.n)
    return refine(compute, digits, limit=4 * bits_for(digits) + 2 * smallest + 2_000)
