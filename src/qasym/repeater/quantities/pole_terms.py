"""The leading terms of the mean of equal links, and bounds on the rest. Proof: docs/proofs/zeros.md."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from flint import arb, fmpq

from qasym.balls.numbers import log2, power, to_ball
from qasym.balls.precision import bits_for, precision, refine, working_digits, working_precision
from qasym.repeater.model.line import MAX_SEGMENTS, Line
from qasym.repeater.quantities.means import waiting_means
from qasym.repeater.spectral.equal_links import Mode, Model
from qasym.repeater.spectral.perturbation import spectrum_of
from qasym.repeater.spectral.spectrum import MAX_EXTRA_BITS, expected_loss, later_bound, later_loss

T = TypeVar("T")

_SLACK = 30
"""A bound from the poles is used if it is proved to be within this factor of the true error."""
_BOUND_DIGITS = 3
_ROOM = 1 + 1 / 128
"""Lets a check tell the bound from the true error where they would be equal."""
_LISTED = 2048
"""Below this n, the means from one power of two to the next cost little more than the last of them."""


def _sum_of(modes: list[Mode], n: int) -> arb:
    return sum((weight * power(eigenvalue, n - 1) for weight, eigenvalue in modes), arb(0))


def _confined(x: arb, lower: arb, upper: arb) -> arb:
    """x, which was found from a mean, kept within the bounds that the poles give it.

    A true x stays as it is. But a bound that followed a false mean or a false head would pass ``verify``.
    """
    return x.min(upper.upper()).max(lower.lower())


class PoleTerms:
    """The first poles of a classic line, without its fixed noise.

    What it keeps for later calls is filed under the precision, so no result depends on earlier calls.
    """

    def __init__(self, line: Line, poles: int) -> None:
        self._line, self._model = line, Model.of(line)
        self._count = int(min(poles, self._model.pole_count))
        self.guard = expected_loss(self._model) + later_loss(self._model, self._count)
        self._known_modes: dict[tuple[int, int], list[Mode]] = {}
        self._known_means: dict[tuple[range, int], list[arb]] = {}

    def _modes(self, count: int) -> list[Mode]:
        key = count, precision()
        if key not in self._known_modes:
            self._known_modes[key] = spectrum_of(self._model).modes(count)
        return self._known_modes[key]

    def _mean(self, n: int, digits: int) -> arb:
        start = 1 << n.bit_length() - 1
        span = range(start, 2 * start) if 2 < n < _LISTED else range(n, n + 1)
        if (span, digits) not in self._known_means:
            self._known_means[span, digits] = waiting_means(replace(self._line, n=span[-1]), span[0], digits)
        return self._known_means[span, digits][n - span[0]]

    def _refine(self, compute: Callable[[], T], digits: int) -> T:
        guard, wide = self.guard + MAX_SEGMENTS.bit_length(), self._model.wide  # one precision for every n
        limit = 4 * (bits_for(digits) + guard) + (2_000 if wide else MAX_EXTRA_BITS)
        return refine(compute, digits, guard=guard, limit=limit, wide=wide)

    def terms(self) -> list[tuple[arb, arb]]:
        """The pairs (A_k, B_k) at the working precision."""
        model = self._model
        if model.lam == 0 and not model.rank_one and not model.wide:
            return [(arb(1), b) for _, b in self._modes(self._count)]
        return [(w / b, b) for w, b in self._modes(self._count)]

    def head(self, n: int) -> arb:
        """The sum of A_k B_k**n at the working precision."""
        return _sum_of(self._modes(self._count), n)

    def _from_poles(self, n: int) -> tuple[arb, arb, arb]:
        """The head, and lower and upper bounds on the error from a few further poles and two means."""
        further = 1 if self._model.wide else 2 + self._count // 4
        modes = self._modes(self._count + further)
        head, known = _sum_of(modes[: self._count], n), _sum_of(modes[self._count :], n)
        left = 1 - _sum_of(modes, 1)
        if len(modes) == self._model.pole_count:
            # At lam = -1 alone, some weight lies on the eigenvalue 0.
            exact = left if n == 1 and self._model.rank_one else known
            return head, exact, exact
        if n == 1:
            return head, known + left, known + left.max(0)
        later = later_bound(modes).abs_upper()
        second = _confined(self._mean(2, working_digits()) - _sum_of(modes, 2), arb(0), left * later)
        upper = known + second * power(later, n - 2)
        # Jensen's inequality bounds the modes that are left from below.
        lower = known + left * power(second / left, n - 1) if second > 0 and left > 0 else known
        return head, lower.lower().max(known.lower()), upper

    def _from_the_mean(self, n: int, head: arb, lower: arb) -> arb:
        """The error itself, which is at least ``lower``."""
        cancelled = max(0, log2(head) - log2(lower)) * math.log10(2)
        digits = 5 * math.ceil((_BOUND_DIGITS + cancelled) / 5)  # few different values, for the cache
        mean, head = self._mean(n, digits), self._refine(lambda: self.head(n), digits)
        with working_precision(bits_for(digits + 1)):
            return mean - head

    def error(self, n: int) -> arb:
        """A ball that holds the mean less ``head(n)``. It runs from 0 to at most about 30 times that."""
        head, lower, upper = self._refine(lambda: self._from_poles(n), _BOUND_DIGITS)
        with working_precision(30):
            if not self._model.wide and upper > _SLACK * lower > 0:
                upper = _confined(self._from_the_mean(n, head, lower), lower, upper)
            half = (upper * _ROOM / 2).abs_upper()
            return arb(half, half)

    def is_within(self, n: int, tolerance: fmpq) -> bool:
        """Whether the error is proved to be below ``tolerance`` times the head, here and at every later n."""
        # The true error falls against the leading terms, so a proof at n holds for every later n.
        head, lower, _ = self._refine(lambda: self._from_poles(n), _BOUND_DIGITS)
        with working_precision(30):
            allowed = to_ball(tolerance) * head
            return not lower > allowed and self.error(n) < allowed
