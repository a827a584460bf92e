"""Direct sums over the times of links on their own clocks. They share no code with qasym.

A link is a pair (p, period). Everything is computed in balls at the present precision.
"""

import itertools
import math

from flint import arb, fmpq


def _tries(link, until):
    p, period = link
    return [(k * period, p * (1 - p) ** (k - 1)) for k in range(1, int((until / period).floor()) + 1)]


def done_by(links, time):
    """The chance that every link has succeeded by ``time``."""
    return math.prod(1 - (1 - p) ** int((time / period).floor()) for p, period in links)


def enumerated_mean(links, rates, cutoff):
    """The mean decay over every combination of tries. ``rates`` are those of the n + 1 nodes."""
    total = arb(0)
    for tries in itertools.product(*(_tries(link, cutoff) for link in links)):
        times, chances = zip(*tries, strict=True)
        held = [max(times), *times, max(times)]
        exponent = sum(g * abs(x - y) for g, (x, y) in zip(rates, itertools.pairwise(held), strict=True))
        total += math.prod(chances) * arb(-exponent).exp()
    return total / done_by(links, cutoff)


def paired_mean(links, rates, cutoff):
    """The same for end nodes that do not decay, over every pair of neighbouring tries."""
    weights = _tries(links[0], cutoff)
    for link, g in zip(links[1:], rates[1:], strict=False):
        weights = [
            (y, chance * sum(w * arb(-g * abs(x - y)).exp() for x, w in weights))
            for y, chance in _tries(link, cutoff)
        ]
    return sum(w for _, w in weights) / arb(done_by(links, cutoff))


def tick_times(links, until):
    """Every time up to ``until`` at which a link tries."""
    return sorted({k * period for _, period in links for k in range(1, int((until / period).floor()) + 1)})


def attempt_length(links, cutoff):
    """The integral of 1 - ``done_by`` up to the cut-off, step by step."""
    times = [fmpq(0), *tick_times(links, cutoff), cutoff]
    return sum((b - a) * (1 - done_by(links, a)) for a, b in itertools.pairwise(times))


def key_fraction(first, second):
    """BB84's fraction for the correlations in its two bases."""

    def entropy(correlation):
        if correlation == 1:
            return 0
        error = (1 - arb(correlation)) / 2
        return -(error * error.log() + (1 - error) * (1 - error).log()) / arb.const_log2()

    return arb(1 - entropy(first) - entropy(second)).max(arb(0))
