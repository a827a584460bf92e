"""The key fraction when pairs are sorted by their total wait K. Proof: docs/proofs/rates.md."""

import math
from dataclasses import replace
from typing import cast

from flint import arb

from qasym.balls.numbers import Real, absolute, ends, has_width, log2, power, to_ball
from qasym.balls.precision import bits_for, precision, refine, working_digits, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.repeater import distributions, means, spread
from qasym.repeater.line import ONE, Line
from qasym.repeater.rates import bb84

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


def up_to_bin(line: Line, last: int) -> arb:
    """The binned fraction at the working precision, with a bound in place of the bins after ``last``."""
    waits = distributions.distribution(replace(line, lam=(ONE,)), last, max(1, working_digits() - 5))
    lam, fixed = to_ball(line.lam[0]), line.fixed_noise()
    total, noise = arb(0), fixed
    for chance in waits.pmf:
        total += chance * bb84.from_noise(noise)
        noise *= lam
    rest: arb = waits.tail * bb84.from_noise(fixed * power(lam, last + 1))
    return total + rest.union(0)


def _at_a_point(line: Line, digits: int) -> arb:
    def compute() -> arb:
        unwaited = bb84.from_noise(line.fixed_noise())
        if unwaited.is_zero() or line.never_waits or line.lam[0] == 1:
            return unwaited
        last = last_bin(line)
        if last > MAX_BINS:
            raise LimitError(f"binning needs about {last:,} bins here, past the limit of {MAX_BINS:,}")
        return up_to_bin(line, last)

    return refine(compute, digits, guard=20 + line.n.bit_length())


def binned_fraction(line: Line, digits: int) -> arb:
    """The sum of P(K = k) times the key fraction at Lambda = lam**k times the fixed noise."""
    decays = cast("tuple[Real, ...]", line.lam[:1]), line.lam_gen, line.lam_swap

    def at_corner(side: int) -> arb:
        # Each pair's fraction rises with the size of every noise parameter.
        lam, gen, swap = (tuple(ends(absolute(x))[side] for x in values) for values in decays)
        corner, more = replace(line, lam=lam, lam_gen=gen, lam_swap=swap), spread.EXTRA_DIGITS * line.wide
        return spread.over_p(
            corner, lambda x: [_at_a_point(x, digits + more)], lambda x: [means.accepted_weight(x)], digits
        )[0]

    if not any(has_width(*values) for values in decays):
        return at_corner(0)
    with working_precision(bits_for(digits) + 20):
        return at_corner(0).union(at_corner(1))
