"""The swap-ASAP protocol played out with random link times, in floats. Only ``simulation`` imports this."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from flint import arb
from numpy.typing import NDArray

from qasym._progress import track
from qasym.balls.numbers import Real, midpoint, to_ball
from qasym.balls.precision import working_precision
from qasym.errors import LimitError
from qasym.repeater.model.line import Line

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


def _centres(values: Sequence[Real]) -> list[arb]:
    return [to_ball(x).mid() for x in _midpoints(values)]


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, dtype=np.float64)[:, None]


class _Decay:
    """Decays as logarithms and signs, so that 1 - 1e-20 is not taken for 1."""

    def __init__(self, values: Sequence[Real]) -> None:
        with working_precision(_BITS):
            centres = _centres(values)
            self.logs = _column(
                [_LOG_OF_ZERO if x == 0 else max(float(abs(x).log()), _LOG_OF_ZERO) for x in centres]
            )
            self.negative = _column([float(x < 0) for x in centres])

    def after(self, waits: Floats) -> Floats:
        """For each column of waits, the product of decay**wait."""
        size: Floats = np.exp((self.logs * waits).sum(axis=0))
        if self.negative.any():
            size *= 1 - 2 * ((self.negative * (waits % 2)).sum(axis=0) % 2)
        return size


class Deliveries(NamedTuple):
    """For each delivered pair: Lambda, K, and the rounds since the last delivery."""

    noise: Floats
    waiting: Floats
    rounds: Floats
    attempts: int


class Protocol:
    """Attempt after attempt on one line."""

    def __init__(self, line: Line, wait_for_timer: bool) -> None:
        if line.n > MAX_LINKS:
            raise LimitError(f"n = {line.n:,} is past a simulation's limit of {MAX_LINKS:,} links")
        self._line, self._wait_for_timer = line, wait_for_timer
        self._memories, self._ends = _Decay(cast("Sequence[Real]", line.lam)), _Decay([line.lam_end])
        with working_precision(_BITS):
            # A link's time is 1 + floor(E / rate), with E exponential and rate = -log q.
            self._rates = _column([-float((-p).log1p()) if p < 1 else math.inf for p in _centres(line.p)])
            fixed = replace(line, lam_gen=_midpoints(line.lam_gen), lam_swap=_midpoints(line.lam_swap))
            self._fixed = float(fixed.fixed_noise())
        signed = self._memories.negative.any() or self._ends.negative.any()
        least = MIN_CHANCE_SIGNED if signed else MIN_CHANCE
        if self._rates.min() < least:
            condition = " with a negative decay" if signed else ""
            raise LimitError(f"p is below a simulation's limit of {least:g}{condition}")

    def _log_acceptance_bound(self) -> float:
        """The log of the chance that an attempt succeeds, or of an upper bound under a local cut-off."""
        n, cutoff, tau = self._line.n, self._line.cutoff, self._line.local_cutoff
        if cutoff is not None:
            return float(np.log(-np.expm1(-self._rates * float(cutoff))).mean()) * n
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

    def _outcomes(self, times: Floats) -> tuple[NDArray[np.bool_], Floats]:
        """Whether each attempt delivers, and the rounds that it lasts."""
        last, cutoff, tau = times.max(axis=0), self._line.cutoff, self._line.local_cutoff
        if cutoff is not None:
            timer = np.full_like(last, cutoff)
            return last <= timer, timer if self._wait_for_timer else np.minimum(last, timer)
        if tau is None:
            return np.ones(len(last), dtype=np.bool_), last
        # A repeater gives up once it has held one link for tau rounds without the other.
        deadlines = np.minimum(times[:-1], times[1:]) + float(tau)
        late = np.maximum(times[:-1], times[1:]) > deadlines
        reset = np.where(late, deadlines, math.inf).min(axis=0, initial=math.inf)
        return np.isinf(reset), np.minimum(last, reset)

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
            times = np.floor(generator.standard_exponential((n, width)) / self._rates) + 1
            success, lengths = self._outcomes(times)
            index = np.flatnonzero(success)[: samples - delivered]
            clock = spent + np.cumsum(lengths)
            spent = float(clock[-1] - (clock[index[-1]] if len(index) else 0))
            if len(index):
                times = times[:, index] if len(index) < width else times
                waits = np.abs(np.diff(times, axis=0))
                noise = self._fixed * self._memories.after(waits)
                if self._line.lam_end != 1:
                    noise *= self._ends.after((2 * times.max(axis=0) - times[0] - times[-1])[None])
                attempts = tried + int(index[-1]) + 1 - counted
                yield Deliveries(noise, waits.sum(axis=0), np.diff(clock[index], prepend=0), attempts)
                counted += attempts
            delivered, tried = delivered + len(index), tried + width
            if self._line.local_cutoff is not None and delivered < samples:
                # The bound above may have been too kind. The true acceptance is all but surely below this.
                self._check_work(samples, math.log((delivered + 6 * math.sqrt(delivered) + 15) / tried))
