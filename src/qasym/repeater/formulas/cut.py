"""The mean under a cut-off T, which is a number or a symbol.

With link times counted from 0, E[Lambda_n] = Z (p / (1 - q^T))^n, where Z sums q^(t_1 + ... + t_n) lam^K
over 0 <= t_i < T.
"""

from collections import defaultdict

from flint import fmpz_mpoly_ctx

from qasym._progress import track
from qasym.repeater.formulas.quotient import MEAN_RING, Quotient, monomial, one_minus, total

SYMBOLIC_RING = fmpz_mpoly_ctx.get(("q", "lam", "qT", "lamT"), "lex")
"""qT and lamT stand for q^T and lam^T."""


def cut_mean(n: int, cutoff: int) -> Quotient:
    """E[Lambda_n] in lowest terms, from one sweep up and one down the link times for each segment."""
    q, lam = MEAN_RING.gens()
    ending = [q**t for t in range(cutoff)]  # the part of Z whose last link takes time t
    for _ in track(range(n - 1), "segments"):  # in place, as the parts fill the memory
        for t in range(1, cutoff):
            ending[t] += lam * ending[t - 1]
        spread = lam * ending[-1]
        for t in reversed(range(cutoff)):
            spread = ending[t] + lam * (spread - lam * ending[t])
            ending[t] = q**t * spread
    z = ending.pop()
    while ending:
        z += ending.pop()
    norm = one_minus(MEAN_RING, 1) / one_minus(MEAN_RING, cutoff)
    return (Quotient(z) * norm**n).reduced()


def symbolic_mean(n: int) -> Quotient:
    """E[Lambda_n] in lowest terms over ``SYMBOLIC_RING``, from geometric sums over the link times."""
    ring = SYMBOLIC_RING
    # The part of Z whose last link takes time t sums ending[a, b, i, j] (q^a lam^b)^t (q^i lam^j)^T.
    ending = {(1, 0, 0, 0): monomial(ring)}
    for _ in track(range(n - 1), "segments"):
        parts = defaultdict(list)
        for (a, b, i, j), weight in ending.items():
            earlier, later = weight / one_minus(ring, a, b - 1), weight / one_minus(ring, a, b + 1)
            parts[1, 1, i, j].append(earlier)
            parts[a + 1, b, i, j].append(later - earlier)
            parts[1, -1, i + a, j + b + 1].append(-later)
        ending = {key: total(terms).reduced() for key, terms in parts.items()}
    sums = defaultdict(list)
    for (a, b, i, j), weight in ending.items():
        geometric = weight / one_minus(ring, a, b)
        sums[i, j].append(geometric)
        sums[i + a, j + b].append(-geometric)
    z = total(
        [total(sums[i, j]).reduced() * monomial(ring, 0, 0, i, j) for i, j in track(sorted(sums), "terms")]
    )
    return (z * (one_minus(ring, 1) / one_minus(ring, 0, 0, 1)) ** n).reduced()
