"""The key fraction when pairs are sorted by their total wait K. Proof: docs/proofs/rates.md."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, cast

from flint import arb

from qasym.balls.numbers import Real, absolute, ends, has_width, log2, power, to_ball
from qasym.balls.precision import bits_for, precision, refine, working_digits, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model import boxes
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.quantities import bb84, bin_blocks, distributions, means
from qasym.repeater.quantities.distributions import planning
from qasym.repeater.quantities.distributions.sources import rejected

MAX_BINS = 10**6
_BELOW_THRESHOLD = 0.7799
"""It only guides the number of bins: the bins left out are bounded whatever it is."""


def check_binning(line: Line) -> None:
    """Refuse a line on which K does not determine Lambda."""
    if line.lam_end != 1:
        raise ParameterError(
            "binning sorts pairs by the repeaters' total wait, so it does not support lam_end"
        )
    if len(set(line.lam)) > 1:
        raise ParameterError("binning sorts pairs by the repeaters' total wait, so it needs equal lam")


def last_bin(line: Line) -> int:
    """About the last K that both yields a key and is likely enough to matter at the working precision."""
    lam, fixed = abs(to_ball(line.lam[0])).upper(), abs(line.fixed_noise()).upper()
    if lam == 0 or not fixed > _BELOW_THRESHOLD:
        return 0
    slowest = min(log2(to_ball(ends(p)[0])) for p in line.p)
    # K is at most (n - 1) max(t), and at most twice the sum of the times.
    spans = min((line.n - 1) * (precision() + line.n.bit_length()), 4 * (line.n + precision()))
    guesses = [math.log2(0.7 * spans) - slowest, 100]
    if lam < 1:
        guesses.append(log2((_BELOW_THRESHOLD / fixed).log() / lam.log()))
    last = int(2 ** min(guesses))
    longest_wait = line.local_cutoff if line.cutoff is None else line.cutoff - 1
    return last if longest_wait is None else min(last, (line.n - 1) * longest_wait)


class Method(NamedTuple):
    """How the bins up to ``last`` are summed: by blocks if there is a ``guard``, or else one by one.

    The blocks leave out a ``far`` cut-off, as they must if it is a local one.
    """

    work: float
    last: int
    guard: int | None = None
    far: bool = False


def _digits() -> int:
    return max(1, working_digits() - 7)


def method_for(line: Line) -> Method:
    """The cheapest method at the working precision. Its work is in the units of the distribution's plans."""
    if line.never_waits or line.lam[0] in (1, -1):
        return Method(0, 0)
    last, digits, methods = last_bin(line), _digits(), []
    plan = planning.plan_for(line, last, digits, listed=False)
    if plan.method == "ratio":
        work = plan.work * (line.n + 2) / 6 * (1 + (bin_blocks.terms_for(digits) / 50) ** 2)
        guard = plan.guard if line.cutoff and not plan.uncut else 3 * plan.guard // 2
        methods.append(Method(work, last, guard, plan.uncut))
    if last <= MAX_BINS:
        with suppress(LimitError):
            work = planning.plan_for(line, last, digits, listed=True).work
            methods.append(Method(work + last * (15_000 + 3 * digits**2), last))
    best = min(methods, key=lambda x: x.work, default=None)
    if best is None or best.work > planning.MAX_WORK:
        raise LimitError(
            f"binning needs about {last:,} bins here, which for {line.n:,} links is past the limit of "
            f"{planning.MAX_WORK:.0e} steps, or of {MAX_BINS:,} bins taken one by one"
        )
    return best


def _keyed_bins(lam: arb, fixed: arb, last: int) -> int:
    """How many of the bins up to ``last`` are proved to yield a key."""
    low, high = 0, last + 1
    while low < high:
        k = (low + high) // 2
        low, high = (k + 1, high) if bb84.from_noise(fixed * power(lam, k)) > 0 else (low, k)
    return low


def up_to_bin(line: Line, last: int, guard: int | None = None) -> arb:
    """The binned fraction at the working precision, with a bound in place of the bins after ``last``."""
    lam, fixed = to_ball(cast("Real", line.lam[0])), line.fixed_noise()
    if guard is not None:
        count = _keyed_bins(lam, fixed, last)
        total, tail = bin_blocks.by_blocks(line, count, _digits(), guard)
    else:
        count = last + 1
        waits = distributions.distribution(replace(line, lam=(ONE,)), last, _digits())
        total, tail, noise = arb(0), waits.tail, fixed
        for chance in waits.pmf:
            total += chance * bb84.from_noise(noise)
            noise *= lam
    return total + (tail * bb84.from_noise(fixed * power(lam, count))).union(0)


def _at_a_point(line: Line, digits: int) -> arb:
    def compute() -> arb:
        unwaited = bb84.from_noise(line.fixed_noise())
        if unwaited.is_zero() or line.never_waits or line.lam[0] == 1:
            return unwaited
        method = method_for(line)
        if method.far:
            return up_to_bin(planning.uncut(line), method.last, method.guard) + rejected(line)
        return up_to_bin(line, method.last, method.guard)

    return refine(compute, digits, guard=20 + line.n.bit_length())


def binned_fraction(line: Line, digits: int) -> arb:
    """The sum of P(K = k) times the key fraction at Lambda = lam**k times the fixed noise."""
    decays = cast("tuple[Real, ...]", line.lam[:1]), line.lam_gen, line.lam_swap

    def at_corner(side: int) -> arb:
        # Each pair's fraction rises with the size of every noise parameter.
        lam, gen, swap = (tuple(ends(absolute(x))[side] for x in values) for values in decays)
        corner, more = replace(line, lam=lam, lam_gen=gen, lam_swap=swap), boxes.EXTRA_DIGITS * line.wide
        return boxes.over_p(
            corner, lambda x: [_at_a_point(x, digits + more)], lambda x: [means.accepted_weight(x)], digits
        )[0]

    if not any(has_width(*values) for values in decays):
        return at_corner(0)
    with working_precision(bits_for(digits) + 20):
        return at_corner(0).union(at_corner(1))
