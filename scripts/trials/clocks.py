"""Trials of hardware whose links try on their own clocks, against direct sums."""

import math

import clock_oracle as oracle
from flint import arb, fmpq
from trials import draws

from qasym import Chain, Hardware


def _period(rng):
    """Round times that often tie, or all but tie."""
    return fmpq(rng.randint(4, 12), 4) + rng.choice(
        [0, 0, fmpq(rng.randint(-9, 9), 10**20), draws.fraction(rng, 0, 1)]
    )


def _hardware(links, lifetimes, **fields):
    chances, periods = zip(*links, strict=True)
    return Hardware(chances=chances, round_time=periods, coherence_time=lifetimes, **fields)


def _lifetime(rng):
    return rng.choice([fmpq(1, 5), fmpq(7), fmpq(300), fmpq(300), fmpq(10**9)])


def clocks_enumerated(rng, digits):
    """Every field at once, under a short cut-off."""
    links = [(draws.chance(rng), _period(rng)) for _ in range(rng.randint(2, 4))]
    lifetimes, end = [_lifetime(rng) for _ in links[1:]], rng.choice([None, _lifetime(rng)])
    dephasing, heralded, modes = rng.random() < 0.5, rng.random() < 0.5, rng.choice([1, 1, 3])
    memory = "dephasing" if dephasing else "depolarising"
    hardware = _hardware(
        links, lifetimes, end_coherence_time=end, memory=memory, heralding_decay=heralded, modes=modes
    )
    cutoff = max(x for _, x in links) * rng.choice([1, 2, 1 + draws.fraction(rng, 0, 1)])
    options = {"cutoff_seconds": cutoff, "lam_gen": rng.choice([fmpq(1), fmpq(99, 100)]), "digits": digits}
    links = [(1 - (1 - p) ** modes, period) for p, period in links]
    rates = [fmpq(0) if x is None else 1 / x for x in (end, *lifetimes, end)]
    fixed = options["lam_gen"] ** len(links)
    noise = fixed * oracle.enumerated_mean(links, rates, cutoff)
    if heralded:
        noise *= arb(-sum((links[i][1] + links[i + 1][1]) / x for i, x in enumerate(lifetimes))).exp()
    third, success = fixed if dephasing else noise, oracle.done_by(links, cutoff)
    time = oracle.attempt_length(links, cutoff) / success
    yield hardware.mean(**options), noise
    yield hardware.fidelity(**options), (1 + third + 2 * noise) / 4
    yield hardware.delivery_seconds(**options), time
    yield hardware.delivery_seconds(wait_for_timer=True, **options), cutoff / success
    if noise < 1:
        yield hardware.key_rate_per_second(**options), oracle.key_fraction(third, noise) / time
    rest = cutoff * draws.fraction(rng, 0, 0.9)
    pending = (1 - success) ** 2 * (1 - oracle.done_by(links, rest))
    yield hardware.delivered_by(2 * cutoff + rest, **options), 1 - pending


def clocks_without_a_cutoff(rng, digits):
    """A sum to 100 digits holds all but a tail that is bounded here."""
    links = [(1 - fmpq(1, 10 ** rng.randint(4, 9)), _period(rng)) for _ in range(rng.randint(2, 3))]
    lifetimes, far = [max(fmpq(7), _lifetime(rng)) for _ in links[1:]], 26 * max(x for _, x in links)
    hardware, tail = _hardware(links, lifetimes), arb(0, arb(10) ** -100)
    links = [(arb(p), period) for p, period in links]
    yield (
        hardware.mean(digits=digits),
        oracle.paired_mean(links, [0, *(1 / x for x in lifetimes)], far) + tail,
    )
    yield hardware.delivery_seconds(digits=digits), oracle.attempt_length(links, far) + tail


def clocks_in_floats(rng, digits):
    """Long sums in pairs of floats, against the same in balls with 25 more digits."""
    links = [(fmpq(rng.randint(20, 90), 1000), _period(rng)) for _ in range(rng.randint(2, 3))]
    end, few = rng.choice([None, None, 10 * _lifetime(rng)]), min(digits, 15)
    hardware = _hardware(links, [_lifetime(rng) * 10 for _ in links[1:]], end_coherence_time=end)
    options = {"cutoff_seconds": rng.choice([None, None, 2000])}
    for quantity in hardware.mean, hardware.delivery_seconds:
        yield quantity(digits=few, **options), quantity(digits=few + 25, **options), few < digits


def clocks_on_balls(rng, digits):
    """A result for balls holds the result at their ends and in between."""
    links = [(draws.fraction(rng, 0.3, 0.8), _period(rng)) for _ in range(rng.randint(2, 3))]
    lifetimes, width = [_lifetime(rng) for _ in links[1:]], fmpq(1, 10 ** rng.choice([1, 2, 6]))

    def ball(x):
        """A ball around x, or x itself, and a point of it."""
        radius = rng.choice([0, x * width])
        return arb(x, radius) if radius else x, x + radius * fmpq(rng.randint(-2, 2), 2)

    chosen = [[ball(x) for x in link] for link in links], [ball(x) for x in lifetimes]
    wide, point = (
        _hardware([[x[k] for x in link] for link in chosen[0]], [x[k] for x in chosen[1]]) for k in (0, 1)
    )
    options = {"cutoff_seconds": rng.choice([None, 6, 12])}
    for name in "mean", "delivery_seconds", "key_rate_per_second":
        exact = getattr(point, name)(digits=25, **options)
        found = getattr(wide, name)(digits=min(digits, 15), **options)
        yield found, exact, True


def delivery_in_rounds(rng, digits):
    p, n, cutoff = draws.chance(rng), rng.randint(1, 5), rng.choice([None, rng.randint(1, 6)])
    rounds = rng.randint(1, 14)
    attempts, rest = (0, rounds) if cutoff is None else divmod(rounds, cutoff)
    pending = math.prod(1 - (1 - (1 - p) ** t) ** n for t in [cutoff] * attempts + [rest])
    chain = Chain(p=p, lam=1, cutoff=cutoff)
    yield chain.delivered_by(n, rounds, digits=digits), 1 - pending
    if p != 1:
        yield arb(chain.delivery_quantile(n, 1 - pending)), rounds


TRIALS = {
    clocks_enumerated: 1,
    clocks_without_a_cutoff: 0.3,
    clocks_in_floats: 0.1,
    clocks_on_balls: 0.3,
    delivery_in_rounds: 15,
}
