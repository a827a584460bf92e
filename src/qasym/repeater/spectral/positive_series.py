"""The means without a cut-off, from a recurrence in which nothing cancels however poor the memory is.

Proof: docs/proofs/poor-memories.md, section 4.
"""

from flint import arb, arb_poly

from qasym._progress import track
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.spectral.spectrum import modes_needed

MAX_TERMS = 100_000
MAX_BITS = 10**8
"""The most terms times bits in a series of means."""


def suits(model: Model, n: int, bits: int) -> bool:
    """Whether n terms cost less than the poles of a poor memory. A pole costs some tens of terms for each
    bit, and at most about ``bits`` poles are needed.
    """
    most = 30 * bits if modes_needed(model, n, bits) < 100 else max(30, bits // 4) * bits
    return n <= min(most, MAX_TERMS, MAX_BITS // bits)


def _add_products(sums: list[arb], left: list[arb], right: list[arb], m: int) -> None:
    """Given the terms 0..m of two series, complete term m of their product in ``sums``.

    The pairs of indices are tiled by squares of side 1, 2, 4, ..., and each square is multiplied as soon
    as its terms are known. So n terms cost about log n products of length n.
    """
    side = 1
    while (m + 2) % side == 0 and 2 * side <= m + 2:
        early, late = slice(side - 1, 2 * side - 1), slice(m + 1 - side, m + 1)
        product = arb_poly(left[early]) * arb_poly(right[late])
        if early != late:
            product += arb_poly(left[late]) * arb_poly(right[early])
        for index, term in zip(range(m, len(sums)), product.coeffs(), strict=False):
            sums[index] += term
        side *= 2


def means(model: Model, last: int) -> list[arb]:
    """E[Lambda_n] for n = 1..last at the working precision, for a real lam."""
    p, q, lam = model.balls()
    square, powers = lam * lam, geometric(arb(1), q, last + 1)
    # In the variable y / edge the terms have about one size, which keeps the products quick.
    edge = ((1 - abs(lam)) / (1 + abs(lam))).max(p).mid()
    # a and e stand for the series with a tilde; g = a / (1 - y a) and f = e / (1 - y a).
    a, e, g, f = ([arb(1)] for _ in range(4))
    a_g, a_f = [arb(0)] * last, [arb(0)] * last
    for m in track(range(1, last), "means"):
        _add_products(a_g, a, g, m - 1)
        _add_products(a_f, a, f, m - 1)
        g.append(edge * a_g[m - 1] / (1 - square * powers[m]))
        f.append(edge * a_f[m - 1] / (1 - lam * powers[m]))
        a.append(square * powers[m] * g[m])
        e.append(lam * powers[m] * f[m])
    earliest = arb_poly(e) * arb_poly(f)  # the link times whose least is 1
    return [earliest[m] * scale / (1 - powers[m + 1]) for m, scale in enumerate(geometric(p, p / edge, last))]
