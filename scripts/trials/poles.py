"""Trials of pole expansions with ball constants, poles at and near 0, and broken promises."""

import math

from flint import acb, arb, fmpq, fmpq_poly
from trials import draws

import qasym

X = fmpq_poly([0, 1])


def _coefficient(above, below, n):
    """The Laurent coefficient of x^n in above / below."""
    while not below[0]:
        below, n = below // X, n + 1
    found = []
    for m in range(n + 1):
        found.append((above[m] - sum(below[m - j] * c for j, c in enumerate(found))) / below[0])
    return found[n]


def _from_roots(roots):
    """The coefficients of the monic polynomial with these roots, which may be balls."""
    terms = [1]
    for root in roots:
        terms = [low - root * high for low, high in zip([0, *terms], [*terms, 0], strict=True)]
    return terms


def pole_ball_constants(rng, digits):
    """A root is a ball around 0, 1, -1 or another root. The result holds that point's, or is an error."""
    others = [rng.choice([fmpq(0), fmpq(1), fmpq(-1), draws.fraction(rng, -2, 2)]) for _ in range(2)]
    others = others[: rng.randint(0, 2)]
    special, width = (
        rng.choice([fmpq(0), fmpq(1), fmpq(-1), *others]),
        fmpq(1, 10 ** rng.choice([9, 30, 400])),
    )
    shift = width * rng.choice([0, 1, -1]) / 2
    ball, above = arb(arb(special + shift), arb(width)), fmpq_poly([rng.randint(-2, 2), 1])
    as_function = rng.random() < 0.5
    below = (
        (lambda x: math.prod(x - z for z in [ball, *others])) if as_function else _from_roots([ball, *others])
    )
    n = rng.choice([0, 1, 7])
    try:
        found = qasym.pole_expansion(above, below, rng.choice(["0.6125", "2.5125"]), digits=min(digits, 3))
        enclosure = found.enclosure(n)
    except qasym.PrecisionError:
        return
    for point in special, special + width / 4, special - width / 4:
        yield enclosure, _coefficient(above, fmpq_poly(_from_roots([point, *others])), n), "any width"


def pole_exact_roots(rng, digits):
    """Roots that are equal, close, or at or beside 0, with a numerator of either kind."""
    roots = [draws.fraction(rng, -2, 2)]
    for _ in range(rng.randint(0, 5)):
        roots.append(rng.choice([*roots, 0, 1, -1]) + rng.choice([0, 0, draws.tiny(rng) / 7]))
    above = fmpq_poly([rng.randint(1, 9), rng.randint(-9, 9), 1])
    below = fmpq_poly(_from_roots(roots)) * rng.choice([1, 1 + X + X**2, 3 - X + X**3])
    numerator = above if rng.random() < 0.7 else lambda x: above[0] + above[1] * x + x * x
    found = qasym.pole_expansion(numerator, below, rng.choice(["0.6125", "1.0625", "2.5125"]), digits=digits)
    n = rng.choice([0, 1, 7, 40])
    yield found.enclosure(n), _coefficient(above, below, n), "any width"


def pole_broken_promises(rng, digits):
    """A pole or a branch point of the numerator itself, in the disc or outside it, is refused or harmless."""
    z = acb(draws.fraction(rng, -1, 1), rng.choice([0, draws.fraction(rng, -1, 1)])) + fmpq(1, 2003)
    power = rng.choice([fmpq(-1), fmpq(-1), fmpq(-2), fmpq(-5), fmpq(1, 2), fmpq(-1, 3), fmpq(5, 2)])
    m, size, rate = rng.choice([1, 1, 2, 5]), rng.choice([1, draws.tiny(rng)]), rng.choice([0, 1, 20])
    radius, k = fmpq(rng.choice([5, 9, 10, 11, 20]), 10) + fmpq(1, 1009), 60
    inside = abs(z) < radius**m
    try:
        found = qasym.pole_expansion(lambda x: (rate * x).exp() + size * (1 - x**m / z) ** power, [1], radius)
    except qasym.ParameterError:
        if inside:
            return
        raise
    binomial = math.prod((power - i) / (i + 1) for i in range(k))
    expected = fmpq(rate ** (k * m), math.factorial(k * m)) + size * binomial / z**k
    yield found.enclosure(k * m), expected, "any width"


TRIALS = {pole_ball_constants: 0.3, pole_exact_roots: 0.7, pole_broken_promises: 0.5}
