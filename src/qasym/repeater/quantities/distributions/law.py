"""The probabilities of a line whose p may be balls."""

from collections.abc import Callable
from itertools import accumulate
from typing import cast

from flint import arb, fmpq

from qasym.balls.numbers import Real, Scalar, has_width
from qasym.balls.precision import bits_for, working_precision
from qasym.repeater.model import boxes
from qasym.repeater.model.line import Line
from qasym.repeater.quantities import means
from qasym.repeater.quantities.distributions.events import Event, support_of
from qasym.repeater.quantities.distributions.sources import Table, table
from qasym.repeater.quantities.distributions.sums import Sums


class Law:
    """The distribution of K, known up to ``reach``. It is in fractions if ``digits`` is None.

    Only a ``listed`` law has ``pmf`` and ``cdf``. Nothing is computed before it is asked for.
    """

    def __init__(self, line: Line, reach: int, digits: int | None, *, listed: bool = False) -> None:
        self.line, self.reach, self.digits, self._listed = line, reach, digits, listed
        self.support, self.wide = support_of(line), has_width(*line.p) and not line.never_waits
        self.kind: Scalar = fmpq if digits is None else arb
        self.bits = bits_for(digits or 1) + 50
        self.sources: dict[tuple[Real, ...], Table | Sums] = {}

    def _source(self, point: Line) -> Table | Sums:
        if point.p not in self.sources:
            digits = self.digits and self.digits + boxes.EXTRA_DIGITS * self.wide
            if self._listed or digits is None:
                self.sources[point.p] = table(point, self.reach, digits)
            else:
                self.sources[point.p] = Sums(point, self.reach, digits)
        return self.sources[point.p]

    def _over_p(self, values: Callable[[Line], list[Scalar]], count: int) -> list[Scalar]:
        def precisely(point: Line) -> list[Scalar]:
            with working_precision(self.bits):
                return values(point)

        if not self.wide:
            return precisely(self.line)
        return boxes.over_p(
            self.line, precisely, lambda point: [means.accepted_weight(point)] * count, self.digits or 1
        )

    def probability(self, event: Event, floor: Scalar = 0) -> Scalar:
        """The probability of an event whose finite bounds are at most ``reach`` + 1.

        If it is below ``floor``, its digits may be counted from there.
        """

        def at(point: Line) -> list[Scalar]:
            local = event.on(support_of(point))
            if local.settled is not None:
                return [self.kind(local.settled)]
            return [self._source(point).probability(local, floor)]

        settled = event.on(self.support).settled
        return self._over_p(at, 1)[0] if settled is None else self.kind(settled)

    def _pmf_at(self, point: Line, count: int) -> list[Scalar]:
        found = cast("Table", self._source(point)).pmf[:count]
        return found + [self.kind(0)] * (count - len(found))

    def pmf(self) -> list[Scalar]:
        """P(K = k) for k up to ``reach``."""
        count = min(self.reach, self.support.top) + 1
        found = self._over_p(lambda point: self._pmf_at(point, count), count)
        return found + [self.kind(0)] * (self.reach + 1 - count)

    def cdf(self) -> list[Scalar]:
        """P(K <= k) for k up to ``reach``."""
        count = min(self.reach + 1, self.support.top)
        found = self._over_p(lambda point: list(accumulate(self._pmf_at(point, count))), count)
        return found + [self.kind(1)] * (self.reach + 1 - count)

    def probability_if_known(self, event: Event) -> Scalar | None:
        """The probability of any event, or None if values past ``reach`` could change its digits."""
        known, rest = event.on(self.support).split(self.reach)
        value = self.probability(known)
        with working_precision(self.bits):
            doubt = self.probability(rest, value / 2)
            if doubt == 0:
                return value
            if self.digits is None or not doubt.upper() <= value.upper() * arb(2) ** -bits_for(self.digits):
                return None
            return value.union(value + doubt)
