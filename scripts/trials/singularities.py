"""Trials of the parts behind a formula's asymptotics: bounds on tails, cancellations and branches."""

from flint import acb, acb_poly, arb, ctx, fmpq
from trials.generating_functions import formula, polynomial

import qasym
from qasym.expressions.majorants import Majorant, Unbounded
from qasym.expressions.parser import parse
from qasym.expressions.series import ball_series

_FACTORS = [
    "k",
    "k^3",
    "1/(k + 1)",
    "(-2)^k",
    "1/k!",
    "binomial(2k, k)/4^k",
    "(2k)!/(k!*(k + 1)!*3^k)",
    "(1 + x)^k",
    "(1 - x^k)^(-k)",
    "1/(1 - 2x^k)",
    "1/(k + x)",
    "1/(1 - x + x^k)",
    "sqrt(1 + k*x^k)",
    "exp(k*x)",
    "cos(3x^k)",
    "log(2 - x^k)",
    "(Product_{j=1..k} (1 + j*x^j))",
    "(Product_{j=1..k} (x + x^j))",
    "(Product_{j=1..k} 1/(1 - x^(j + k)))",
    "(Product_{j>=k} (1 + x^j))",
    "(Sum_{j=0..k} j*x^j)",
]


def tail_bounds(rng, digits):
    """A sum stays within its bound at points where its Taylor polynomial is exact to 60 bits and more."""
    factors = "*".join(rng.sample(_FACTORS, rng.randint(1, 3)))
    exponent = rng.choice(["k", "2k", "k^2", "2^k"])
    tree = parse(f"Sum_{{k>={rng.randint(1, 4)}}} x^({exponent})*{factors}").tree
    with ctx.workprec(128):
        radius = arb(rng.randint(1, 6)) / 32
        try:
            bound, wider = (Majorant(r).bound(tree) for r in (radius, 2 * radius))
        except Unbounded:
            return
        series = acb_poly(ball_series(tree, 64))
        for j in range(5):
            value = abs(series(radius * acb(fmpq(j, 4)).exp_pi_i())).mid()
            yield arb(0, bound + wider / 2**63), value, "any width"


def cancellations(rng, digits):
    """Poles and branch points that cancel, or nearly do, in front of one that does not."""
    p, q, tiny = polynomial(rng), polynomial(rng), rng.choice(["0", "0", "10^-5", "10^-25", "10^-900"])
    root = f"sqrt(1 - {p})"
    text = rng.choice(
        [
            f"({root} - {q} - 1/2 + {tiny})/(1 - {p} - ({q} + 1/2)^2)",
            f"1/(2 + {q} + {root}) + (1 + {tiny})/(2 + {q} - {root})",
            f"(exp({p}) - 2 + {tiny})/(exp(2*{p}) - 4)",
            f"sqrt((1 - {p})^2 + x*{rng.choice([0, '10^-3', '10^-9'])})/(1 - {q})",
            f"(1 - {p} + {tiny})*log(1 - {p})/(1 - {p})/(2 + {q})",
            f"({root} + {q})^2 - 2*{q}*{root} + log(3 + {q})*x",
        ]
    )
    function = qasym.GeneratingFunction(text)
    try:
        found = function.asymptotics(rng.randint(1, 3), digits=digits)
    except qasym.OutOfReach:
        return
    with ctx.workprec(3000):
        true = ball_series(parse(text).tree, 201)
    for n in [0, 1, 2, 7, 30, 199, 200]:
        if true[n].rel_accuracy_bits() > 1000:
            yield found.enclosure(n), true[n], "any width"


def continued_values(rng, digits):
    """Inside the circle of convergence, the value is the sum of the series."""
    function = qasym.GeneratingFunction(formula(rng, rng.randint(0, 2), branching=True))
    try:
        found = function.asymptotics()
    except qasym.OutOfReach:
        return
    size = fmpq(int(512 / abs(float(found.B))), 1024)
    a, b = rng.choice([(5, 0), (-5, 0), (3, 4), (-4, 3), (0, -5)])
    x = acb(size * a / 8, size * b / 8)
    if not size or not x.is_exact():
        return
    try:
        value = function(x if b else x.real, digits=digits)
    except (qasym.ParameterError, qasym.PrecisionError):  # a zero, or a point that cancels on the way
        return
    with ctx.workprec(400):
        total = acb_poly(function.exact_coefficients(150))(x)
        if digits <= 40 and abs(total) > 1e-9:
            yield acb(value), total + acb(arb(0, 1e-60), arb(0, 1e-60))


TRIALS = {tail_bounds: 0.3, cancellations: 0.04, continued_values: 0.05}
