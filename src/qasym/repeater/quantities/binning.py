"""The key fraction when pairs are sorted by their total wait K. Proof: docs/proofs/binning.md."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from flint import arb, arb_poly, arb_series

from qasym._progress import track
from qasym.balls.numbers import Real, absolute, around, ends, has_width, log2, to_ball
from qasym.balls.precision import bits_for, precision, refine, working_digits, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model import boxes
from qasym.repeater.model.line import Line
from qasym.repeater.quantities import bb84, means
from qasym.repeater.quantities.distributions import sources, sums, work
from qasym.repeater.quantities.distributions.events import Event, support_of
from qasym.repeater.transfer.waits.exponential_law import ExponentialLaw

MAX_BINS = 10**6
"""The most bins that are taken one by one."""
MAX_BLOCK_BITS = 1_000
"""The highest precision at which bins are taken in blocks."""
_BIN = 50 * work.CALL
"""The operations in the key fraction of one bin."""


def check_binning(line: Line) -> None:
    """Refuse a line on which K does not determine Lambda."""
    if line.lam_end != 1:
        raise ParameterError(
            "binning sorts pairs by the repeaters' total wait, so it does not support lam_end"
        )
    if len(set(line.lam)) > 1:
        raise ParameterError("binning sorts pairs by the repeaters' total wait, so it needs equal lam")


class Bins:
    """The key fraction w(k) of the pairs with K = k, for noise parameters from 0 to 1. It falls with k."""

    def __init__(self, line: Line) -> None:
        self._line, self._fraction, self._fixed = line, bb84.for_line(line), line.fixed_noise()
        with working_precision(precision() + work.MAX_REACH.bit_length()):  # k multiplies its error
            self._log_lam = to_ball(cast("Real", line.lam[0])).log()

    def __call__(self, k: int) -> arb:
        """w(k)."""
        if k and self._line.lam[0] == 0:
            return arb(0)
        return self._fraction(self._fixed * (k * self._log_lam).exp() if k else self._fixed)

    def count(self) -> int:
        """How many bins are proved to yield a key, and are likely enough to matter. It is at least 1."""
        low, high = 1, work.likely_reach(self._line, precision()) + 1
        while low < high:
            k = (low + high) // 2
            low, high = (k + 1, high) if self(k) > 0 else (low, k)
        return low

    def taylor(self, start: int, stop: int, length: int) -> arb_poly:
        """The Taylor polynomial of w on the bins from ``start`` to ``stop`` - 1, as x runs from -1 to 1."""
        with working_precision(precision(), length):
            slope = self._log_lam / 2
            noise = self._fixed * arb_series([slope * (start + stop - 1), slope * (stop - 1 - start)]).exp()
            if not noise[0] < 1:
                return arb_poly([arb.nan()])
            nats = (1 + noise) * (1 + noise).log() + (1 - noise) * (1 - noise).log()
        scale = arb.const_log2() * (2 if self._line.dephasing else 1)
        # A foreign thread may have lowered ctx.cap.
        later = (nats[i] / scale if i < nats.prec else arb.nan() for i in range(1, length))
        return arb_poly([self._fraction(noise[0]), *later])


def _blocks(count: int) -> Iterator[tuple[int, int]]:
    """Cut range(count), from the top, into blocks whose centres are at least four half-widths from 0."""
    while count:
        start = -(-3 * (count - 1) // 5)
        yield start, count
        count = start


def by_blocks(law: ExponentialLaw, bins: Bins, count: int, bits: int) -> tuple[arb, arb]:
    """The sum over the bins k < ``count``, good to about ``bits`` of P(K < count), and P(K >= count)."""
    whole = mass = law.below(0, count) + law.below(1, count)
    total, tolerance = arb(0), (whole * arb(2) ** -bits + 4 * law.error).abs_upper()
    if not tolerance.is_finite():
        return whole, whole
    for start, stop in track(list(_blocks(count)), "bins"):
        if mass * (bins(0) - bins(stop - 1)) < tolerance or whole.rad() > tolerance:
            return total + mass * bins(0).union(bins(stop - 1)), 1 - whole
        if stop - start == 1:
            total += law.weighted(start, stop, arb_poly([bins(start)]))
        else:
            # Cauchy's estimate bounds coefficient i > 0 by 2 / 4**i.
            length = 1 + math.ceil(max(0, log2(mass.abs_upper() / tolerance)) / 2)
            left_out = 2 * mass.abs_upper() / (3 * 4 ** (length - 1))
            total += around(law.weighted(start, stop, bins.taylor(start, stop, length)), left_out)
        mass = law.below(0, start) + law.below(1, start)
    return total, 1 - whole


def one_by_one(listed: sources.Table, bins: Bins, count: int) -> tuple[arb, arb]:
    """The sum over the bins k < ``count`` from a list of their probabilities, and P(K >= count)."""
    terms = (chance * bins(k) for k, chance in enumerate(track(listed.pmf[:count], "bins")))
    return sum(terms, arb(0)), listed.probability(Event(True, (count, count)))


def _extra_bits(line: Line, count: int) -> int:
    """What cancels in the moments of a block: each of them loses the bits of 1 / (p times its width)."""
    width = min(count, line.cutoff or line.local_cutoff or count)
    # Narrower blocks hold less of the chance, and need fewer moments.
    narrowing = min(math.log2(width), precision() / (4 * (line.n - 1)))
    each = math.log2(precision()) + narrowing + max(work.rarity(p, width) for p in work.kinds(line))
    return int(precision() / 2 * each)


def up_to_bin(line: Line, count: int) -> arb:
    """The binned fraction at the working precision, with a bound in place of the bins from ``count`` on."""
    law: ExponentialLaw | sources.Table
    if precision() <= MAX_BLOCK_BITS:
        law = sums.law_up_to(line, count - 1, _extra_bits(line, count), _BIN)
    elif count <= MAX_BINS:
        law = sources.table(line, count - 1, working_digits())
    else:
        raise LimitError(
            f"binning needs about {count:,} bins here. At so many digits they are taken one by one, "
            f"and the limit is {MAX_BINS:,} bins"
        )
    bins = Bins(line)
    if isinstance(law, sources.Table):
        total, tail = one_by_one(law, bins, count)
    else:
        total, tail = by_blocks(law, bins, count, precision() - sums.SLACK)
    return total if count > support_of(line).top else total + (tail * bins(count)).union(0)


def _corner(line: Line, side: int) -> Line:
    """The line at the least (0) or the greatest (1) size of every noise parameter."""

    def moved(values: tuple[Real, ...]) -> tuple[Real, ...]:
        return tuple(ends(absolute(x))[side] for x in values)

    lam, bare = moved(cast("tuple[Real, ...]", line.lam[:1])), moved(line.bare_swap or ()) or None
    return replace(line, lam=lam, lam_gen=moved(line.lam_gen), lam_swap=moved(line.lam_swap), bare_swap=bare)


def _at_a_point(line: Line, digits: int) -> arb:
    def compute() -> arb:
        bins = Bins(line)
        if bins(0).is_zero() or line.never_waits or line.lam[0] == 1:
            return bins(0)
        return up_to_bin(line, bins.count())

    # The fraction is often a hundredth of the chance of a key, and less on a long line.
    return refine(compute, digits, guard=6 + line.n.bit_length())


def binned_fraction(line: Line, digits: int) -> arb:
    """The sum of P(K = k) times the key fraction at Lambda = lam**k times the fixed noise."""

    def at_corner(side: int) -> arb:
        # Each pair's fraction rises with the size of every noise parameter.
        more = boxes.EXTRA_DIGITS * line.wide
        return boxes.over_p(
            _corner(line, side),
            lambda x: [_at_a_point(x, digits + more)],
            lambda x: [means.accepted_weight(x)],
            digits,
        )[0]

    if not has_width(line.lam[0], *line.lam_gen, *line.lam_swap):
        return at_corner(0)
    with working_precision(bits_for(digits) + 20):
        return at_corner(0).union(at_corner(1))
