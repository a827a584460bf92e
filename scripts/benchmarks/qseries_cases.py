"""The benchmark's mixed set of calls to ``qhyper`` and ``qp``."""

import random


def cases(rng: random.Random, rounds: int = 4) -> list[tuple[str, tuple]]:
    """Fresh (function name, arguments) pairs: twelve kinds of call, ``rounds`` of each.

    Numbers are decimal text, which mpmath and qasym both read as the same value. Every case is one that
    mpmath answers at its defaults, so |q| <= 0.9, and |z| < 0.9 where the radius of convergence is 1.
    A quarter of the cases are complex.
    """

    def real(low: float, high: float) -> str:
        return f"{rng.uniform(low, high):.5f}{rng.choice('1379')}"

    def point(size: float) -> str:
        return f"{real(-size, size)}{rng.choice('+-')}{real(0, size)}j"

    def parameters(count: int) -> list[str]:
        return [real(-2, 2) for _ in range(count)]

    def base() -> str:
        return real(0.1, 0.9)

    found: list[tuple[str, tuple]] = []
    for _ in range(rounds):
        found += [
            ("qhyper", (parameters(2), parameters(1), base(), real(-0.89, 0.89))),
            ("qhyper", (parameters(3), parameters(2), base(), real(-0.89, 0.89))),
            ("qhyper", (parameters(1), parameters(1), base(), real(-5, 5))),
            ("qhyper", ([], parameters(1), base(), real(-5, 5))),
            ("qhyper", (parameters(2), parameters(2), real(-0.9, -0.1), real(-5, 5))),
            ("qhyper", ([point(1), real(-2, 2)], [point(1)], base(), point(0.6))),
            ("qhyper", ([point(1)], [point(1)], point(0.6), point(3))),
            ("qp", (real(-1, 1), base())),
            ("qp", (real(-10, 10), real(-0.9, 0.9))),
            ("qp", (point(2), point(0.6))),
            ("qp", (base(),)),
            ("qp", (real(-2, 2), base(), rng.randint(5, 100))),
        ]
    return found
