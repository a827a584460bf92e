"""A ball around a special point must give a result that holds the result at that point.

Special points are where a formula divides by zero, a branch is taken, or a case is handled apart: 0, 1, -1,
lam = q**k, and equal parameters.
"""

from contextlib import suppress

from flint import arb, fmpq

import qasym
from qasym import Chain, Hardware, NoisyChain, PauliChannel, QasymError, Route

_CHANCES = [fmpq(1), fmpq(1, 2), fmpq(3, 4), fmpq(1, 10)]


def _ball(rng, point, low):
    """A ball that holds the point, at its centre or off it, and stays within [low, 1]."""
    radius = fmpq(1, 2 ** rng.choice([12, 30, 60]))
    centre = point + radius * fmpq(rng.randint(-2, 2), 2)
    return arb(min(max(centre, low + radius), 1 - radius), radius)


def _decays(p):
    return [fmpq(0), fmpq(1), fmpq(1), fmpq(-1), fmpq(99, 100), 1 - p, (1 - p) ** 2, p - 1, fmpq(1, 2)]


def _pairs(call, exact, widened):
    """The result for the balls beside that for the points. An error claims nothing."""
    with suppress(QasymError):
        found, expected = call(widened, 12), call(exact, 90)
        for ball, value in zip(*(x if isinstance(x, list) else [x] for x in (found, expected)), strict=True):
            yield ball, value, "any width"


def _widened(rng, fields):
    def widen(name, x):
        return [widen(name, y) for y in x] if isinstance(x, list) else _ball(rng, x, 0 if name == "p" else -1)

    names = [name for name in fields if name.startswith(("p", "lam"))]
    return fields | {name: widen(name, fields[name]) for name in rng.sample(names, rng.randint(1, 2))}


def _of_a_line(rng, *n):
    level = rng.choice(["1/4", "1/2", "5/8", "0.9", 1])
    return [
        lambda x, d: x.mean(*n, digits=d),
        lambda x, d: x.variance(*n, digits=d),
        lambda x, d: x.moment(*n, 3, digits=d),
        lambda x, d: x.fidelity(*n, digits=d),
        lambda x, d: x.delivery_time(*n, digits=d),
        lambda x, d: x.key_rate(*n, digits=d),
        lambda x, d: x.key_fraction(*n, True, digits=d),
        lambda x, d: x.fidelity_at_least(*n, level, digits=d),
        lambda x, d: list(x.distribution(*n, 3, digits=d).pmf),
    ]


def special_chains(rng, digits):
    p, n = rng.choice(_CHANCES), rng.randint(1, 4)
    fields = {"p": p, "lam": rng.choice(_decays(p))}
    fields |= rng.choice([{}, {}, {"cutoff": rng.randint(1, 5)}, {"local_cutoff": rng.randint(0, 3)}])
    for name in "lam_end", "lam_gen", "lam_swap":
        if rng.random() < 0.2:
            fields[name] = rng.choice(_decays(p))
    x = rng.choice([0, 1, -1, "1/2", "1j"])
    quantity = rng.choice(
        [
            *_of_a_line(rng, n),
            lambda c, d: c.means(n, digits=d),
            lambda c, d: c.asymptotics(digits=d).B,
            lambda c, d: c.asymptotics(digits=d).A,
            lambda c, d: c.generating_function(x, digits=d),
            lambda c, d: c.denominator(x, digits=d),
        ]
    )
    yield from _pairs(lambda given, d: quantity(Chain(**given), d), fields, _widened(rng, fields))


def special_routes(rng, digits):
    p = [rng.choice(_CHANCES) for _ in range(rng.randint(2, 4))]
    lam = rng.choice([rng.choice(_decays(p[0])), [rng.choice(_decays(x)) for x in p[1:]]])
    fields = {"p": p, "lam": lam, "cutoff": rng.choice([None, None, 1, 4])}
    if rng.random() < 0.3:
        fields["lam_end"] = rng.choice(_decays(p[0]))
    quantity = rng.choice(_of_a_line(rng))
    yield from _pairs(lambda given, d: quantity(Route(**given), d), fields, _widened(rng, fields))


def special_hardware(rng, digits):
    p = rng.choice(_CHANCES)
    fields = {"p": p, "lam": rng.choice([0, 1, fmpq(1, 2), 1 - p])}

    def noisy(x):
        return NoisyChain(p=x["p"], memory=PauliChannel.dephasing(x["lam"]))

    def hardware(x):
        return Hardware(distance=100, segments=2, loss_db_per_km="0.2", efficiency=x["p"], lam=x["lam"])

    call = rng.choice(
        [
            lambda x, d: noisy(x).key_rate(3, digits=d),
            lambda x, d: list(noisy(x).error_rates(2, digits=d)),
            lambda x, d: hardware(x).chain().mean(2, digits=d),
            lambda x, d: hardware(x).key_rate_per_second(digits=d),
            lambda x, d: Chain(p=qasym.link_chance(1 - x["p"]), lam=x["lam"]).mean(3, digits=d),
        ]
    )
    yield from _pairs(call, fields, _widened(rng, fields))


TRIALS = {special_chains: 40, special_routes: 20, special_hardware: 10}
