"""The key rate as a function of the local cut-off. Proofs: docs/proofs/cutoffs.md."""

from dataclasses import replace
from functools import cache

from flint import arb

from qasym.balls.numbers import to_ball
from qasym.repeater.design.rate_bounds import Curve, least
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.delivery import delivery_time
from qasym.repeater.transfer import local


class LocalCurve(Curve):
    """F and S are sums over the link times that the cut-off accepts."""

    first = 0

    def __init__(self, line: Line, digits: int) -> None:
        super().__init__(line, False, digits)
        self._rate = least(-(line.n - 1) * (-to_ball(line.p[0])).log1p())
        self._time = cache(lambda cutoff: delivery_time(self.cut(line, cutoff), False, digits))
        self._acceptance = cache(lambda cutoff: local.acceptance(self.cut(line, cutoff), digits))

    @staticmethod
    def cut(line: Line, cutoff: int | None) -> Line:
        return replace(line, local_cutoff=cutoff)

    def success(self, cutoff: int | None) -> arb:
        return arb(1) if cutoff is None else self._acceptance(cutoff)

    def length(self, cutoff: int) -> arb:
        return self._time(cutoff) * self.success(cutoff)

    def _speeds(self, cutoff: int | None) -> list[arb]:
        return [1 / self._time(cutoff).max(arb(1))]

    def _top_speed(self, low: int, high: int | None) -> arb:
        """Starting again never saves time."""
        return self._speeds(None)[0]
