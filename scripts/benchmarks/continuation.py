"""The continuation of 2phi1 near q = 1, where mpmath's own ``qhyper`` gives no value."""

import mpmath
from benchmarks.rows import Row
from flint import fmpq

import qasym


def near_one(steps):
    return lambda rng: (steps, rng.randint(2, 9), -rng.randint(290, 310))


def continued(steps, c, hundredths):
    q = 1 - fmpq(1, steps)
    return [qasym.qhyper([q**2, q**4], [q**c], q, fmpq(hundredths, 100))]


def by_the_difference_equation(steps, c, hundredths):
    """Two sums inside the disc, and then the three-term equation from f(q y) and f(q**2 y) to f(y)."""
    with mpmath.workdps(35):
        q, z = 1 - mpmath.mpf(1) / steps, mpmath.mpf(hundredths) / 100
        a, b, c = q**2, q**4, q**c
        count = int(mpmath.log(-0.8 / z) / mpmath.log(q))
        y = z * q**count
        near, far = (mpmath.qhyper([a, b], [c], q, y * q**k) for k in (1, 2))
        first, second, total, product = 1 + c / q, c / q, a + b, a * b
        for _ in range(count + 1):
            near, far = ((first - total * y) * near - (second - product * y) * far) / (1 - y), near
            y /= q
        return [near]


def compared(quick):
    steps = 300 if quick else 100_000
    name = f"2phi1 at z = -3, q = 1 - 1/{steps:,}"
    return [Row(name, near_one(steps), continued, by_the_difference_equation, 14, 5, 20)]


def grown(quick):
    sizes = (100, 1_000) if quick else (100_000, 1_000_000)
    return [[Row(f"2phi1 at z = -3, 1 / (1 - q) = {k:,}", near_one(k), continued) for k in sizes]]
