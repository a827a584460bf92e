"""Direct sums over link times, for the tests and the soundness run. They share no code with the product."""

import itertools
import math
from fractions import Fraction

from flint import arb, ctx, fmpq


def enumerated_mean(ps, lams, cutoff, lam_end=1):
    """E[Lambda] as a Fraction, by listing every tuple of link times up to the cut-off."""
    ps, lams, (lam_end,) = ([Fraction(str(to_fmpq(x))) for x in xs] for xs in (ps, lams, [lam_end]))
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


def mean_by_exponentials(ps, lams, cutoff):
    """An enclosure of E[Lambda] from the paper's recursion on terms r**t, at the working precision.

    At a false pole every parameter is moved a little, and the ball is widened by more than that can change
    the mean: its slope in each of the 2n parameters is at most about n / p.
    """
    if all(lam == 0 for lam in lams):  # only equal times count
        qs = [arb(1 - p) for p in ps]
        both = math.prod(qs)
        in_time = (1 - both**cutoff) / math.prod(1 - q**cutoff for q in qs) if cutoff else 1
        return math.prod(map(arb, ps)) / (1 - both) * in_time
    mean = _recursion([arb(1 - p) for p in ps], [arb(lam) for lam in lams], cutoff)
    if mean.is_finite():
        return mean
    step = arb(2) ** -(ctx.prec // (len(ps) + 2))
    nudges = (step * arb(k).sqrt() for k in itertools.count(2))
    qs = [1 - arb(p) * (1 - next(nudges)) for p in ps]
    mean = _recursion(qs, [arb(lam) + next(nudges) for lam in lams], cutoff)
    return mean + arb(0, step * 100 * len(ps) ** 3 / arb(min(ps)))


def _recursion(qs, lams, cutoff):
    terms = [(arb(1), qs[0])]  # the weight of a last link time t >= 0 is the sum of c r**t
    for q, lam in zip(qs[1:], lams, strict=True):
        rising = [(c * (1 / (1 - r * lam) - lam / (lam - r)), r * q) for c, r in terms]
        rising.append((sum(c * lam / (lam - r) for c, r in terms), lam * q))
        if cutoff and not lam.is_zero():
            rising.append((-sum(c * (r * lam) ** cutoff / (1 - r * lam) for c, r in terms), q / lam))
        terms = rising

    def total(r):
        return (1 - r**cutoff if cutoff else 1) / (1 - r)

    return sum(c * total(r) for c, r in terms) / math.prod(map(total, qs))


def delivery_time(ps, cutoff):
    """An enclosure of the sum of 1 - F(t) over t below the cut-off, over F there, by inclusion-exclusion."""
    total = arb(0)
    for size in range(1, len(ps) + 1):
        for subset in itertools.combinations(ps, size):
            q = math.prod(arb(1 - p) for p in subset)
            total -= (-1) ** size * (1 - q**cutoff if cutoff else 1) / (1 - q)
    return total / math.prod(1 - arb(1 - p) ** cutoff for p in ps) if cutoff else total


def key_fraction(noise):
    """An enclosure of max(0, 1 - 2 h((1 - noise) / 2))."""
    error = (1 - abs(noise if isinstance(noise, arb) else arb(to_fmpq(noise)))) / 2
    if not error > 0:
        return arb(1, error.abs_upper().sqrt() * 8)
    return (1 + 2 * (error * error.log() + (1 - error) * (1 - error).log()) / arb(2).log()).max(arb(0))


def value_at(polynomial, x):
    return sum(c * x**m for m, c in enumerate(polynomial.coeffs()))
