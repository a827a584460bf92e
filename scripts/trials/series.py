"""Trials of the q-series and of pole expansions. Each yields pairs of a ball and what it must hold."""

import math

from flint import acb, arb, fmpq, fmpq_poly
from trials import draws

import qasym

_TERMS = 500
"""With |q| <= 0.6 this leaves out under 1e-100 of a sum or product."""


def _point(rng, size, complex_share=0.25):
    """A number as text for qasym, and as a ball. It is no power of a base that ``_base`` gives."""
    parts = [fmpq(2 * rng.randint(-500, 499) + 1, 1009) * size for _ in range(2)]
    if rng.random() < complex_share:
        return f"{parts[0]}{'+' if parts[1] > 0 else ''}{parts[1]}j", acb(*parts)
    return parts[0], arb(parts[0])


def _base(rng):
    return fmpq(rng.randint(1, 30) * rng.choice([1, 1, -1]), 50)


def _product(a, q, n=_TERMS):
    total, power = arb(1), arb(1)
    for _ in range(n):
        total, power = total * (1 - a * power), power * q
    return total * arb(1, 1e-100)


def sums(rng, digits):
    q, s = _base(rng), rng.randint(0, 3)
    r = rng.randint(0, s + 1)
    upper, lower = ([_point(rng, 4) for _ in range(count)] for count in (r, s))
    if lower and rng.random() < 0.4:  # the terms fall, and then jump
        trap = q ** -rng.randint(1, 25) * (1 + fmpq(1, 10 ** rng.choice([5, 24, 80])))
        lower[0] = trap, arb(trap)
    z = _point(rng, fmpq(2, 5) if r > s else 9)
    total, term, power, size = 0, arb(1), arb(1), arb(0)
    for m in range(2 * _TERMS):
        total, size = total + term, size.max(abs(term))
        term *= z[1] * (-power) ** (1 + s - r) * math.prod(1 - a * power for _, a in upper)
        term /= (1 - power * q) * math.prod(1 - b * power for _, b in lower)
        power *= q
        if m > 40 and abs(term) < 1e-110 * abs(total):
            break
    found = qasym.qhyper([a for a, _ in upper], [b for b, _ in lower], q, z[0], digits=digits)
    yield found, total * (1 + acb(arb(0, 1e-100), arb(0, 1e-100)))


def continuations(rng, digits):
    # The q-binomial theorem, and q-Gauss at c / (a b).
    q, a, z = _base(rng), _point(rng, 3), _point(rng, rng.choice([1, 2, 50]))
    yield qasym.qhyper([a[0]], [], q, z[0], digits=digits), _product(a[1] * z[1], q) / _product(z[1], q)
    a, b, c = (_point(rng, size, 0)[0] for size in (fmpq(7, 3), fmpq(11, 13), fmpq(17, 19)))
    expected = _product(c / a, q) * _product(c / b, q) / (_product(c, q) * _product(c / (a * b), q))
    yield qasym.qhyper([a, b], [c], q, c / (a * b), digits=digits), expected


def long_continuations(rng, digits):
    # With the pair (c q; c) the q-binomial theorem gives two quotients, and with a = q**m finite ones.
    q = (1 - fmpq(1, rng.choice([3, 20, 200, 1000]))) * rng.choice([1, 1, 1, -1])
    c = rng.choice([q ** rng.randint(-3, 5) * fmpq(100_003, 100_000), _point(rng, 1, 0)[0]])
    m, z = rng.randint(1, 4), _point(rng, rng.choice([2, 30]))
    if rng.random() < 0.2:  # no pole, since its residue is zero
        power = q ** -rng.randint(m + 1, 40)
        z = power, arb(power)
    first, second = (1 / math.prod(1 - z[1] * q ** (j + k) for j in range(m)) for k in (0, 1))
    yield qasym.qhyper([q**m, c * q], [c], q, z[0], digits=digits), (first - c * second) / (1 - c)


def products(rng, digits):
    q, a, n = _base(rng), _point(rng, rng.choice([1, 100])), rng.randint(1, 30)
    yield qasym.qp(a[0], q, digits=digits), _product(a[1], q)
    yield qasym.qp(a[0], q, -n, digits=digits), 1 / _product(a[1] / q**n, q, n)
    near_one = 1 - draws.tiny(rng)
    yield qasym.qp(a[0], near_one, 20 * n, digits=digits), _product(a[1], near_one, 20 * n)
    q, z = abs(q), _point(rng, 6)
    expected = _product(q, q) / _product(arb(q) ** z[1], q) * arb(1 - q) ** (1 - z[1])
    yield qasym.qgamma(z[0], q, digits=digits), expected
    k = rng.randint(0, n)
    expected = math.prod((1 - near_one ** (n - j)) / (1 - near_one ** (j + 1)) for j in range(k))
    yield qasym.qbinomial(n, k, near_one, digits=digits), expected


def expansions(rng, digits):
    denominator = fmpq_poly([1])
    for _ in range(rng.randint(1, 3)):
        factor = fmpq_poly([1, *(_point(rng, 2, 0)[0] for _ in range(rng.randint(1, 2)))])
        denominator *= factor ** rng.choice([1, 1, 1, 2])
    numerator, n = fmpq_poly([rng.randint(1, 9), rng.randint(-9, 9)]), rng.choice([0, 1, 5, 40])
    coefficients = []
    for m in range(n + 1):
        coefficients.append(numerator[m] - sum(denominator[m - j] * c for j, c in enumerate(coefficients)))
    found = qasym.pole_expansion(numerator, denominator, fmpq(rng.randint(5, 30), 10), digits=digits)
    yield found.enclosure(n), coefficients[n], "any width"


TRIALS = {sums: 10, continuations: 1, long_continuations: 1, products: 2, expansions: 0.5}
