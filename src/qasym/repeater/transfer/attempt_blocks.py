"""The sums S(T) of 1 - F(t) over t < T for many links, block by block. Proof: docs/proofs/rates.md.

On a block of rounds F is close to its Taylor polynomial, which Euler-Maclaurin sums exactly. The number
of blocks hardly depends on p, n or T.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable

from flint import arb, arb_poly, arb_series

from qasym.balls.numbers import log2, power
from qasym.balls.polynomials import rescaled
from qasym.balls.precision import precision, working_precision
from qasym.repeater.model.link_groups import Links, all_done

_REACH = 4
"""The radius of the disc on which F is bounded, in half-widths of a block."""
_MAX_GROWTH = 1024
"""A block's half-width over its start, at most. A longer block would cancel in a sum that ends early."""


def size_bits(bits: int) -> int:
    """log2 of the largest bound on |F| that a block may have. As many bits may cancel."""
    return bits // 4


def _disc_bound(groups: list[Links], centre: int, radius: int) -> arb:
    """A bound on |F| within ``radius`` of ``centre``."""
    bound = arb(1)
    for rate, number in groups:
        bound *= power(1 + (rate * (radius - centre)).exp() - 2 * (-rate * centre).exp(), number)
    return bound


def _taylor(groups: list[Links], centre: int, half: int, length: int) -> list[arb]:
    """The first ``length`` coefficients of F(centre + half * s)."""
    with working_precision(precision(), length):
        product = arb_series([1])
        for rate, number in groups:
            factor = 1 - arb_series([-rate * centre, -rate * half]).exp()
            product *= factor if number == 1 else factor**number
    return product.coeffs() if product.prec >= length else [arb.nan()]  # a foreign thread lowered ctx.cap


class Blocks:
    """S(T) for any T, to about ``bits`` bits. Blocks are made when first needed, and kept.

    Make and use it at one working precision, with ``size_bits`` and the bits of n to spare.
    """

    def __init__(self, groups: list[Links], bits: int) -> None:
        self._groups, self._tolerance = groups, arb((1, -bits))
        self._largest = arb((1, size_bits(bits)))
        self._length = (bits + size_bits(bits)) // 2 + 1
        self._factorials = [arb.fac_ui(k) for k in range(self._length)]
        self._bernoulli = arb_poly([arb.bernoulli(k) / x for k, x in enumerate(self._factorials)])
        self._end = self._quiet_rounds()
        missed = 1 - all_done(groups, self._end - 1).union(0)
        self._total = self._end * missed
        self._starts = [0]
        self._sums: list[Callable[[int], arb]] = [lambda rounds: rounds * missed]

    def _quiet_rounds(self) -> int:
        """A number of rounds, at least 1, before which F is negligible."""

        def rounds(index: int) -> int:
            return (16 + index % 16) << index // 16 >> 4

        def audible(index: int) -> bool:
            return not all_done(self._groups, rounds(index)) < self._tolerance

        octaves = 8 + int(max(0, *(-log2(rate) for rate, _ in self._groups)))
        return rounds(max(0, bisect_left(range(16 * octaves), True, key=audible) - 1))

    def _drop_finished(self) -> None:
        """Forget links that can add next to nothing to the sum from now on."""
        negligible, kept = self._total * self._tolerance / len(self._groups), []
        for links in self._groups:
            rest = links.number * (-links.rate * self._end).exp() / -(-links.rate).expm1()
            if rest < negligible:
                self._total += rest.union(0)
            else:
                kept.append(links)
        self._groups = kept

    def _half_width(self) -> int:
        def fits(half: int) -> bool:
            return _disc_bound(self._groups, self._end + half, _REACH * half) < self._largest

        half = self._end // 2 + 1
        if fits(half):
            while half < _MAX_GROWTH * self._end and fits(2 * half):
                half *= 2
            return half
        while (half := half * 2 // 3) and not fits(half):
            pass
        return half

    def _term_by_term(self, count: int) -> Callable[[int], arb]:
        start, chances = self._end, [arb(1)] * count
        for rate, number in self._groups:
            failed, q = (-rate * start).exp(), (-rate).exp()
            for k in range(count):
                chances[k] *= 1 - failed if number == 1 else power(1 - failed, number)
                failed *= q
        sums = [self._total]
        for chance in chances:
            sums.append(sums[-1] + (1 - chance))
        return lambda rounds: sums[rounds - start]

    def _by_polynomial(self, half: int) -> Callable[[int], arb]:
        start, centre, length = self._end, self._end + half, self._length
        derivatives = [
            c * x for c, x in zip(_taylor(self._groups, centre, half, length), self._factorials, strict=False)
        ]
        # The sum of a polynomial is the integral of d / (exp(d) - 1) applied to it, where d is d/dt.
        mixed = arb_poly(derivatives[::-1]) * rescaled(self._bernoulli, 1 / arb(half))
        top = len(derivatives) - 1
        summed = arb_poly([mixed[top - k] / self._factorials[k] for k in range(top + 1)]).integral() * half
        # Cauchy's estimate bounds coefficient k by the disc's bound over _REACH**k.
        error = _disc_bound(self._groups, centre, _REACH * half) / ((_REACH - 1) * _REACH ** (length - 1))
        each, offset = arb(1, error.abs_upper()), self._total + summed(arb(-1))
        return lambda rounds: offset + (rounds - start) * each - summed(arb(rounds - centre) / half)

    def _extend(self) -> None:
        self._drop_finished()
        if self._groups:
            half = self._half_width()
            short = 2 * half < self._length
            width = self._length if short else 2 * half
            block = self._term_by_term(width) if short else self._by_polynomial(half)
            self._starts.append(self._end)
            self._sums.append(block)
            self._end += width
            self._total = block(self._end)

    def up_to(self, cutoff: int | None) -> arb:
        """S(cutoff)."""
        while self._groups and (cutoff is None or cutoff >= self._end):
            if not self._total > 0:  # too little precision: no link would ever count as finished
                return arb.nan()
            self._extend()
        if cutoff is None or cutoff >= self._end:
            return self._total
        return self._sums[bisect_right(self._starts, cutoff) - 1](cutoff)
