"""The key rate as a function of the local cut-off. Proofs: docs/proofs/cutoffs.md."""

from dataclasses import replace
from functools import cache

from flint import arb

from qasym.balls.numbers import to_ball
from qasym.repeater.design.rate_bounds import Curve, Rates, least
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.delivery import delivery_time
from qasym.repeater.transfer import local
from qasym.repeater.transfer.attempts import Attempts


class LocalCurve(Curve):
    """F and S are sums over the link times that the cut-off accepts.

    Short cut-offs have the costliest sums. Where F alone shows one to be well below a rate already seen,
    its mean and its S are left as wide balls.
    """

    first = 0

    def __init__(self, line: Line, digits: int) -> None:
        super().__init__(line, False, digits)
        once = least(-(-to_ball(line.p[0])).log1p())
        ends_last = line.lam_end == 1 or to_ball(line.lam_end) >= to_ball(line.lam[0]).real
        alike = line.lam_end == line.lam[0] and not line.wide
        self._rates = Rates(once, once if ends_last or alike else 2 * once, 2 * once)
        self._level = arb(0)
        self._acceptance = cache(lambda cutoff: local.acceptance(self.cut(line, cutoff), digits))
        self._time = cache(lambda cutoff: delivery_time(self.cut(line, cutoff), False, digits))
        self._rough_length = cache(self._new_rough_length)

    @staticmethod
    def cut(line: Line, cutoff: int | None) -> Line:
        return replace(line, local_cutoff=cutoff)

    def _new_rough_length(self, cutoff: int | None) -> arb | None:
        """A ball around S if the cut-off is hopeless. No attempt is given up before round cutoff + 1."""
        if not cutoff or self._line.wide:
            return None
        shortest = Attempts(self._line).length(cutoff + 1)
        hopeless = 5 * self._key(self._fixed) * self.success(cutoff) < 4 * self._level * shortest
        return shortest.union(self._time(None)) if hopeless else None

    def _new_mean(self, cutoff: int | None) -> arb:
        if self._rough_length(cutoff) is None:
            return super()._new_mean(cutoff)
        return arb(-1 if self._signed else 0).union(1)

    def success(self, cutoff: int | None) -> arb:
        return arb(1) if cutoff is None else self._acceptance(cutoff)

    def length(self, cutoff: int) -> arb:
        rough = self._rough_length(cutoff)
        return self._time(cutoff) * self.success(cutoff) if rough is None else rough

    def _speeds(self, cutoff: int | None) -> list[arb]:
        rough = self._rough_length(cutoff)
        if rough is None:
            return [1 / self._time(cutoff).max(arb(1))]
        return [arb(0), self.success(cutoff) / rough.lower()]

    def _top_speed(self, low: int, high: int | None) -> arb:
        """Starting again never saves time."""
        return self._speeds(None)[0]

    def value(self, cutoff: int | None) -> arb:
        rate = super().value(cutoff)
        self._level = max(self._level, rate.lower())
        return rate
