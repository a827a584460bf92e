"""Calls on generating functions just past the limits."""

from qasym import GeneratingFunction

FIBONACCI, CATALAN = "x/(1 - x - x^2)", "(1 - sqrt(1 - 4x))/(2x)"

PAST_THE_EDGE = {
    "length of a formula": lambda: GeneratingFunction("x+" * 50_000 + "x"),
    "nesting of a formula": lambda: GeneratingFunction("(" * 41 + "x" + ")" * 41),
    "parts of a formula": lambda: GeneratingFunction("f(" * 17 + "x" + ")" * 17 + " where f(u) = u/(1 + u)"),
    "constant in a formula": lambda: GeneratingFunction("9^9^9^9"),
    "terms of a finite sum": lambda: GeneratingFunction("Sum_{k=1..10^9} k*x"),
    "list of coefficients": lambda: GeneratingFunction(FIBONACCI).coefficients(1_000_001),
    "exact exponential coefficients": lambda: GeneratingFunction("E.g.f.: tan(x)").exact_coefficients(20_001),
    "memory of exact coefficients": lambda: GeneratingFunction("1/(1 - 1000x)").exact_coefficients(40_000),
    "exact coefficient of a rational function": lambda: GeneratingFunction(FIBONACCI).exact_coefficient(
        10**9
    ),
    "exact coefficient of a root": lambda: GeneratingFunction(CATALAN).exact_coefficient(1_000_001),
    "n of a coefficient": lambda: GeneratingFunction(FIBONACCI).coefficient(10**100 + 1),
    "n of a formula's verification": lambda: GeneratingFunction(FIBONACCI).verify(2_001),
    "depth of a formula's verification": lambda: GeneratingFunction("1/(1 - 99x) + 1/(1 - x)").verify(2_000),
}
