"""The mean as a fraction. No method here has a false pole, so resonances need no care."""

import math
from operator import add

from flint import fmpq

from qasym.errors import LimitError
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.transfer import round_by_round
from qasym.repeater.transfer.unequal.end_node_sums import staying
from qasym.repeater.transfer.unequal.link_values import Parameters, Values
from qasym.repeater.transfer.work_limits import check_exact_work

_MAX_BITS = 2 * 10**9
"""The most bits that a sweep holds in one list."""
_GCD = 10
"""A sum of fractions needs a gcd, which takes about as long as so many products."""


def by_intervals(values: Values) -> fmpq:
    """No cut-off, mu = 1: runs of unfinished links evolve independently."""
    n, walls = len(values.p), [ONE, *values.lam, ONE]
    rest: list[list[fmpq]] = [[ONE] * (n + 1) for _ in range(n + 1)]  # rest[i][j] is R for links i..j-1
    for i in reversed(range(n)):
        fail, leading = ONE, [values.p[i]]  # leading[k - i] is the weight of a first success at link k
        for j in range(i + 1, n + 1):
            fail *= values.q[j - 1]
            stay = fail * walls[i] * walls[j]
            rest[i][j] = sum(x * rest[k + 1][j] for k, x in enumerate(leading, i)) / (1 - stay)
            if j < n:
                leading.append(stay * values.p[j] * rest[i][j])
    return rest[0][n]


def by_subsets(values: Values) -> fmpq:
    """No cut-off: the end nodes couple the runs, so each set of unfinished links is a state."""

    def solve(first: int, inflow: list[fmpq]) -> list[fmpq]:
        """For the sets from ``first`` on: given R's terms from earlier sets, its terms from these."""
        if len(inflow) == 1:
            stay = staying(values, first)
            return [inflow[0] * (stay / (1 - stay)) if first else ONE]
        half = len(inflow) // 2
        without = solve(first, inflow[:half])
        lifted = [values.p[half.bit_length() - 1] * x for x in without]
        return [*without, *map(add, solve(first + half, list(map(add, inflow[half:], lifted))), lifted)]

    return solve(0, [fmpq(0)] * 2 ** len(values.p))[-1]


def by_sweeps(values: Values, cutoff: int) -> fmpq:
    """A cut-off: the sum over every round."""
    result: fmpq = values.exactly(cutoff) / math.prod(1 - q**cutoff for q in values.q)
    return result


def exact_mean(line: Line) -> fmpq:
    """E[Lambda] without the fixed noise, for a line of fractions without a local cut-off."""
    parameters = Parameters.of(line)
    values, n = parameters.fractions(), line.n
    link_bits = sum(x.q.bit_length() for x in values.p)
    decay_bits = sum(x.q.bit_length() for x in (*values.lam, values.mu, values.mu))
    if line.cutoff is not None:
        bits = line.cutoff * (link_bits + decay_bits)
        check_exact_work(round_by_round.operations(n, line.cutoff, values.mu != 1), bits, short_factors=True)
        if bits * line.cutoff > _MAX_BITS:
            raise LimitError(
                f"the exact mean under this cut-off is past the limit of {_MAX_BITS:,} bits in a list. "
                "Ask for certified digits instead"
            )
        return by_sweeps(values, line.cutoff)
    # A denominator has a factor for each distinct chance of staying in a state.
    if values.mu == 1:  # n**3 / 6 terms, in which a link lies in 0 to n**2 / 4 runs
        check_exact_work(n**3 / 6, n * n * link_bits / 8 + n * decay_bits)
        return by_intervals(values)
    state_bits, states = (link_bits + decay_bits) // 2, 2.0 ** min(n, 100)
    if parameters.uniform:  # only about n**2 / 8 chances differ
        check_exact_work(_GCD * n * states, n * n * state_bits / 8)
    else:  # nearly all the work is in the n**2 longest fractions
        check_exact_work(_GCD * n * n, states * state_bits / 2)
    return by_subsets(values)
