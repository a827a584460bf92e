"""Monte Carlo estimates with standard errors. Nothing here is certified, and nothing certified is used."""

import math
import secrets
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qasym.balls.parse import integer
from qasym.errors import ParameterError
from qasym.repeater.model.line import Line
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


@dataclass(frozen=True)
class Simulation:
    """Estimates from ``samples`` delivered pairs, which took ``attempts`` attempts. They are not certified.

    ``histogram[j]`` estimates P(j * bin_width <= K < (j + 1) * bin_width). The binned key rate sorts the
    pairs by their Lambda.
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
        shown = ", ".join(f"{name} = {getattr(self, name)}" for name in ("mean", "delivery_time", "key_rate"))
        return f"<Simulation, not certified: {shown}; {self.samples:,} samples, seed {self.seed}>"


def _key_fraction(noise: Floats) -> Floats:
    """max(0, 1 - 2 h((1 - Lambda) / 2)) with the binary entropy h."""
    error = (1 - np.minimum(np.abs(noise), 1)) / 2
    fraction: Floats = 1 + 2 * (error * np.log2(np.maximum(error, 1e-300)) + (1 - error) * np.log2(1 - error))
    return np.maximum(fraction, 0)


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


def _fraction_and_slope(mean: Estimate) -> tuple[float, float]:
    """The key fraction, and its secant over three standard errors, which sees the threshold."""
    near = min(abs(mean.value), 1.0)
    far = min(near + 3 * mean.standard_error, 1.0)
    fraction, further = _key_fraction(np.array([near, far])).tolist()
    return fraction, math.copysign((further - fraction) / (far - near), mean.value) if far > near else 0.0


def simulate(line: Line, samples: object, seed: object, wait_for_timer: bool) -> Simulation:
    """Run the protocol until it has delivered ``samples`` pairs. A seed of None draws a fresh one."""
    count = integer(samples, "samples", 2, MAX_DRAWS)
    start = secrets.randbits(48) if seed is None else integer(seed, "seed", 0, MAX_SEED)
    if wait_for_timer and line.cutoff is None:
        raise ParameterError("wait_for_timer needs a global cutoff, which is the timer")
    protocol = Protocol(line, wait_for_timer)
    moments, histogram, attempts = _Moments(3), _Histogram(), 0
    for block in protocol.run(count, start):
        moments.add(np.stack([block.noise, block.rounds, _key_fraction(block.noise)]))
        histogram.add(block.waiting)
        attempts += block.attempts
    noise, rounds, binned = moments.means.tolist()
    mean = moments.estimate(noise, 1, 0, 0)
    fraction, slope = _fraction_and_slope(mean)
    return Simulation(
        mean=mean,
        fidelity=moments.estimate((1 + 3 * noise) / 4, 3 / 4, 0, 0),
        delivery_time=moments.estimate(rounds, 0, 1, 0),
        key_fraction=moments.estimate(fraction, slope, 0, 0),
        key_rate=moments.estimate(fraction / rounds, slope / rounds, -fraction / rounds**2, 0),
        binned_key_rate=moments.estimate(binned / rounds, 0, -binned / rounds**2, 1 / rounds),
        histogram=histogram.estimates(count),
        bin_width=histogram.width,
        samples=count,
        attempts=attempts,
        seed=start,
    )
