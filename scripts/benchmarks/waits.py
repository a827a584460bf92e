"""Sums over the total wait K: proved results against the two or three digits that a million samples give."""

import numpy as np
from benchmarks.rows import Row

from qasym import Chain


def chain(n, rounds, rule=None, ratio=3):
    """About 1 / p = ``rounds``, a cut-off of ``ratio`` / p, and a memory that leaves a key."""

    def draw(rng):
        p = f"{rng.uniform(0.95, 1.05) / rounds:.3e}"
        options = {rule: int(ratio * rounds)} if rule else {}
        return {"p": p, "lam": f"{1 - 0.1 / (n * rounds):.15f}", **options}, n

    return draw


def binned(options, n):
    return [Chain(**options).key_fraction(n, True)]


def quantile(options, n):
    return [Chain(**options).quantile(n, "0.9")]


def sampled_waits(options, n, samples=10**6):
    rng, p, found = np.random.default_rng(1), float(options["p"]), []
    within = -np.expm1(options.get("cutoff", np.inf) * np.log1p(-p))
    while sum(map(len, found)) < samples:
        waits = abs(np.diff(np.floor(np.log1p(-within * rng.random((50_000, n))) / np.log1p(-p))))
        found.append(waits[waits.max(axis=1) <= options.get("local_cutoff", np.inf)].sum(axis=1))
    return np.concatenate(found)


def sampled_binned(options, n):
    error = np.maximum(1e-300, (1 - float(options["lam"]) ** sampled_waits(options, n)) / 2)
    return [float(np.maximum(0, 1 + 2 * (error * np.log2(error) + (1 - error) * np.log2(1 - error))).mean())]


def sampled_quantile(options, n):
    return [float(np.quantile(sampled_waits(options, n), 0.9))]


def compared(quick):
    rows = [
        ("quantile", 4, "local_cutoff"),
        ("binned fraction", 8, None),
        ("binned fraction", 8, "local_cutoff"),
    ]
    rows += [("quantile", 12, "cutoff"), ("quantile", 200, None), ("binned fraction", 200, None)]
    calls = {"quantile": (quantile, sampled_quantile), "binned fraction": (binned, sampled_binned)}
    return [
        Row(
            f"{name}, n = {n}, {rule or 'no cut-off'}, against Monte Carlo",
            chain(n, 10**6, rule),
            *calls[name],
            2,
            1,
        )
        for name, n, rule in (rows[:1] if quick else rows)
    ]


def grown(quick):
    sizes = [
        ("1/p", 1_000, lambda rounds: chain(3 if quick else 8, rounds, "cutoff")),
        ("local cut-off", 1_000, lambda cutoff: chain(8, 5_000, "local_cutoff", cutoff / 5_000)),
        ("n", 20, lambda n: chain(n, 10_000)),
    ]
    return [
        [Row(f"binned fraction, {name} = {k:,}", draw(k), binned) for k in (size, 10 * size)]
        for name, size, draw in (sizes[:1] if quick else sizes)
    ]
