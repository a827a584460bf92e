"""How long an attempt lasts, and how likely it is to deliver. Proofs: docs/proofs/rates.md."""

import math

from flint import arb

from qasym.balls.precision import precision, working_precision
from qasym.errors import LimitError
from qasym.repeater.model.line import Line
from qasym.repeater.model.link_groups import Links, all_done, counted, grouped
from qasym.repeater.transfer.attempt_blocks import Blocks, size_bits

MAX_SUBSET_WORK = 10**9
"""The most terms times bits in the alternating sum."""
MAX_BLOCK_WORK = 2 * 10**8
"""The most different p, plus the bits of n, times squared bits in the sum by blocks."""


def _subsets(groups: list[Links]) -> list[tuple[arb, arb]]:
    """Pairs (c, rate) with 1 - F(t) = sum c (1 - exp(-rate)) exp(-rate * t), by inclusion and exclusion."""
    terms = [(arb(-1), arb(0))]
    for rate, number in groups:
        signed = [arb(1)]
        for k in range(number):
            signed.append(signed[-1] * (k - number) / (k + 1))
        terms = [(c * x, total + k * rate) for c, total in terms for k, x in enumerate(signed)]
    return [(c / -(-rate).expm1(), rate) for c, rate in terms[1:]]


class Attempts:
    """Attempts on links of exact p under any global cut-off T, to about the present working precision."""

    def __init__(self, line: Line) -> None:
        counts, bits = counted(line), precision() + 8
        n, terms = sum(counts.values()), math.prod(number + 1 for number in counts.values())
        by_blocks = (len(counts) + n.bit_length()) * bits**2 <= MAX_BLOCK_WORK
        alternating = terms <= 2 * bits or not by_blocks
        if alternating and terms * (bits + n) * (1 + (bits + n) // 10_000) > MAX_SUBSET_WORK:
            raise LimitError(
                f"the delivery time of {n:,} links at {bits:,} bits is past the limit; ask for fewer digits"
            )
        self._bits = bits + (n if alternating else size_bits(bits) + n.bit_length()) + 16
        with working_precision(self._bits):
            self._groups = grouped(counts)
            self._terms = _subsets(self._groups) if alternating else []
            self._blocks = None if alternating else Blocks(self._groups, bits)

    def success(self, cutoff: int | None) -> arb:
        """F(T), the chance that an attempt delivers."""
        with working_precision(self._bits):
            return all_done(self._groups, cutoff)

    def length(self, cutoff: int | None) -> arb:
        """S(T), the mean of the lesser of T and the last link's time."""
        if cutoff == 1 or not self._groups:
            return arb(1)
        with working_precision(self._bits):
            if self._blocks is not None:
                return self._blocks.up_to(cutoff)
            parts = (c if cutoff is None else -c * (-rate * cutoff).expm1() for c, rate in self._terms)
            return sum(parts, arb(0))
