"""The local cut-off and long routes: 15 proved digits against the three that a million samples give."""

from fractions import Fraction

import numpy as np
from benchmarks.rows import Row

from qasym import Chain, Route


def chain(n, rounds, waits):
    """Links of about so many rounds, a cut-off of so many such waits, and a memory that leaves a key."""

    def draw(rng):
        p = Fraction(rng.randint(9_500, 10_500), 10_000 * rounds)
        return n, p, 1 - p / (10 * n), round(waits * rounds)

    return draw


def mean_and_time(n, p, lam, cutoff):
    cut = Chain(p=p, lam=lam, local_cutoff=cutoff)
    return [cut.mean(n), cut.delivery_time(n)]


def _batches(p, n, samples):
    rng = np.random.default_rng(1)
    return (rng.geometric(np.array(p, float), (samples // 20, n)) for _ in range(20))


def sampled(n, p, lam, cutoff, samples=10**6):
    kept = noise = length = 0
    for times in _batches(p, n, samples):
        gaps = np.abs(np.diff(times))
        failure = np.where(gaps > cutoff, np.minimum(times[:, 1:], times[:, :-1]) + cutoff, np.inf).min(
            axis=1
        )
        kept += np.isinf(failure).sum()
        noise += (float(lam) ** gaps.sum(axis=1))[np.isinf(failure)].sum()
        length += np.minimum(failure, times.max(axis=1)).sum()
    return [noise / kept, length / kept]


def constants(_, p, lam, cutoff):
    found = Chain(p=p, lam=lam, local_cutoff=cutoff).asymptotics()
    return [found.A, found.B]


def route(n):
    return lambda rng: ([Fraction(rng.randint(600, 4_000), 10**6) for _ in range(n)], "0.999999")


def with_end_nodes(p, lam):
    return [Route(p=p, lam=lam, lam_end=lam).mean()]


def sampled_with_end_nodes(p, lam, samples=10**6):
    waits = (
        np.abs(np.diff(t)).sum(axis=1) + 2 * t.max(axis=1) - t[:, 0] - t[:, -1]
        for t in _batches(p, len(p), samples)
    )
    return [sum((float(lam) ** k).sum() for k in waits) / samples]


def compared(quick):
    return [
        *(
            Row(
                f"local cut-off, {n} links, against Monte Carlo",
                chain(n, 10**4, 5),
                mean_and_time,
                sampled,
                2,
                1,
                5,
            )
            for n in ((4,) if quick else (10, 64, 200))
        ),
        *(
            Row(
                f"route with lam_end, {n} links, against Monte Carlo",
                route(n),
                with_end_nodes,
                sampled_with_end_nodes,
                3,
                1,
                5,
            )
            for n in ((4,) if quick else (30,))
        ),
    ]


def grown(quick):
    n = 2 if quick else 20
    sizes = [
        ("local cut-off, n", n, lambda k: chain(k, 10**4, 5), mean_and_time),
        (f"local cut-off at {n} links, 1/p", 10**4, lambda k: chain(n, k, 5), mean_and_time),
        (f"local cut-off at {n} links, tau", 10**4, lambda k: chain(n, 10**4, k / 10**4), mean_and_time),
        (
            "A and B, local cut-off",
            10**4,
            lambda k: chain(n, 10**4, k / 10**4 * (3 if quick else 1)),
            constants,
        ),
    ]
    return [
        [Row(f"{name} = {k:,}", draw(k), ours) for k in (size, 10 * size)] for name, size, draw, ours in sizes
    ]
