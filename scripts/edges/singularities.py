"""Asymptotics of formulas that must be refused quickly."""

from qasym import GeneratingFunction


def asymptotics(text, terms=1, digits=15):
    return lambda: GeneratingFunction(text).asymptotics(terms, digits=digits)


PAST_THE_EDGE = {
    "terms of an expansion": asymptotics("sqrt(1 - x)", terms=201),
    "degree of a polynomial in a formula": asymptotics("1/(1 - x - x^3001)"),
    "degree of a factor of a denominator": asymptotics("1/(1 - 2x - 2x^1001)"),
    "terms of finite sums that are written out": asymptotics("exp(x)/Product_{k=1..5001} (1 - x/k)"),
    "index of a root": asymptotics("(1 - x)^(1/121)"),
    "order of a pole that is not rational": asymptotics("1/(2 - exp(x))^3000"),
    "digits of an infinite sum": asymptotics("1/(2 - theta_3(x))", digits=50_000),
    "a natural boundary": asymptotics("1/theta_4(x)"),
}
