"""The sums A and Z over the accepted link times. Proofs: docs/proofs/local-cutoff.md."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import cast

from flint import acb, arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import Complex, Number, Real, Scalar, absolute, around, log2, power, to_ball
from qasym.balls.precision import precision, working_digits, working_precision
from qasym.repeater.model.line import ONE, Line, within
from qasym.repeater.spectral import ball_means
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.transfer import round_by_round, unequal
from qasym.repeater.transfer.local import block_walk
from qasym.repeater.transfer.local.leading_mode import expected_steps, leading
from qasym.repeater.transfer.local.pieces import Pieces, operations
from qasym.repeater.transfer.local.splits import Exponentials, Points, Samples, Walk
from qasym.repeater.transfer.unequal.link_values import Parameters, Values
from qasym.repeater.transfer.work_limits import BOUND_BITS, check_exact_work, check_work, settle


def tau_of(line: Line) -> int:
    """The local cut-off of a line that has one."""
    return cast("int", line.local_cutoff)


def late(line: Line) -> arb:
    """Q, the chance that a link takes over tau rounds."""
    return cast("arb", power(1 - to_ball(line.p[0]), tau_of(line)))


def near(line: Line) -> arb:
    """kappa, a bound on the chance that a link succeeds within tau rounds of a given time."""
    return within(line.p[0], 2 * tau_of(line) + 1)


def _all_at_once(line: Line) -> arb:
    """The chance that all links succeed in the same round."""
    return to_ball(line.p[0]) ** line.n / within(line.p[0], line.n)


@lru_cache(maxsize=8)
def _plain_ends(p: Real, lam: Number, tau: int, n: int, bits: int) -> Scalar:
    """Z for mu = 1. The mean and the delivery time share it at lam = 1."""
    # The mode takes three sweeps besides the one of that length.
    if not isinstance(lam, Complex) and n > 4 * expected_steps(p, lam, tau):
        mode = leading(p, lam, tau)
        if not mode.rest(n) > mode.lead(n) * arb((1, -bits)):
            return around(mode.lead(n), mode.rest(n))
    return block_walk.sums(p, lam, tau, n)[-1]


def accepted(line: Line) -> arb:
    """A, the chance that an attempt succeeds, at the working precision."""
    if line.never_waits:
        return _all_at_once(line) if line.n > 1 else arb(1)
    rejected = line.n * late(line)
    if rejected < arb((1, -precision())):
        return around(arb(1), rejected)
    result: arb = _plain_ends(line.p[0], ONE, tau_of(line), line.n, precision())
    return result


def tail(line: Line, blocks: int) -> arb:
    """A bound on the chance that the link times are accepted and reach past so many blocks, fewer than n."""
    return line.n * abs(late(line)).upper() ** (blocks * (blocks + 1) // 2) * near(line) ** (line.n - 1)


def _blocks(line: Line, goal: int) -> tuple[int, arb]:
    """The blocks that leave a tail below 2**-goal, and that tail; or n blocks, which give the whole sum."""
    with working_precision(BOUND_BITS + tau_of(line).bit_length()):
        for blocks in range(1, line.n):
            if (left := tail(line, blocks)) < arb((1, -goal)):
                return blocks, left
    return line.n, arb(0)


def _whole(walk: Walk, blocks: int, up_to: Callable[[int], Scalar]) -> Scalar:
    """The sum over so many blocks, or over all if they are n, from ``up_to(blocks)``."""
    if blocks < walk.n:
        return up_to(blocks)
    ratio = power(1 - walk.p, walk.n * walk.tau)  # of each later block to the one before it
    return (up_to(blocks) - ratio * up_to(blocks - 1)) / (1 - ratio)


def by_pieces(in_r: Exponentials, blocks: int, allowed: arb | None = None) -> Scalar:
    """Z over so many blocks, or over all if they are n, at a cost that does not grow with tau."""
    walk = in_r.walk
    if not in_r.split:
        return _whole(walk, blocks, lambda count: Pieces(in_r, count - 1, allowed).confined())
    sums = [Pieces(in_r, block, allowed).stored() for block in track(range(blocks), "local cut-off")]
    square = walk.mu * walk.mu
    return _whole(
        walk, blocks, lambda k: (1 - square) * sum(x for x, _ in sums[:k]) + square * sums[k - 1][1]
    )


def by_rounds(walk: Walk, blocks: int) -> Scalar:
    """The same sum by the plain method."""
    n, tau, p, lam, mu = walk
    values = Values([p] * n, [1 - p] * n, [lam] * (n - 1), mu)
    if isinstance(p, fmpq):
        return _whole(walk, blocks, lambda count: values.exactly(count * tau, tau))
    return _whole(walk, blocks, lambda count: values.by_rounds(count * tau, type(p)(1), tau))


def _operations(line: Line, goal: int) -> tuple[float, float]:
    """The operations in ``stored`` round by round, and by pieces."""
    n, tau, (blocks, _) = line.n, tau_of(line), _blocks(line, goal)
    pieces = operations(n, blocks**2, min(n, goal // 2), min(tau, n * n, n + goal))
    return round_by_round.operations(n, blocks * tau, True), pieces


def stored_operations(line: Line, goal: int) -> float:
    """The operations in ``stored``."""
    return min(_operations(line, goal))


def stored(line: Line, goal: int) -> arb:
    """Z with decaying end nodes, to about 2**-goal."""
    n, tau = line.n, tau_of(line)
    parameters, moved = Parameters.of(line).nudged(goal)
    (blocks, left), (plain, pieces) = _blocks(line, goal), _operations(line, goal)
    with working_precision(BOUND_BITS):
        # Errors add up over the rounds, and the sum over all later blocks multiplies them.
        repeats = 2 / within(line.p[0], n * tau) if blocks == n else arb(1)
        inner = goal + 3 + int(log2(repeats * (1 + blocks * tau * (1 - to_ball(parameters.mu) ** 2))))

    def compute() -> Scalar:
        values = parameters.balls()
        walk = Walk(n, tau, values.p[0], values.lam[0], values.mu)
        if plain < pieces:
            return by_rounds(walk, blocks)
        in_r = Exponentials(walk)
        if walk.lam > 0 and walk.mu > 0 and in_r.over_block((0, n, 2)) > arb((1, -inner)):
            # The precision is what the size of the coefficients was last found to need.
            points = Points(in_r, arb((1, precision() - inner)), inner - tau.bit_length() + 2)
            if 2 * points.count < n * n:
                in_r = Samples(walk, points)
        return by_pieces(in_r, blocks, arb((1, -inner)))

    # The coefficients of the exponentials grow about threefold with each link.
    spare = (n * tau).bit_length() if plain < pieces else math.ceil(n * math.log2(3))
    value, _ = settle(compute, goal, inner + spare, min(plain, pieces))
    return around(value, moved + left)


def _without_cutoff(line: Line) -> Scalar | None:
    """Z from the chain without a cut-off, if what that rejects is lost in the working precision."""
    rejected = line.n * late(line) * power(abs(to_ball(line.lam[0])), tau_of(line))
    if not rejected < arb((1, -precision())):
        return None
    if line.lam_end == 1:
        (free,) = ball_means.means(Model(line.p[0], line.lam[0], None), line.n, line.n, working_digits())
    else:
        free = unequal.mean(replace(line, local_cutoff=None), working_digits())
    return around(free, rejected) if rejected < abs(free) * arb((1, -precision())) else None


def weighted(line: Line) -> Scalar:
    """Z, the sum of chance times Lambda, at the working precision, if some memory can wait."""
    p, lam, tau = line.p[0], line.lam[0], tau_of(line)
    if lam == 0:
        return _all_at_once(line)
    if (free := _without_cutoff(line)) is not None:
        return free
    if line.lam_end == 1:
        return _plain_ends(p, lam, tau, line.n, precision())
    Parameters.of(line)  # refuses what is too long or complex
    check_work(stored_operations(line, precision()), precision())
    with working_precision(BOUND_BITS // 2):
        ceiling = _plain_ends(p, absolute(cast("Real", lam)), tau, line.n, precision())
    return stored(line, precision() - int(log2(ceiling)))


def at_points(line: Line) -> Callable[[acb], acb]:
    """z -> E[z**K] for 0 < |z| <= 1, with an absolute error of about the present working precision."""
    n, tau, chance = line.n, tau_of(line), accepted(line)
    goal = precision() - int(log2(chance))
    blocks, left = _blocks(line, goal)
    with working_precision(BOUND_BITS):
        inner = goal + 4 - (int(log2(within(line.p[0], n * tau))) if blocks == n else 0)

        slope = (n * (1 / (to_ball(line.p[0]) * chance)).min(arb(tau))).upper()  # at least the mean of K

    def mean_at(z: acb) -> Scalar:
        def moved() -> acb:
            """A point of the unit disc near z that is no false pole."""
            return z.mid() * (-z.rad() - arb((1, -inner)) / slope).exp()

        def compute() -> Scalar:
            walk = Walk(n, tau, acb(to_ball(line.p[0])), moved(), acb(1))
            return by_pieces(Exponentials(walk, split=False), blocks, arb((1, -inner)))

        value, bits = settle(compute, goal, inner + 32, operations(n, blocks, min(n, goal // 2), 1))
        with working_precision(bits):
            return around(around(value, left) / chance, abs(z - moved()) * slope)

    return mean_at


def exact_sum(walk: Walk) -> fmpq:
    """Z in fractions."""
    n, tau, p, lam, mu = walk
    ends_decay = mu != 1
    bits = n * tau * (n * p.q.bit_length() + 2 * (lam.height_bits() + mu.height_bits() - 2))
    plain = round_by_round.operations(n, n * tau, ends_decay)
    pieces = operations(n, n * n if ends_decay else n, n, n * n if ends_decay else 0)
    if pieces < plain:
        check_exact_work(pieces, bits)
        with suppress(ZeroDivisionError):  # at a false pole
            return cast("fmpq", by_pieces(Exponentials(walk, split=ends_decay), n))
    check_exact_work(plain, bits, short_factors=True)
    return cast("fmpq", by_rounds(walk, n))
