"""Links on their own clocks: 15 proved digits against the three that a million samples give."""

import numpy as np
from benchmarks.rows import Row

from qasym import Hardware


def route(km, links=10):
    """Lengths of about ``km``, to the metre, and a coherence time that leaves a key."""
    return lambda rng: (
        [round(rng.uniform(0.97, 1) * km, 3) for _ in range(links)],
        round(km * np.exp(km / 22) / 1000, 3),
    )


def mean_and_time(lengths, coherence_time):
    hardware = Hardware(lengths=lengths, coherence_time=coherence_time)
    return [hardware.mean(), hardware.delivery_seconds()]


def sampled(lengths, coherence_time, samples=10**6):
    km = np.array(lengths)
    times = np.random.default_rng(1).geometric(np.exp(-km / 22), (samples, len(km))) * (km / 200_000)
    noise = np.exp(-np.abs(np.diff(times)).sum(axis=1) / coherence_time)
    return [float(noise.mean()), float(times.max(axis=1).mean())]


def compared(quick):
    sizes = [(50, "0.1", 3, 10)] if quick else [(50, "0.1", 3, 10), (152, "1e-3", 1, 2)]
    return [
        Row(
            f"10 links on own clocks, p = {p}, against Monte Carlo",
            route(km),
            mean_and_time,
            sampled,
            2,
            floor,
            aim,
        )
        for km, p, floor, aim in sizes
    ]


def grown(quick):

    sizes = ((10, 51), (100, 101)) if quick else ((1_000, 152), (10_000, 203))
    return [
        [Row(f"10 links on own clocks, 1/p = {rounds:,}", route(km), mean_and_time) for rounds, km in sizes]
    ]
