"""The swap-ASAP protocol played out with random link times, in floats. Only ``simulation`` imports this."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from qasym._progress import track
from qasym.balls.numbers import Real, midpoint, to_ball
from qasym.balls.precision import working_precision
from qasym.errors import LimitError
from qasym.repeater.model.line import ONE
from qasym.repeater.model.timed_line import TimedLine

Floats = NDArray[np.float64]

MAX_LINKS = 10**6
MAX_DRAWS = 10**10
"""The most link times in all."""
MAX_DRAWS_EACH = 10**7
"""The most link times for each delivered pair."""
MIN_CHANCE = 1e-100
MIN_CHANCE_SIGNED = 1e-12
"""A negative decay needs the parity of each time, which a float holds only for short times."""
BLOCK = 1 << 16
"""The link times held at once, unless one attempt has more."""
_BITS = 800
_LOG_OF_ZERO = -1000.0
"""Its exponential is 0.0, and unlike minus infinity it can be multiplied by a wait of no rounds."""


def _midpoints(values: Sequence[Real]) -> tuple[Real, ...]:
    return tuple(map(midpoint, values))


def _exact_middles(values: Sequence[Real]) -> Sequence[fmpq]:
    return cast("Sequence[fmpq]", _midpoints(values))


def _centres(values: Sequence[Real]) -> list[arb]:
    return [to_ball(x).mid() for x in _midpoints(values)]


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, dtype=np.float64)[:, None]


class _Decay:
    """Decays in one unit of time, as logarithms and signs, so that 1 - 1e-20 is not taken for 1."""

    def __init__(self, logs: Sequence[float], negative: Sequence[float]) -> None:
        self.logs, self.negative = _column(logs), _column(negative)

    @classmethod
    def per_round(cls, values: Sequence[Real]) -> "_Decay":
        with working_precision(_BITS):
            centres = _centres(values)
            logs = [_LOG_OF_ZERO if x == 0 else max(float(abs(x).log()), _LOG_OF_ZERO) for x in centres]
            return cls(logs, [float(x < 0) for x in centres])

    @classmethod
    def at_rates(cls, rates: Sequence[Real]) -> "_Decay":
        return cls([-float(x) for x in _exact_middles(rates)], [0.0])

    def after(self, waits: Floats) -> Floats:
        """For each column of waits, the product of decay**wait."""
        size: Floats = np.exp((self.logs * waits).sum(axis=0))
        if self.negative.any():
            size *= 1 - 2 * ((self.negative * (waits % 2)).sum(axis=0) % 2)
        return size


class Deliveries(NamedTuple):
    """For each delivered pair: Lambda, the repeaters' total wait, and the time since the last delivery."""

    noise: Floats
    waiting: Floats
    time: Floats
    attempts: int


class Protocol:
    """Attempt after attempt on one line. Time is counted in rounds on a shared clock, and else in seconds.

    ``unit`` is that unit in seconds, and ``fixed`` the noise of links and swaps.
    """

    def __init__(self, timed: TimedLine, wait_for_timer: bool) -> None:
        line = timed.line
        if line.n > MAX_LINKS:
            raise LimitError(f"n = {line.n:,} is past a simulation's limit of {MAX_LINKS:,} links")
        self._line, self._wait_for_timer = line, wait_for_timer
        periods = _exact_middles(timed.round_times)
        unit = periods[0] if timed.shared else ONE
        self.unit, self._periods = float(unit), _column([float(x / unit) for x in periods])
        if timed.shared:
            self._memories = _Decay.per_round(cast("Sequence[Real]", line.lam))
            self._ends = _Decay.per_round([line.lam_end])
        else:
            self._memories = _Decay.at_rates(timed.decay_rates[1:-1])
            self._ends = _Decay.at_rates(timed.decay_rates[:1])
        timer = timed.cutoff or (line.cutoff or 0) * unit
        self._timer = float(timer / unit)
        self._most_tries = _column([float(int((timer / x).floor())) for x in periods])
        with working_precision(_BITS):
            # A link takes 1 + floor(E / rate) tries, with E exponential and rate = -log q.
            self._rates = _column([-float((-p).log1p()) if p < 1 else math.inf for p in _centres(line.p)])
            swaps = _midpoints(line.bare_swap or line.lam_swap)
            self.fixed = float(replace(line, lam_gen=_midpoints(line.lam_gen), lam_swap=swaps).fixed_noise())
        signed = self._memories.negative.any() or self._ends.negative.any()
        least = MIN_CHANCE_SIGNED if signed else MIN_CHANCE
        if self._rates.min() < least:
            condition = " with a negative decay" if signed else ""
            raise LimitError(f"p is below a simulation's limit of {least:g}{condition}")

    def _log_acceptance_bound(self) -> float:
        """The log of the chance that an attempt succeeds, or of an upper bound under a local cut-off."""
        n, tau = self._line.n, self._line.local_cutoff
        if self._timer:
            return float(np.log(-np.expm1(-self._rates * self._most_tries)).mean()) * n
        if tau is None:
            return 0.0
        rate = min(float(self._rates.max()), -_LOG_OF_ZERO)
        # Each next link must hit 2 tau + 1 given rounds, and each of n // 2 independent pairs must agree.
        window = -math.expm1(-rate * (2 * tau + 1))
        pair = -(math.expm1(-rate * (tau + 1)) + math.exp(-rate) * math.expm1(-rate * tau))
        return min((n - 1) * math.log(window), n // 2 * math.log(pair / (1 + math.exp(-rate))))

    def _check_work(self, samples: int, log_acceptance: float) -> None:
        each = math.log10(self._line.n) - log_acceptance / math.log(10)
        if each > math.log10(MAX_DRAWS_EACH):
            raise LimitError(
                f"so many attempts fail that one delivery takes over 1e{int(each)} link times, "
                f"past a simulation's limit of {MAX_DRAWS_EACH:,}"
            )
        if samples * 10**each > MAX_DRAWS * (1 + 1e-9):
            raise LimitError(
                f"{samples:,} samples take {samples * 10**each:.1e} link times or more, "
                f"past a simulation's limit of {MAX_DRAWS:,}. Ask for fewer samples"
            )

    def _outcomes(self, tries: Floats, times: Floats) -> tuple[NDArray[np.bool_], Floats]:
        """Whether each attempt delivers, and how long it lasts."""
        last, tau = times.max(axis=0), self._line.local_cutoff
        if self._timer:
            timer, in_time = np.full_like(last, self._timer), (tries - self._most_tries).max(axis=0) <= 0
            return in_time, timer if self._wait_for_timer else np.minimum(last, timer)
        if tau is None:
            return np.ones(len(last), dtype=np.bool_), last
        # A repeater gives up once it has held one link for tau rounds without the other.
        deadlines = np.minimum(times[:-1], times[1:]) + float(tau)
        late = np.maximum(times[:-1], times[1:]) > deadlines
        reset = np.where(late, deadlines, math.inf).min(axis=0, initial=math.inf)
        return np.isinf(reset), np.minimum(last, reset)

    def _noise(self, times: Floats, waits: Floats) -> Floats:
        if self._line.bare_swap is not None:  # each qubit of a repeater waits for its herald too
            periods = np.broadcast_to(self._periods, (len(times), 1))
            waits = waits + periods[:-1] + periods[1:]
        noise = self.fixed * self._memories.after(waits)
        if self._ends.logs.any() or self._ends.negative.any():
            noise *= self._ends.after((2 * times.max(axis=0) - times[0] - times[-1])[None])
        return noise

    def run(self, samples: int, seed: int) -> Iterator[Deliveries]:
        """``samples`` deliveries, a block at a time."""
        self._check_work(samples, self._log_acceptance_bound())
        blocks, delivered = self._blocks(samples, seed), 0
        for percent in track(range(1, 101), "simulating"):
            while 100 * delivered < percent * samples:
                yield (block := next(blocks))
                delivered += len(block.noise)

    def _blocks(self, samples: int, seed: int) -> Iterator[Deliveries]:
        generator, n = np.random.Generator(np.random.PCG64(seed)), self._line.n
        width = max(1, BLOCK // n)
        delivered = tried = counted = 0
        spent = 0.0
        while delivered < samples:
            tries = np.floor(generator.standard_exponential((n, width)) / self._rates) + 1
            times = tries * self._periods
            success, lengths = self._outcomes(tries, times)
            index = np.flatnonzero(success)[: samples - delivered]
            clock = spent + np.cumsum(lengths)
            spent = float(clock[-1] - (clock[index[-1]] if len(index) else 0))
            if len(index):
                times = times[:, index] if len(index) < width else times
                waits = np.abs(np.diff(times, axis=0))
                noise = self._noise(times, waits)
                attempts = tried + int(index[-1]) + 1 - counted
                yield Deliveries(noise, waits.sum(axis=0), np.diff(clock[index], prepend=0), attempts)
                counted += attempts
            delivered, tried = delivered + len(index), tried + width
            if self._line.local_cutoff is not None and delivered < samples:
                # The bound above may have been too kind. The true acceptance is all but surely below this.
                self._check_work(samples, math.log((delivered + 6 * math.sqrt(delivered) + 15) / tried))
