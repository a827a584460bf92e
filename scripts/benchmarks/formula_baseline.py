"""E[Lambda_n] by the paper's recursion on exponentials, in FLINT polynomials with factored denominators.

A fraction is a numerator and a Counter of irreducible factors, so sums need a least common multiple but no
gcd. Sums go by halves, and trial division keeps each in lowest terms.
"""

from collections import Counter

from flint import fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError


def formula_baseline(n):
    """The numerator of E[Lambda_n], and its denominator as a list of (irreducible factor, power)."""
    ring = fmpz_mpoly_ctx.get(("q", "lam"), "lex")
    q, lam = ring.gens()
    factors = {}

    def scale(fraction, above, below):
        unit, found = below.factor()
        factors.update((str(factor), factor) for factor, _ in found)
        return fraction[0] * (above * unit), fraction[1] + Counter({str(f): power for f, power in found})

    def add(fractions):
        half = len(fractions) // 2
        if not half:
            return fractions[0]
        left, right = add(fractions[:half]), add(fractions[half:])
        common = left[1] | right[1]
        numerator = 0
        for part, denominator in (left, right):
            for name, power in (common - denominator).items():
                part *= factors[name] ** power
            numerator += part
        return numerator, common

    def reduced_sum(fractions):
        numerator, denominator = add(fractions)
        for name in list(denominator):
            try:
                while denominator[name]:
                    numerator /= factors[name]
                    denominator[name] -= 1
            except DomainError:
                pass
        return numerator, +denominator

    # state[a, b] is the coefficient of (q^a lam^b)^t, with the link times t counted from 0.
    state = {(1, 0): (ring.constant(1), Counter())}
    for _ in range(n - 1):
        following, returning = {}, []
        for (a, b), weight in sorted(state.items()):
            below = lam ** (1 - b) - q**a
            following[a + 1, b] = scale(weight, q**a * (lam**2 - 1), below * (1 - q**a * lam ** (b + 1)))
            returning.append(scale(weight, lam ** (1 - b), below))
        state = following | {(1, 1): reduced_sum(returning)}
    ends = [scale(weight, 1, 1 - q**a * lam**b) for (a, b), weight in sorted(state.items())]
    numerator, denominator = reduced_sum([scale(reduced_sum(ends), (1 - q) ** n, ring.constant(1))])
    return numerator, [(factors[name], power) for name, power in denominator.items()]
