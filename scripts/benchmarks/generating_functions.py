"""The rows for generating functions. qasym's side starts from the text each time."""

import shutil
import subprocess

import flint
import mpmath
from benchmarks.rows import Row
from flint import fmpq, fmpz_series

from qasym import GeneratingFunction

FOUNTAINS = (
    "P(x)/Q(x) where P(x) = Sum_{n>=0} (-1)^n*x^(n*(n+1))/Product_{k=1..n} (1-x^k), "
    "Q(x) = Sum_{n>=0} (-1)^n*x^(n^2)/Product_{k=1..n} (1-x^k)"
)
CARLITZ = "1/(1 - Sum_{k>0} x^k/(1+x^k))"
NORMS = "Product_{k>=1} 1/(1 - k*x^k)"
MOTZKIN = "(1 - x - sqrt(1 - 2*x - 3*x^2))/(2*x^2)"


def given(*arguments):
    def draw(rng):
        GeneratingFunction("1/(1 - x)").asymptotics()  # loads the modules, as the baselines' are loaded
        return arguments

    return draw


def fountains(digits):
    found = GeneratingFunction(FOUNTAINS).asymptotics(digits=digits)
    return [found.A, found.B]


def fountains_in_mpmath(digits):
    mpmath.mp.dps = digits

    def bottom(x):
        return mpmath.qhyper([], [0], x, -x)

    rho = mpmath.findroot(bottom, (mpmath.mpf("0.576"), mpmath.mpf("0.577")))
    return [-mpmath.qhyper([], [0], rho, -(rho**2)) / (rho * mpmath.diff(bottom, rho)), 1 / rho]


def exact_coefficients(text):
    return lambda n: GeneratingFunction(text).exact_coefficients(n)


def carlitz_by_divisors(n):
    bottom = [1] + [0] * n
    for k in range(1, n + 1):
        for m in range(1, n // k + 1):
            bottom[k * m] += (-1) ** m
    flint.ctx.cap = n + 1
    return [fmpq(c) for c in (1 / fmpz_series(bottom, prec=n + 1)).coeffs()]


def norms_in_pari(n):
    program = f"v = Vec(prod(k = 1, {n}, 1/(1 - k*x^k), 1 + O(x^{n + 1}))); for(i = 1, #v, print(v[i]))"
    command = ["gp", "-q", "-f", "-s", "1G"]
    printed = subprocess.run(command, input=program, capture_output=True, text=True, check=True).stdout
    return [fmpq(line) for line in printed.split()]


def far_coefficient(text):
    return lambda n: [GeneratingFunction(text).coefficient(n)]


def motzkin(n):
    return [GeneratingFunction(MOTZKIN).exact_coefficient(n)]


def compared(quick):
    high, n = (40, 100) if quick else (1000, 5000)
    exact = float("inf")
    rows = [
        Row("coin fountains, 30 digits", given(30), fountains, fountains_in_mpmath, 26, 0.1, 1),
        Row(
            f"coin fountains, {high:,} digits", given(high), fountains, fountains_in_mpmath, high - 4, 0.3, 3
        ),
        Row(
            f"Carlitz compositions to {n:,}",
            given(n),
            exact_coefficients(CARLITZ),
            carlitz_by_divisors,
            exact,
            0.5,
            1,
        ),
    ]
    if shutil.which("gp"):
        name = f"Product 1/(1 - k x^k) to {n:,}, against PARI"
        rows.append(Row(name, given(n), exact_coefficients(NORMS), norms_in_pari, exact, 20, 100))
    return rows


def grown(quick):
    """The first pair holds coefficient(10**12), which is to take under a second."""
    sizes = [
        ("Carlitz coefficient, n", 10**11, far_coefficient(CARLITZ)),
        ("exact Motzkin number, n", 100 if quick else 10_000, motzkin),
    ]
    return [[Row(f"{name} = {k:,}", given(k), ours) for k in (size, 10 * size)] for name, size, ours in sizes]
