"""Rows for poor memories, whose poles crowd together."""

import math

import numpy as np
from benchmarks.rows import Row, asymptotics, asymptotics_with_cutoff
from scipy.linalg import eigh_tridiagonal

from qasym import Chain


def poor(size, *rest):
    """p near 1 / size, and lam = 0.5."""
    return lambda rng: (f"{rng.uniform(0.95, 1.05) / size:.4e}", "0.5", *rest)


def by_inverse_kernel(p, lam, digits):
    """A and B in float64, from the tridiagonal inverse of the kernel on the rounds that matter."""
    p, lam = float(p), float(lam)
    rounds = int(20 * (lam / (p * (1 - lam) ** 2)) ** (1 / 3))
    chances = p * np.exp(math.log1p(-p) * np.arange(rounds))
    diagonal = np.array([1, *[1 + lam**2] * (rounds - 2), 1]) / chances
    (pole,), vector = eigh_tridiagonal(
        diagonal, -lam / np.sqrt(chances[1:] * chances[:-1]), False, "i", (0, 0)
    )
    rho = float(pole) / (1 - lam**2)
    return [float(np.sqrt(chances) @ vector[:, 0]) ** 2 * rho, 1 / rho]


def mean(p, lam, n):
    return [Chain(p=p, lam=lam).mean(n)]


def compared(quick):
    power = 4 if quick else 12
    name = f"A and B, p = 1e-{power}, 30 digits, against 6 in float64"
    return [Row(name, poor(10**power, 30), asymptotics, by_inverse_kernel, 6)]


def grown(quick):
    scale = 100 if quick else 1
    sizes = [
        ("A and B, lam = 0.5, 1/p", 10**6 // scale**2, lambda size: poor(size, 30), asymptotics),
        (
            "A and B, p = 1e-9, cut-off",
            2_000 // scale,
            lambda cutoff: poor(10**9, cutoff, 30),
            asymptotics_with_cutoff,
        ),
        ("mean, p = 1e-9, n", 10_000 // scale**2, lambda n: poor(10**9, n), mean),
    ]
    return [
        [Row(f"{name} = {k:,}", draw(k), ours) for k in (size, 10 * size)] for name, size, draw, ours in sizes
    ]
