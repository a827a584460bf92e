"""L, the mean number of rounds in an attempt under a local cut-off. Proof: docs/proofs/local-cutoff.md."""

import math
from dataclasses import replace

from flint import arb

from qasym._progress import track
from qasym.balls.numbers import around, log2, power, to_ball
from qasym.balls.precision import precision, working_precision
from qasym.repeater.model.line import Line, within
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.transfer import round_by_round
from qasym.repeater.transfer.attempts import Attempts
from qasym.repeater.transfer.local.accepted_sums import late, near, tau_of
from qasym.repeater.transfer.local.pieces import Pieces, operations
from qasym.repeater.transfer.local.splits import Exponentials, Walk
from qasym.repeater.transfer.work_limits import BOUND_BITS, check_work, settle

_CHEAP_BITS = 127
"""Balls of up to two words all cost the same, so nothing is gained by starting lower."""


def _longest_run(line: Line, goal: int) -> tuple[int, arb]:
    """The longest run of finished links that is counted, and the most that longer ones add to R_s / q**s."""
    n = line.n
    longest = math.ceil((goal + 3 * n.bit_length()) / max(-log2(near(line)), 1 / n))
    return (n - 1, arb(0)) if longest >= n - 1 else (longest, 2 * n * near(line) ** (longest + 1))


def _operations(line: Line, goal: int) -> tuple[float, float]:
    """The operations in ``within_blocks`` round by round, and by pieces."""
    with working_precision(BOUND_BITS + tau_of(line).bit_length()):
        n, (longest, _) = line.n, _longest_run(line, goal)
        of_block = max(-log2(late(line)), 1e-100)
        restarts = max(float(n * late(line) * within(line.p[0], tau_of(line))), 1e-100)
    # In a block, about n Q (1 - Q) pairs would force a restart. And block m is reached with Q**(m**2 / 2).
    blocks = 1 + min(longest, goal / restarts, math.sqrt(2 * goal / of_block))
    points = math.sqrt(n * goal)  # also about the degree that the runs need in q**r
    runs = operations(longest, blocks**2, min(longest, goal // 4), min(longest, points))
    plain = 2 * round_by_round.operations(n, int(blocks * tau_of(line)), True)
    return plain, runs + blocks * points * n * longest / 4


def by_rounds(line: Line, block: int) -> tuple[arb, arb]:
    """The sum of R_s over a block and its last term: the clipped times, less those that have all finished."""
    n, tau, p, one = line.n, tau_of(line), to_ball(line.p[0]), arb(1)

    def accepted(chances: list[arb]) -> arb:
        found: arb = round_by_round.total([chances] * n, [one] * (n - 1), one, one, tau)
        return found

    rows = (geometric(p, 1 - p, block * tau + r) for r in range(1, tau + 1))
    terms = [accepted([*row, row[-1] * (1 - p) / p]) - accepted(row) for row in rows]
    return sum(terms, arb(0)), terms[-1]


def by_pieces(line: Line, block: int, longest: int, goal: int) -> tuple[arb, arb]:
    """The same, with runs of at most ``longest`` finished links, to about 2**-goal in each term."""
    n, tau, found = line.n, tau_of(line), []

    def compute() -> arb:
        in_r = Exponentials(Walk(n, tau, to_ball(line.p[0]), arb(1), arb(1)))
        allowed = (arb((1, -goal)) / power(late(line), block)).min(arb(1)) / (8 * n * n)
        found.append(Pieces(in_r, block, allowed).running(longest, goal - tau.bit_length() + 4))
        return found[-1][0] / tau

    # Each link can multiply the coefficients by about 1 + q**s.
    cancelled = 3 * n.bit_length() + longest * log2(1 + power(late(line), block))
    bits = goal + int(cancelled - log2(within(line.p[0], tau)))
    settle(compute, goal, max(bits, _CHEAP_BITS), n * longest)
    return found[-1]


def within_blocks(line: Line, goal: int) -> arb:
    """L to about ``goal`` bits, from the blocks up to the first that hardly any attempt outlasts."""
    n, tau, p = line.n, tau_of(line), to_ball(line.p[0])
    plain, pieces = _operations(line, goal)
    check_work(min(plain, pieces), goal)
    longest, long_runs = _longest_run(line, goal)
    # No attempt starts again in the first tau rounds.
    total = Attempts(replace(line, local_cutoff=None)).length(tau + 1)
    last = 1 - power(within(line.p[0], tau), n)
    inner = goal + max(0, int(log2(tau / total)))
    remaining = (2 + arb(n).log()) / p  # at least the mean time that a running attempt has left
    for block in track(range(1, longest + 1), "local cut-off"):
        if last.mid() * remaining < total * arb((1, -goal)) or last.contains(0):
            return around(total, (abs(last) + long_runs) * remaining + long_runs / p)
        with working_precision(inner + 2 * n.bit_length() + 8):
            inside, last = (
                by_rounds(line, block) if plain < pieces else by_pieces(line, block, longest, inner)
            )
        total += inside if block < longest else inside / within(line.p[0], n * tau)
    return around(total, long_runs / p)


def attempt_length(line: Line) -> arb:
    """L at the working precision."""
    if line.never_waits:
        return 1 / within(line.p[0], line.n)
    rejected = line.n**2 * late(line)
    if rejected < arb((1, -precision())):
        return around(Attempts(replace(line, local_cutoff=None)).length(None), rejected / to_ball(line.p[0]))
    return within_blocks(line, precision() - line.n.bit_length())
