"""Direct sums over link times. They share no code with the product."""

import itertools
import math
from fractions import Fraction

from flint import arb, ctx, fmpq


def enumerated_mean(ps, lams, cutoff, lam_end=1):
    """E[Lambda] as a Fraction, by listing every tuple of link times up to the cut-off."""
    ps, lams, lam_end = [Fraction(p) for p in ps], [Fraction(lam) for lam in lams], Fraction(lam_end)
    total = mass = 0
    for times in itertools.product(range(1, cutoff + 1), repeat=len(ps)):
        chance = math.prod(p * (1 - p) ** (t - 1) for p, t in zip(ps, times, strict=True))
        waits = [abs(t - u) for t, u in itertools.pairwise(times)]
        noise = math.prod(lam**wait for lam, wait in zip(lams, waits, strict=True))
        total += chance * noise * lam_end ** (2 * max(times) - times[0] - times[-1])
        mass += chance
    return total / mass


def swept(p, lam, rounds, n_max):
    """For n = 1..n_max, the sum of chance times lam**K over link times up to ``rounds``."""
    chances = [p * (1 - p) ** t for t in range(rounds)]
    ending, sums = chances, []
    for _ in range(n_max):
        sums.append(sum(ending))
        earlier = itertools.accumulate(ending, lambda total, x: total * lam + x)
        later = list(itertools.accumulate(reversed(ending), lambda total, x: total * lam + x))[::-1]
        ending = [c * (a + b - x) for c, a, b, x in zip(chances, earlier, later, ending, strict=True)]
    return sums


def to_fmpq(x):
    return x if isinstance(x, fmpq) else fmpq(*Fraction(x).as_integer_ratio())


def exact_means(p, lam, cutoff, n_max):
    """E[Lambda_n] for n = 1..n_max under a cut-off, in fmpq."""
    sums = swept(to_fmpq(p), to_fmpq(lam), cutoff, n_max)
    return [total / sums[0] ** n for n, total in enumerate(sums, 1)]


def ball_means(p, lam, cutoff, n_max, digits=60):
    """Enclosures of E[Lambda_n] for n = 1..n_max, with an absolute error of about 10**-digits."""
    p, lam = to_fmpq(p), to_fmpq(lam)
    enough = 1 if p == 1 else math.ceil(2.4 * digits / -math.log1p(-float(p)))
    rounds = min(cutoff or enough, enough)
    with ctx.workprec(4 * digits + 50):
        q = arb(1 - p)
        sums = swept(arb(p), arb(lam), rounds, n_max)
        mass = 1 - q**cutoff if cutoff else 1
        left_out = 0 if rounds == cutoff else q**rounds
        return [(total + arb(0, 1) * n * left_out) / mass**n for n, total in enumerate(sums, 1)]
