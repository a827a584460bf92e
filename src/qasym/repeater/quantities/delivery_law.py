"""The distribution of the time to a delivery, in rounds or in seconds. Proofs: docs/proofs/clocks.md."""

from collections import Counter
from typing import NamedTuple

from flint import arb, fmpq

from qasym.balls.numbers import Real, ends, has_width, log2, power
from qasym.balls.parse import bounded, brief, rational
from qasym.balls.precision import bits_for, refine, working_precision
from qasym.errors import LimitError, ParameterError, PrecisionError
from qasym.repeater.model.fibre import Given
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.quantities.delivery import check_timer
from qasym.repeater.transfer.clocks.ticks import Clock, common_unit
from qasym.repeater.transfer.local_delivery import delivered_within

MAX_TIME = 10**300
"""The longest time, in rounds or seconds."""
MAX_EXACT_BITS = 10**7
MAX_LOCAL_EXACT_BITS = 5_000


class _Law(NamedTuple):
    """How many links have each chance and period, none of them a ball, and the cut-off."""

    links: dict[tuple[Real, fmpq], int]
    cutoff: fmpq | None
    wait_for_timer: bool

    def _split(self, time: fmpq) -> tuple[int, fmpq]:
        """The attempts that may have failed by ``time``, and the time in which the next one may deliver."""
        if self.cutoff is None:
            return 0, time
        attempts = int((time / self.cutoff).floor())
        return attempts, fmpq(0) if self.wait_for_timer else time - attempts * self.cutoff

    def _log_failure(self, time: fmpq) -> arb | None:
        """log(1 - F(time)) without cancellation, or None if F is 1."""
        success, log_success, certain = arb(1), arb(0), True
        for (p, period), number in self.links.items():
            clock = Clock(p, period)
            if (ticks := clock.ticks(time)) == 0:
                return arb(0)
            if p != 1:
                done, certain = clock.done(time), False
                success *= power(done, number)
                log_success += number * (done.log() if done < 0.5 else (-clock.missed(ticks)).log1p())
        if certain:
            return None
        return (-success).log1p() if success < 0.5 else (-log_success.expm1()).log()

    def log_pending(self, time: fmpq) -> arb | None:
        """The log of the chance that nothing is delivered by ``time``, or None if that chance is 0."""
        attempts, rest = self._split(time)
        last = self._log_failure(rest)
        each = self._log_failure(self.cutoff) if self.cutoff and attempts else arb(0)
        return None if last is None or each is None else attempts * each + last

    def delivered_by(self, time: fmpq) -> arb:
        pending = self.log_pending(time)
        return arb(1) if pending is None else -pending.expm1()

    def _exact_failure(self, time: fmpq, repeats: int) -> fmpq | None:
        success, bits = ONE, 0
        for (p, period), number in self.links.items() if repeats and time else ():
            ticks = int((time / period).floor())
            if p != 1 or ticks == 0:
                if (
                    not isinstance(p, fmpq)
                    or (bits := bits + p.height_bits() * ticks * number * repeats) > MAX_EXACT_BITS
                ):
                    return None
                success *= (1 - (1 - p) ** ticks) ** number if ticks else 0
        return (1 - success) ** repeats if repeats and time else ONE

    def exactly_delivered_by(self, time: fmpq) -> fmpq | None:
        """The chance as a fraction, if it is one of moderate size."""
        attempts, rest = self._split(time)
        each, last = self._exact_failure(self.cutoff or fmpq(0), attempts), self._exact_failure(rest, 1)
        return None if each is None or last is None else 1 - each * last

    def excess(self, time: fmpq, level: fmpq) -> arb:
        """A ball with the sign of the chance of a delivery less a level below 1."""
        pending = self.log_pending(time)
        if pending is None:
            return arb(1)
        return (arb(-level).log1p() if 2 * level < 1 else arb(1 - level).log()) - pending


class _LocalLaw(NamedTuple):
    """Equal links under a local cut-off of ``tau`` rounds."""

    links: dict[tuple[Real, fmpq], int]
    tau: int
    cutoff: None = None

    def delivered_by(self, time: fmpq) -> arb:
        (((p, period), n),) = self.links.items()
        chance: arb = delivered_within(p, n, self.tau, int((time / period).floor()))
        return chance

    def exactly_delivered_by(self, time: fmpq) -> fmpq | None:
        (((p, period), n),) = self.links.items()
        rounds = int((time / period).floor())
        if not isinstance(p, fmpq) or p.height_bits() * n * rounds > MAX_LOCAL_EXACT_BITS:
            return None
        chance: fmpq = delivered_within(p, n, self.tau, rounds, exact=True)
        return chance

    def excess(self, time: fmpq, level: fmpq) -> arb:
        return self.delivered_by(time) - level


def _reaches(law: _Law | _LocalLaw, time: fmpq, level: fmpq) -> bool:
    """Whether the chance of a delivery by ``time`` is at least ``level``, which is between 0 and 1."""
    bits = first = 128 * (2 + int(max(0, log2(time / min(period for _, period in law.links)))) // 128)
    while bits <= 16 * first + 8 * level.height_bits():
        with working_precision(bits):
            excess = law.excess(time, level)
        if excess < 0 or excess > 0:
            return excess > 0
        if bits == first and (exact := law.exactly_delivered_by(time)) is not None:
            return exact >= level
        bits *= 2
    raise PrecisionError(f"a chance of delivery is too close to level = {brief(level)} to be told from it")


def _quantile(law: _Law | _LocalLaw, level: fmpq) -> fmpq:
    """The least time by which a pair is delivered with a chance of at least ``level``."""
    periods = [period for _, period in law.links]
    if level == 0:
        return fmpq(0)
    if level == 1:
        if any(p != 1 for p, _ in law.links):
            raise ParameterError("level = 1 has no quantile: the delivery time has no greatest value")
        level = fmpq(1, 2)  # the chance leaps from 0 to 1
    unit = common_unit([*periods, *([law.cutoff] if law.cutoff else [])])
    low, high = 0, int(max(periods) / unit)
    while not _reaches(law, high * unit, level):
        if high * unit >= MAX_TIME:
            raise LimitError(f"the quantile at level = {brief(level)} is past the limit of 1e300")
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _reaches(law, middle * unit, level) else (middle, high)
    return high * unit


def _corners(
    line: Line, periods: tuple[Given, ...], cutoff: fmpq | None, wait_for_timer: bool
) -> list[_Law | _LocalLaw]:
    """The slowest and the quickest point of the balls, or the one point if there is no ball."""
    tau = None if line.n == 1 or line.p == (ONE,) else line.local_cutoff
    if tau is not None and has_width(*line.p):
        raise ParameterError(
            "under local_cutoff the distribution of the delivery time needs a p that is no ball"
        )
    if cutoff is None:
        check_timer(line, wait_for_timer)
    laws: list[_Law | _LocalLaw] = []
    for side in 0, 1:
        chances, times = [ends(p)[side] for p in line.p], [ends(x)[1 - side] for x in periods]
        links: dict[tuple[Real, fmpq], int] = {(chances[0], times[0]): line.n}
        if len(chances) > 1 or len(times) > 1:
            links = Counter(zip(line.per_link(chances), line.per_link(times), strict=True))
        timer = cutoff if cutoff or line.cutoff is None else line.cutoff * times[0]
        laws.append(_Law(links, timer, wait_for_timer) if tau is None else _LocalLaw(links, tau))
    return laws[:1] if laws[0] == laws[1] else laws


def delivered_by(timed: TimedLine, time: Real, wait_for_timer: bool, digits: int) -> arb:
    """The chance of a delivery by ``time``."""
    laws = _corners(timed.line, timed.round_times, timed.cutoff, wait_for_timer)
    earliest, latest = (rational(x, "the time") for x in ends(time))
    if latest > MAX_TIME:
        raise LimitError(f"the time {brief(latest)} is past the limit of 1e300")
    cases = [(laws[0], earliest), (laws[-1], latest)]
    first, last = refine(
        lambda: [law.delivered_by(x) for law, x in cases], digits, guard=timed.line.n.bit_length()
    )
    with working_precision(bits_for(digits) + 20):
        return first.union(last)


def quantiles(timed: TimedLine, level: object, wait_for_timer: bool) -> tuple[fmpq, fmpq]:
    """The least time with a chance of delivery of at least ``level``: its two ends, if there are balls."""
    exact = rational(bounded(level, "level", 0, 1), "level")
    found = [
        _quantile(law, exact) for law in _corners(timed.line, timed.round_times, timed.cutoff, wait_for_timer)
    ]
    return found[-1], found[0]


def delivered_in_rounds(line: Line, rounds: int, wait_for_timer: bool, digits: int) -> arb:
    """The chance of a delivery within ``rounds`` rounds."""
    return delivered_by(TimedLine(line, (ONE,)), fmpq(rounds), wait_for_timer, digits)


def quantile_in_rounds(line: Line, level: object, wait_for_timer: bool) -> int:
    """The least number of rounds within which a pair is delivered with a chance of at least ``level``."""
    least, most = map(int, quantiles(TimedLine(line, (ONE,)), level, wait_for_timer))
    if least != most:
        with working_precision(64 + most.bit_length()):
            raise PrecisionError(
                f"the quantile at level {brief(level)} lies from {least:,} to {most:,} "
                "over the ball given for p",
                arb(least).union(arb(most)),
            )
    return least
