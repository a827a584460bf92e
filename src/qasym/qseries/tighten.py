"""Narrow the value of a holomorphic function of balls. Proofs: docs/proofs/qseries.md.

Ball arithmetic adds up the widths of terms that cancel. Samples at points do not: they give the leading
Taylor coefficients about the centre, and Cauchy's estimate on a larger polydisc bounds the others.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

from flint import acb, arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import Ball, Number, Scalar, around, has_width, log2, to_ball
from qasym.balls.precision import precision, refine, working_precision
from qasym.errors import LimitError, PrecisionError
from qasym.qseries.discs import magnitude

_TOLERATED = 5
"""A ball that is wider than it need be by at most this many bits is left as it is."""
_MAX_SAMPLES = 256


class Polydisc:
    """The arguments of ``function`` at the working precision: discs around those that have a width.

    ``function`` must give a finite ball only where it is holomorphic. Its first argument is q.
    """

    def __init__(self, function: Callable[..., Scalar], numbers: Sequence[Number]) -> None:
        self._function = function
        self._balls = [to_ball(x) for x in numbers]
        self._varying = [index for index, x in enumerate(numbers) if has_width(x)]

    def at(self, offsets: Sequence[Scalar]) -> Scalar:
        """The function with each disc replaced by its centre plus an offset times its radius."""
        point = list(self._balls)
        for index, offset in zip(self._varying, offsets, strict=True):
            point[index] = point[index].mid() + offset * point[index].rad()
        return self._function(*point)

    def variation(self) -> Scalar:
        """The change from the centre to one point of the boundary."""
        count = len(self._varying)
        return self.at([arb(1) / (k + 1) for k in range(count)]) - self.at([0] * count)

    def room(self) -> float:
        """About log2 of the factor by which the discs can grow before the function changes in kind."""
        room = math.inf
        for index in self._varying:
            ball = self._balls[index]
            scale = max(log2(ball), -1)
            if index == 0 and abs(abs(ball.mid()) - 1) > ball.rad():  # q should stay off the unit circle
                scale = log2(abs(ball.mid()) - 1)
            room = min(room, scale - log2(ball.rad()) - 1)
        return room

    def bound(self, growth: int) -> Scalar:
        """At least |function| on the discs enlarged 2**growth times, or else not finite."""
        try:
            return self.at([around(acb(0), arb(2) ** growth)] * len(self._varying)).abs_upper()
        except LimitError:
            return arb.pos_inf()

    def frequencies(self, degree: int) -> list[int]:
        """Weights under which the monomials of total degree below ``degree`` have distinct sums."""
        return [k + 1 if degree == 2 else degree**k for k in range(len(self._varying))]

    def enclose(self, degree: int, growth: int, bound: arb) -> Scalar:
        """The function on the discs, from its Taylor terms below ``degree`` and ``bound(growth)``."""
        weights = self.frequencies(degree)
        count = (degree - 1) * weights[-1] + 1
        turns = [acb(fmpq(2 * j, count)).exp_pi_i() for j in range(count)]
        indices = track(range(count), "samples") if count > 16 else range(count)
        samples = [acb(self.at([turns[j * w % count] for w in weights])) for j in indices]
        constant, *others = acb.dft(samples)
        ratio = len(weights) / arb(2) ** growth
        rest = bound * ratio**degree / (1 - ratio) if ratio < 1 else arb.pos_inf()
        return around(constant / count, sum([c.abs_upper() for c in others]) / arb(count) + 2 * rest)

    def narrowed(self, target: float) -> Scalar:
        """An enclosure whose truncation error is about 2**target, or None if none is in reach."""
        least = math.ceil(math.log2(len(self._varying))) + 1
        growth = max(int(self.room()), least)
        best: tuple[int, int, arb] | None = None
        while best is None or best[0] > 4:
            bound = self.bound(growth)
            if bound.is_finite():
                needed = (max(magnitude(bound), target) + 2 - target) / (growth - least + 1)
                degree = max(2, math.ceil(min(needed, 2 * _MAX_SAMPLES)))
                if best is not None and degree >= best[0]:
                    break
                if (degree - 1) * self.frequencies(degree)[-1] < _MAX_SAMPLES:
                    best = degree, growth, bound
            if growth == least:
                break
            growth = max(2 * growth // 3, least)
        return None if best is None else self.enclose(*best)


def _variation(function: Callable[..., Scalar], numbers: Sequence[Number], bits: int) -> tuple[float, int]:
    """About log2 of the function's change over the balls, and a precision that resolves it."""
    found = -math.inf, bits

    def compute() -> list[arb]:
        nonlocal found
        change = Polydisc(function, numbers).variation()
        found = magnitude(change), precision()
        return [] if change.rel_accuracy_bits() > 1 else [arb.nan()]

    with suppress(PrecisionError):  # a flat function changes by less than the last rounding error
        refine(compute, 1, guard=bits, limit=8 * bits)
    return found


def tighten(
    function: Callable[..., Scalar], numbers: Sequence[Number], value: Ball, goal: int, bits: int
) -> Ball:
    """``value``, which ball arithmetic at ``bits`` gave for the function, or a narrower enclosure.

    No more than ``goal`` bits of accuracy are sought.
    """
    with working_precision(bits):
        allowed = min(to_ball(x).rel_accuracy_bits() for x in numbers if has_width(x))
        if value.rel_accuracy_bits() >= min(goal, max(allowed - _TOLERATED, 0)):
            return value
    target, bits = _variation(function, numbers, bits)
    with working_precision(bits + 16):
        if value.rel_accuracy_bits() > 0:
            target = max(target, log2(value) - goal - 4)
        if not math.isfinite(target) or log2(value.rad()) < target + _TOLERATED:
            return value
        narrow = Polydisc(function, numbers).narrowed(target)
        if narrow is None or not narrow.is_finite():
            return value
        narrow = narrow if isinstance(value, acb) else narrow.real
        return narrow if narrow.rad() < value.rad() else value
