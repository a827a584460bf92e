"""The rows of the benchmark: fresh inputs, qasym's call, and the baseline's."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from random import Random

import mpmath
from benchmarks import baselines, qseries_cases
from benchmarks.formula_baseline import formula_baseline
from flint import fmpq

import qasym
from qasym import Chain


@dataclass(frozen=True)
class Row:
    """``draw(rng)`` gives the arguments of ``ours`` and ``baseline``, which must agree to ``digits``."""

    name: str
    draw: Callable
    ours: Callable
    baseline: Callable | None = None
    digits: float = 0
    floor: float = 0
    aim: float = 0


def near_a_tenth(*rest):
    return lambda rng: (f"{rng.uniform(0.095, 0.105):.5f}{rng.choice('1379')}", "0.995", *rest)


def short_fraction(*rest):
    # The cost of exact work grows with the length of p, so these p are about as short as 1/10.
    return lambda rng: (rng.choice(["1/9", "1/10", "1/11", "1/12"]), "0.995", *rest)


def tiny_chance(rng):
    return f"{rng.uniform(0.95, 1.05):.4f}e-5", "0.9999999", 10


def asymptotics(p, lam, digits):
    return asymptotics_with_cutoff(p, lam, None, digits)


def asymptotics_with_cutoff(p, lam, cutoff, digits):
    found = Chain(p=p, lam=lam, cutoff=cutoff).asymptotics(digits=digits)
    return [found.A, found.B]


def exact_means(p, lam, n_max):
    return Chain(p=p, lam=lam).exact_means(n_max)


def means(p, lam, n_max, digits):
    return Chain(p=p, lam=lam).means(n_max, digits=digits)


def mean(p, lam, n):
    return [Chain(p=p, lam=lam).mean(n)]


def formula(n):
    found = qasym.formula(n)
    return [found.numerator(2, 3) / fmpq(found.denominator(2, 3))]


def formula_by_recursion(n):
    numerator, factors = formula_baseline(n)
    value = fmpq(numerator(2, 3))
    for factor, power in factors:
        value /= factor(2, 3) ** power
    return [value]


def q_series(cases, digits):
    return [getattr(qasym, name)(*arguments, digits=digits) for name, arguments in cases]


def q_series_in_mpmath(cases, digits):
    mpmath.mp.dps = digits
    return [getattr(mpmath, name)(*arguments) for name, arguments in cases]


def mixed_set(digits, rng: Random):
    return qseries_cases.cases(rng, rounds=2), digits


def sweep(points):
    with tempfile.TemporaryDirectory() as folder:
        return [
            qasym.sweep("B", p=f"0.01:0.5:{points // 10}", lam="0.9:0.999:10", out=f"{folder}/b.csv").failed
        ]


def compared(quick):
    """The rows that have a baseline. ``quick`` shrinks those that take seconds."""
    high, highest, n_exact, n_means, n_formula = (
        (100, 300, 15, 200, 6) if quick else (1000, 10_000, 100, 10_000, 25)
    )
    return [
        *(
            Row(f"A and B, {d:,} digits", near_a_tenth(d), asymptotics, baselines.asymptotics, d - 6, 15, aim)
            for d, aim in ((30, 50), (high, 100), (highest, 100))
        ),
        Row(
            "A and B, cut-off 100, 30 digits",
            near_a_tenth(100, 30),
            asymptotics_with_cutoff,
            baselines.asymptotics_with_cutoff,
            24,
            50,
            200,
        ),
        Row(
            f"exact_means({n_exact})",
            short_fraction(n_exact),
            exact_means,
            baselines.exact_means,
            float("inf"),
            2,
            10,
        ),
        Row(
            f"means({n_means:,}), 30 digits", near_a_tenth(n_means, 30), means, baselines.means, 29, 200, 1000
        ),
        Row("mean(10) against Monte Carlo", near_a_tenth(10), mean, baselines.monte_carlo_mean, 3, 300, 1000),
        Row("mean(10), p = 1e-5, against lfilter", tiny_chance, mean, baselines.filtered_mean, 8, 1000, 5000),
        Row(
            f"formula({n_formula})",
            lambda rng: (n_formula,),
            formula,
            formula_by_recursion,
            float("inf"),
            5,
            20,
        ),
        *(
            Row(
                f"qhyper and qp, {d:,} digits",
                partial(mixed_set, d),
                q_series,
                q_series_in_mpmath,
                d - 10,
                3,
                10,
            )
            for d in (30, high)
        ),
    ]


def grown(quick):
    """Pairs of rows whose second has ten times the size of the first."""
    scale = 10 if quick else 1
    sizes = [
        ("mean, n", 10, lambda n: near_a_tenth(n), mean),
        ("means, n", 10_000 // scale, lambda n: near_a_tenth(n, 30), means),
        ("exact_means, n", 30 // scale, short_fraction, exact_means),
        ("A and B, digits", 3_000 // scale**2, near_a_tenth, asymptotics),
        ("A and B, cut-off", 100, lambda cutoff: near_a_tenth(cutoff, 30), asymptotics_with_cutoff),
        ("sweep of B, points", 10_000 // scale**2, lambda points: lambda rng: (points,), sweep),
    ]
    return [
        [Row(f"{name} = {k:,}", draw(k), ours) for k in (size, 10 * size)] for name, size, draw, ours in sizes
    ]
