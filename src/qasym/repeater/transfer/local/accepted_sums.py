"""Sums over all accepted link times: finite by shift invariance, or cut with a proved tail.

Proofs: docs/proofs/local-cutoff.md.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import cast

from flint import arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import Number, Real, Scalar, around, power, to_ball
from qasym.balls.precision import precision, working_precision
from qasym.repeater.model.line import ONE, Line, within
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.transfer.local import local_work
from qasym.repeater.transfer.local.local_rounds import Direct
from qasym.repeater.transfer.local.local_work import Kind
from qasym.repeater.transfer.local.pieces import Pieces
from qasym.repeater.transfer.local.walk import Walk


def over_blocks(kind: Kind, walk: Walk, blocks: int, by_pieces: bool) -> Scalar:
    """The sum over the first ``blocks`` blocks, or the whole infinite sum if they are n."""
    kernel = Pieces(walk) if by_pieces else Direct(walk)
    if kind == "confined":
        partial = [kernel.confined(m) for m in ([blocks - 1, blocks] if blocks == walk.n else [blocks])]
    else:
        total, partial = 1 if kind == "running" else 0, []
        for block in track(range(blocks), "local cut-off"):
            if kind == "running":
                total += kernel.running(block)
                partial.append(total)
            else:
                inside, last = kernel.stored(block)
                total += (1 - walk.mu * walk.mu) * inside
                partial.append(total + walk.mu * walk.mu * last)
    if blocks < walk.n:
        return partial[-1]
    ratio = power(1 - walk.p, walk.n * walk.tau)  # of each later block to the one before it
    return (partial[-1] - ratio * partial[-2]) / (1 - ratio)


def truncated(kind: Kind, walk: Walk, blocks: int, by_pieces: bool) -> Scalar:
    """Enclose the whole sum from ``blocks`` blocks."""
    total = over_blocks(kind, walk, blocks, by_pieces)
    if blocks == walk.n:
        return total
    late = walk.n * power(abs(1 - walk.p), blocks * walk.tau)  # at least the chance that a link takes longer
    return around(total, late / abs(walk.p) if kind == "running" else late)


def nudged(kind: Kind, walk: Walk, blocks: int, step: arb) -> Scalar:
    """``truncated`` at a false pole of ``Pieces``: move lam and mu by about ``step`` and bound the change."""

    def moved(x: Scalar, by: arb) -> Scalar:
        if x == 1:
            return x
        return type(x)(by.mid()) if x.contains(0) else (x.mid() * (1 - by)).mid()

    lam, mu = moved(walk.lam, step), moved(walk.mu, 3 * step)
    if not (abs(lam) <= 1 and abs(mu) <= 1):
        return arb("nan")
    total = truncated(kind, walk._replace(lam=lam, mu=mu), blocks, by_pieces=True)
    # Neither exponent is above K, whose mean is at most (n - 1) / p. This holds at any cut-off.
    return around(total, (abs(lam - walk.lam) + abs(mu - walk.mu)) * (walk.n - 1) / abs(walk.p))


def _prepare(kind: Kind, line: Line, lam: Number, mu: Real) -> tuple[float, Callable[[], Scalar]]:
    """The work for a sum with n >= 2 and tau >= 1, and a function that gives it to the working precision."""
    n, tau = line.n, cast("int", line.local_cutoff)
    model = Model(line.p[0], lam, tau)
    # Floats guide the tolerance only: each link makes the sum about 2**smallness times smaller.
    loss = max(0.0, -model.log2_lam) * min(tau, 1 / model.decay)
    smallness = min(model.guard, math.log2(1 + loss) - model.log2_within)
    bits = precision() + n.bit_length() + model.guard + (0 if kind == "running" else int(n * smallness))
    rounds = 1 + int(fmpq(bits) / fmpq(*(model.decay / math.log(2)).as_integer_ratio()))
    # Within that many rounds, a larger cut-off rejects nothing more, and the tail bound holds for both.
    tau, blocks = (rounds, 1) if rounds <= tau else (tau, min(n, -(-rounds // tau)))

    def walk() -> Walk:
        decay = to_ball(lam)
        return Walk(n, tau, type(decay)(to_ball(line.p[0])), decay, type(decay)(to_ball(mu)))

    cancelled = int(n * (3 + (smallness if kind == "running" else 0))) + model.guard + tau.bit_length()
    with working_precision(precision() + n.bit_length() + model.guard):
        chosen = local_work.for_balls(kind, walk(), blocks, bits, cancelled)

    def enclose() -> Scalar:
        if not chosen.nudge:
            with working_precision(chosen.bits):
                return truncated(kind, walk(), blocks, chosen.by_pieces)
        # A caller who raises the precision also shortens the step, so a loss beyond the plan is met here.
        for spare in 1, 2, 4:
            with working_precision(spare * chosen.bits):
                step = arb(2) ** -bits
                total = nudged(kind, walk(), blocks, step)
                if line.wide or total.rad() * to_ball(line.p[0]) < 16 * n * step:
                    break
        return total

    return chosen.work, enclose


def _prepare_weighted(line: Line) -> tuple[float, Callable[[], Scalar]]:
    if line.lam[0] == 0:
        return 1, lambda: _all_at_once(line)
    return _prepare("confined" if line.lam_end == 1 else "stored", line, line.lam[0], line.lam_end)


def mean_work(line: Line) -> float:
    """About the steps that a mean takes at the working precision, if some memory can wait."""
    return _prepare_weighted(line)[0] + _prepare("confined", line, ONE, ONE)[0]


def work(line: Line) -> float:
    """About the steps that a key rate takes at the working precision, if some memory can wait."""
    return _prepare_weighted(line)[0] + _prepare("running", line, ONE, ONE)[0]


def _all_at_once(line: Line) -> arb:
    """The chance that all links succeed in the same round."""
    return to_ball(line.p[0]) ** line.n / within(line.p[0], line.n)


@lru_cache(maxsize=8)
def _accepted(line: Line, bits: int) -> arb:
    """The mean and the delivery time both divide by this."""
    with working_precision(bits):
        result: arb = _prepare("confined", line, ONE, ONE)[1]()
        return result


def accepted(line: Line) -> arb:
    """The chance that an attempt succeeds, at the working precision."""
    if line.never_waits:
        return _all_at_once(line) if line.n > 1 else arb(1)
    return _accepted(Line(line.n, line.p, (ONE,), local_cutoff=line.local_cutoff), precision())


def attempt_length(line: Line) -> arb:
    """The mean number of rounds in an attempt, at the working precision."""
    if line.never_waits:
        return 1 / within(line.p[0], line.n)
    result: arb = _prepare("running", line, ONE, ONE)[1]()
    return result


def weighted(line: Line) -> Scalar:
    """E[Lambda] times the chance that an attempt succeeds, at the working precision."""
    return accepted(line) if line.noiseless_waits else _prepare_weighted(line)[1]()


def exact_ratio(walk: Walk) -> fmpq:
    """``weighted`` over ``accepted`` in fractions."""
    sums: list[tuple[Kind, Walk]] = [
        ("confined" if walk.mu == 1 else "stored", walk),
        ("confined", walk._replace(lam=ONE, mu=ONE)),
    ]
    plans = [local_work.for_fractions(*x) for x in sums]
    top, bottom = (over_blocks(*x, walk.n, way.by_pieces) for x, way in zip(sums, plans, strict=True))
    result: fmpq = top / bottom
    return result
