"""Trials of generating functions. Random formulas are held against their exact coefficients."""

import qasym

_WEIGHTS = ["1", "1", "2", "-1", "3", "-2", "1/2", "k", "(-1)^k", "1/k", "k^2"]
_EXPONENTS = ["k", "k", "2*k - 1", "k^2", "k*(k + 1)/2", "2^k", "3*k"]
_POWERS = ["1/2", "1/2", "-1/2", "-1/2", "1/3", "-2/3", "3/2", "-1/4"]


def polynomial(rng):
    """A polynomial without a constant term. One less it has real or complex zeros, some of equal modulus."""
    powers = rng.sample([1, 1, 2, 2, 3, 4], rng.randint(1, 3))
    return "(" + " + ".join(f"{rng.choice([-5, -3, -2, -1, 1, 1, 2, 3, 4, 9])}*x^{n}" for n in powers) + ")"


def q_series(rng):
    """A sum or product that vanishes at 0."""
    weight, other, exponent = rng.choice(_WEIGHTS), rng.choice(_WEIGHTS[:7]), rng.choice(_EXPONENTS)
    return rng.choice(
        [
            f"(Sum_{{k>=1}} ({weight})*x^({exponent}))",
            f"(Sum_{{k>=1}} ({weight})*x^({exponent})/(1 - ({other})*x^k))",
            f"(Sum_{{k>=1}} ({weight})*x^({exponent})/Product_{{j=1..k}} (1 - ({other})*x^j))",
            f"(1 - Product_{{k>=1}} (1 - ({weight})*x^({exponent}))^({rng.choice([1, -1, -2])}))",
        ]
    )


def small(rng, depth, branching, sums):
    """A formula that vanishes at 0."""
    if depth == 0 or rng.random() < 0.3:
        return q_series(rng) if sums and rng.random() < 0.6 else polynomial(rng)
    u = small(rng, depth - 1, branching, sums)
    shapes = [f"(x*{formula(rng, depth - 1, branching, sums)})", f"({u} + {polynomial(rng)})"]
    if "/" not in u:
        shapes += [f"(exp({u}) - 1)", f"{rng.choice(['sin', 'tan', 'sinh', 'tanh'])}({u})"]
    if branching:
        shapes += [f"(1 - (1 - {u})^({rng.choice(_POWERS)}))"] * 2 + [f"log(1 - {u})"]
    return rng.choice(shapes)


def formula(rng, depth, branching=False, sums=False):
    """A formula with poles and, if ``branching``, with roots and logarithms."""
    u = small(rng, depth, branching, sums)
    shapes = [f"(1 - {u})^({rng.choice([-1, -1, -1, -2, -3])})", f"1/({rng.choice([2, 3, -1])} + {u})"]
    if branching:
        shapes += [f"(1 - {u})^({rng.choice(_POWERS)})"] * 3 + [f"log(1 - {u})^{rng.choice([1, 1, 2])}"]
    chosen = rng.choice(shapes)
    if depth and rng.random() < 0.4:
        return f"({chosen} {rng.choice('+-*')} {formula(rng, depth - 1, branching)})"
    return f"({chosen})"


def enclosures(text, rng, digits):
    function = qasym.GeneratingFunction(text, egf=rng.random() < 0.2)
    exact = function.exact_coefficients(150)
    try:
        found = function.asymptotics(rng.choice([1, 1, 2, 3]), digits=digits)
    except qasym.OutOfReach:
        return
    for n in [0, 1, 2, 3, 5, 8, 20, 61, 149, 150]:
        yield found.enclosure(n), exact[n], "any width"


def formula_poles(rng, digits):
    yield from enclosures(formula(rng, rng.randint(0, 2)), rng, digits)


def formula_branches(rng, digits):
    yield from enclosures(formula(rng, rng.randint(0, 2), branching=True), rng, digits)


def formula_sums(rng, digits):
    yield from enclosures(formula(rng, rng.randint(0, 1), rng.random() < 0.3, sums=True), rng, digits)


def formula_coefficients(rng, digits):
    """One far ball, from a recurrence or the singularities, and a list from the series in balls."""
    text = formula(rng, 0, branching=True)
    n = rng.randint(2001, 2020)
    exact = qasym.GeneratingFunction(text).exact_coefficients(n)
    yield qasym.GeneratingFunction(text).coefficient(n, digits=digits), exact[n]
    if all(exact[20:24]):
        in_balls = qasym.GeneratingFunction(f"Pi*{text}/Pi").coefficients(23, digits=digits)
        yield from zip(in_balls[20:], exact[20:24], strict=True)


TRIALS = {formula_poles: 0.12, formula_branches: 0.12, formula_sums: 0.03, formula_coefficients: 0.05}
