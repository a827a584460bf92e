"""Monte Carlo estimates with standard errors. Nothing here is certified, and nothing certified is used."""

import math
import secrets
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qasym import _stored
from qasym.balls.parse import integer
from qasym.errors import ParameterError
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.simulation.protocol import MAX_DRAWS, Floats, Protocol

MAX_SEED = 2**128 - 1
MAX_BINS = 1024


class Estimate(NamedTuple):
    """A Monte Carlo estimate and its standard error. It proves nothing about the true value."""

    value: float
    standard_error: float

    def __str__(self) -> str:
        if not self.standard_error:
            return f"{self.value:.12g} +/- 0"
        ratio = abs(self.value) / self.standard_error
        figures = min(16, 2 + math.ceil(math.log10(max(ratio, 1))))
        return f"{self.value:.{figures}g} +/- {self.standard_error:.2g}"


_Estimates = tuple[Estimate, Estimate, Estimate, Estimate, Estimate, Estimate]


@dataclass(frozen=True)
class Simulation:
    """Estimates from ``samples`` delivered pairs, which took ``attempts`` attempts. They are not certified.

    ``histogram[j]`` estimates P(j * bin_width <= K < (j + 1) * bin_width). The binned key rate sorts the
    pairs by their Lambda.

    >>> from qasym import Chain
    >>> found = Chain(p="0.1", lam="0.995").simulate(5, samples=1_000)
    >>> found.samples, found.certified
    (1000, False)
    """

    mean: Estimate
    fidelity: Estimate
    delivery_time: Estimate
    key_fraction: Estimate
    key_rate: Estimate
    binned_key_rate: Estimate
    histogram: tuple[Estimate, ...]
    bin_width: int
    samples: int
    attempts: int
    seed: int
    certified: bool = field(default=False, init=False)

    def __repr__(self) -> str:
        return _summary(self, ("mean", "delivery_time", "key_rate"))


@dataclass(frozen=True)
class TimedSimulation:
    """Estimates for hardware in real time, as in ``Simulation``. They are not certified.

    >>> from qasym import Hardware
    >>> found = Hardware(lengths=[18, 82], coherence_time=1).simulate(samples=1_000)
    >>> found.samples, found.certified
    (1000, False)
    """

    mean: Estimate
    fidelity: Estimate
    delivery_seconds: Estimate
    key_fraction: Estimate
    key_rate_per_second: Estimate
    binned_key_rate_per_second: Estimate
    samples: int
    attempts: int
    seed: int
    certified: bool = field(default=False, init=False)

    def __repr__(self) -> str:
        return _summary(self, ("mean", "delivery_seconds", "key_rate_per_second"))


def _summary(found: Simulation | TimedSimulation, names: tuple[str, ...]) -> str:
    shown = ", ".join(f"{name} = {getattr(found, name)}" for name in names)
    return f"<{type(found).__name__}, not certified: {shown}; {found.samples:,} samples, seed {found.seed}>"


def _entropy(bias: Floats) -> Floats:
    """h((1 - bias) / 2) with the binary entropy h."""
    error = (1 - np.minimum(np.abs(bias), 1)) / 2
    entropy: Floats = -(error * np.log2(np.maximum(error, 1e-300)) + (1 - error) * np.log2(1 - error))
    return entropy


def _key_fraction(noise: Floats, protected: float | None) -> Floats:
    """BB84's fraction if both bases have the correlation Lambda, or one of them has the ``protected`` one."""
    first = _entropy(noise)
    second = first if protected is None else _entropy(np.array([protected]))
    return np.maximum(1 - (first + second), 0)


class _Moments:
    """Running means and covariances, merged block by block about the means so that nothing cancels."""

    def __init__(self, size: int) -> None:
        self.count, self.means, self._products = 0, np.zeros(size), np.zeros((size, size))

    def add(self, rows: Floats) -> None:
        count = rows.shape[1]
        means = rows[:, 0] + (rows - rows[:, :1]).mean(axis=1)
        centred, shift, share = rows - means[:, None], means - self.means, count / (self.count + count)
        self._products += (
            np.einsum("ik,jk->ij", centred, centred) + np.outer(shift, shift) * self.count * share
        )
        self.means += shift * share
        self.count += count

    def estimate(self, value: float, *gradient: float) -> Estimate:
        """``value`` is a function of the means, and ``gradient`` its derivative."""
        scale = max(map(abs, gradient)) or 1.0
        slope = np.array(gradient) / scale
        variance = max(0.0, float(slope @ self._products @ slope)) / (self.count * (self.count - 1))
        return Estimate(float(value), float(scale * math.sqrt(variance)))


class _Histogram:
    """Counts in ``MAX_BINS`` bins from 0, whose width doubles whenever a value lies beyond them."""

    def __init__(self) -> None:
        self.width, self._counts = 1, np.zeros(MAX_BINS, dtype=np.int64)

    def add(self, values: Floats) -> None:
        largest = float(values.max())
        while largest >= self.width * MAX_BINS:
            self._counts = np.pad(self._counts[::2] + self._counts[1::2], (0, MAX_BINS // 2))
            self.width *= 2
        self._counts += np.bincount((values / float(self.width)).astype(np.int64), minlength=MAX_BINS)

    def estimates(self, samples: int) -> tuple[Estimate, ...]:
        shares = (np.trim_zeros(self._counts, "b") / samples).tolist()
        return tuple(Estimate(x, math.sqrt(x * (1 - x) / (samples - 1))) for x in shares)


def _fraction_and_slope(mean: Estimate, protected: float | None) -> tuple[float, float]:
    """The key fraction, and its secant over three standard errors, which sees the threshold."""
    near = min(abs(mean.value), 1.0)
    far = min(near + 3 * mean.standard_error, 1.0)
    fraction, further = _key_fraction(np.array([near, far]), protected).tolist()
    return fraction, math.copysign((further - fraction) / (far - near), mean.value) if far > near else 0.0


def _play(
    timed: TimedLine, samples: object, seed: object, wait_for_timer: bool, histogram: _Histogram | None
) -> tuple[_Estimates, tuple[int, int, int]]:
    """The six estimates in the order of the results' fields, then the samples, the attempts and the seed."""
    count = integer(samples, "samples", 2, MAX_DRAWS)
    start = secrets.randbits(48) if seed is None else integer(seed, "seed", 0, MAX_SEED)
    if wait_for_timer and timed.line.cutoff is None and timed.cutoff is None:
        raise ParameterError("wait_for_timer needs a global cutoff, which is the timer")
    protocol = Protocol(timed, wait_for_timer)
    protected = protocol.fixed if timed.line.dephasing else None
    moments, attempts = _Moments(3), 0
    for block in protocol.run(count, start):
        moments.add(
            np.stack([block.noise, block.time * protocol.unit, _key_fraction(block.noise, protected)])
        )
        if histogram is not None:
            histogram.add(block.waiting)
        attempts += block.attempts
    noise, time, binned = moments.means.tolist()
    mean = moments.estimate(noise, 1, 0, 0)
    fraction, slope = _fraction_and_slope(mean, protected)
    # The fidelity is a quarter of 1 plus the correlations in the three bases.
    decaying, rest = (3, 1) if protected is None else (2, 1 + protected)
    estimates = (
        mean,
        moments.estimate((rest + decaying * noise) / 4, decaying / 4, 0, 0),
        moments.estimate(time, 0, 1, 0),
        moments.estimate(fraction, slope, 0, 0),
        moments.estimate(fraction / time, slope / time, -fraction / time**2, 0),
        moments.estimate(binned / time, 0, -binned / time**2, 1 / time),
    )
    return estimates, (count, attempts, start)


def simulate(line: Line, samples: object, seed: object, wait_for_timer: bool) -> Simulation:
    """Run the protocol until it has delivered ``samples`` pairs. A seed of None draws a fresh one."""
    histogram = _Histogram()
    estimates, counts = _play(TimedLine(line, (ONE,)), samples, seed, wait_for_timer, histogram)
    return Simulation(*estimates, histogram.estimates(counts[0]), histogram.width, *counts)


def simulate_in_seconds(
    timed: TimedLine, samples: object, seed: object, wait_for_timer: bool
) -> TimedSimulation:
    """``simulate`` for a line in real time."""
    estimates, counts = _play(timed, samples, seed, wait_for_timer, None)
    return TimedSimulation(*estimates, *counts)


_stored.register()
