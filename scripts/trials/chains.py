"""Trials of the repeater quantities. Each yields pairs of a ball and what it must hold."""

import itertools
import math
from collections import Counter

import oracle
from flint import arb, fmpq, fmpq_mat, fmpq_poly
from trials import draws

from qasym import Chain, Hardware, NoisyChain, PauliChannel, Route


def means_by_sweeps(rng, digits):
    (p, lam), cutoff, n = draws.link(rng), rng.randint(1, 12), rng.randint(1, 12)
    found = Chain(p=p, lam=lam, cutoff=cutoff).means(n, digits=digits)
    yield from zip(found, oracle.exact_means(p, lam, cutoff, n), strict=True)


def means_at_any_size(rng, digits):
    (p, lam), n = draws.link(rng), rng.choice([2, 3, 5, 8, 8, 40])
    cutoff = draws.cutoff(rng, p)
    if n == 40:  # the reference is too slow at a false pole of this order
        p, lam = p * fmpq(96, 97), lam * (1 - p / 7)
    expected = oracle.mean_by_exponentials([p] * n, [lam] * (n - 1), cutoff)
    yield Chain(p=p, lam=lam, cutoff=cutoff).mean(n, digits=digits), expected


def routes_at_any_size(rng, digits):
    pool = [draws.chance(rng) for _ in range(2)]
    ps = rng.choices(pool, k=rng.randint(2, 7))
    lams, cutoff = [abs(draws.decay(rng, p)) for p in ps[1:]], draws.cutoff(rng, min(ps))
    route = Route(p=ps, lam=lams, cutoff=cutoff)
    yield route.mean(digits=digits), oracle.mean_by_exponentials(ps, lams, cutoff)
    yield route.delivery_time(digits=digits), oracle.delivery_time(ps, cutoff)


def _exact_quotient(p, lam, cutoff):
    """N and D as polynomials, from the characteristic polynomial of the kernel."""
    chances = [p * (1 - p) ** t / (1 - (1 - p) ** cutoff) for t in range(cutoff)]
    kernel = fmpq_mat([[lam ** abs(t - u) * c for u, c in enumerate(chances)] for t in range(cutoff)])
    denominator = fmpq_poly(kernel.charpoly().coeffs()[::-1])
    series = fmpq_poly([0, *oracle.exact_means(p, lam, cutoff, cutoff + 1)])
    return (series * denominator).truncate(cutoff + 2), denominator


def poles_with_a_cutoff(rng, digits):
    (p, lam), cutoff = draws.link(rng), rng.randint(1, 5)
    numerator, denominator = _exact_quotient(p, lam, cutoff)
    chain, x = Chain(p=p, lam=lam, cutoff=cutoff), draws.fraction(rng, -9, 9)
    zeros = sorted((zero.real for zero, _ in denominator.complex_roots()), key=arb.mid)
    for (a, b), zero in zip(chain.asymptotics(9, digits=digits).terms, zeros, strict=True):
        yield b, 1 / zero
        yield a, -oracle.value_at(numerator, zero) / (zero * oracle.value_at(denominator.derivative(), zero))
    yield chain.denominator(x, digits=digits), denominator(x)
    if denominator(x) and numerator(x):
        yield chain.generating_function(x, digits=digits), numerator(x) / denominator(x)


def error_bounds(rng, digits):
    p, n = draws.chance(rng), rng.choice([1, 2, 3, 6, 15, 30])
    lam, cutoff = max(fmpq(1, 5), 1 - p * draws.fraction(rng, 0, 8)), draws.cutoff(rng, p)
    lam *= rng.choice([1, 1, -1])
    found = Chain(p=p, lam=lam, cutoff=cutoff).asymptotics(rng.randint(1, 3), digits=digits)
    yield found.enclosure(n), oracle.mean_by_exponentials([p] * n, [lam] * (n - 1), cutoff), "any width"


def ball_inputs(rng, digits):
    p, n = draws.chance(rng) * fmpq(9, 10), rng.randint(2, 6)
    lam, cutoff = (1 - p * draws.fraction(rng, 0.25, 1)) * rng.choice([1, 1, -1]), draws.cutoff(rng, p)
    step = p * fmpq(1, 10 ** rng.choice([2, 5, 12]))
    chain = Chain(p=arb(p, step), lam=arb(lam, step), cutoff=cutoff)
    p, lam = (x + step * rng.choice([-1, 1, draws.fraction(rng, -1, 1)]) for x in (p, lam))
    yield (
        chain.mean(n, digits=digits),
        oracle.mean_by_exponentials([p] * n, [lam] * (n - 1), cutoff),
        "any width",
    )
    yield chain.delivery_time(n, digits=digits), oracle.delivery_time([p] * n, cutoff), "any width"
    inside = Chain(p=p, lam=lam, cutoff=cutoff).asymptotics(digits=digits + 30)
    found = chain.asymptotics(digits=digits)
    yield from ((found.A, inside.A, "any width"), (found.B, inside.B, "any width"))


def hardware(rng, digits):
    n, length, rounds = rng.randint(1, 6), rng.randint(1, 450), 10 ** rng.randint(0, 10)
    p, lam = (-arb(length) / 22).exp(), (-arb(1) / rounds).exp()
    chain = Hardware(distance=n * length, segments=n, coherence_time=rounds, round_time=1).chain()
    yield chain.mean(n, digits=digits), oracle.mean_by_exponentials([p] * n, [lam] * (n - 1), None)
    yield chain.delivery_time(n, digits=digits), oracle.delivery_time([p] * n, None)


def enumerated_routes(rng, digits):
    n, cutoff = rng.randint(1, 4), rng.randint(1, 4)
    ps = [draws.chance(rng) for _ in range(n)] if rng.random() < 0.5 else [draws.chance(rng)] * n
    lams, end = [draws.decay(rng, p) for p in ps[1:]], rng.choice([fmpq(1), draws.decay(rng, ps[0])])
    first, second = (oracle.enumerated_mean(ps, [x**m for x in lams], cutoff, end**m) for m in (1, 2))
    route = Route(p=ps, lam=lams, cutoff=cutoff, lam_end=end)
    yield route.mean(digits=digits), first
    yield route.variance(digits=digits), second - first * first
    yield route.key_rate(digits=digits), oracle.key_fraction(first) / oracle.delivery_time(ps, cutoff)


def _waits(p, n, cutoff):
    """The chance of each K under a cut-off."""
    chances = Counter()
    for times in itertools.product(range(cutoff), repeat=n):
        wait = sum(abs(t - u) for t, u in itertools.pairwise(times))
        chances[wait] += (p / (1 - (1 - p) ** cutoff)) ** n * (1 - p) ** sum(times)
    return chances


def distributions(rng, digits):
    (p, lam), n, cutoff, k_max = draws.link(rng), rng.randint(1, 4), rng.randint(1, 4), rng.randint(0, 9)
    chain, waits, level = Chain(p=p, lam=lam, cutoff=cutoff), _waits(p, n, cutoff), draws.fraction(rng, 0, 1)
    found = chain.distribution(n, k_max, digits=digits)
    yield from ((ball, waits[k]) for k, ball in enumerate(found.pmf))
    yield found.tail, sum(x for k, x in waits.items() if k > k_max)
    good = sum(x for k, x in waits.items() if 1 + 3 * lam**k >= 4 * level)
    yield chain.fidelity_at_least(n, level, digits=digits), good
    binned = sum(x * oracle.key_fraction(lam**k) for k, x in waits.items())
    yield chain.key_fraction(n, binning=True, digits=digits), binned


def _from_the_first_success(p, n, span):
    """Link times counted from the earliest, with their chances. The time ``span`` stands for all later."""
    q = 1 - p
    for times in itertools.product(range(span + 1), repeat=n):
        if min(times) == 0:
            yield times, math.prod(q**t * (p if t < span else 1) for t in times) / (1 - q**n)


def without_a_cutoff(rng, digits):
    (p, lam), n, k_max = draws.link(rng), rng.randint(2, 3), rng.randint(0, 4)
    waits = Counter()
    for times, chance in _from_the_first_success(p, n, k_max + 1):
        waits[min(k_max + 1, sum(abs(t - u) for t, u in itertools.pairwise(times)))] += chance
    found = Chain(p=p, lam=lam).distribution(n, k_max, digits=digits)
    yield from ((ball, waits[k]) for k, ball in enumerate([*found.pmf, found.tail]))


def local_cutoffs(rng, digits):
    (p, lam), n, limit = draws.link(rng), rng.randint(2, 3), rng.randint(0, 3)
    accepted, noise, length = 0, 0, 1 / (1 - (1 - p) ** n)
    for times, chance in _from_the_first_success(p, n, n * limit + 1):
        pairs = list(itertools.pairwise(times))
        failures = [min(pair) + limit for pair in pairs if abs(pair[0] - pair[1]) > limit]
        length += chance * min(failures, default=max(times))
        if not failures:
            accepted += chance
            noise += chance * lam ** sum(abs(t - u) for t, u in pairs)
    chain = Chain(p=p, lam=lam, local_cutoff=limit)
    yield chain.mean(n, digits=digits), noise / accepted
    yield chain.delivery_time(n, digits=digits), length / accepted


def best_cutoffs(rng, digits):
    p, n = draws.fraction(rng, 0.25, 1) / rng.choice([1, 5]), rng.randint(2, 5)
    lam = 1 - p * draws.fraction(rng, 0, 1) / 4
    best = Chain(p=p, lam=lam).best_cutoff(n, digits=digits)

    def rate(cutoff):
        mean = oracle.mean_by_exponentials([p] * n, [lam] * (n - 1), cutoff)
        return oracle.key_fraction(mean) / oracle.delivery_time([p] * n, cutoff)

    yield best.key_rate, rate(best.cutoff)
    gain = max((rate(cutoff) for cutoff in [None, *range(1, 40)]), key=arb.mid) - rate(best.cutoff)
    yield arb(0, best.gap), gain.max(arb(0)), "any width"


def qudit_channels(rng, digits):
    d, n, cutoff, p = rng.randint(2, 5), rng.randint(1, 3), rng.randint(1, 3), draws.chance(rng)
    weights = [[rng.choice([0, 1, 7, 100]) for _ in range(d)] for _ in range(d)]
    weights[0][0] += 1
    table = {(a, b): fmpq(weights[min(a, d - a)][b]) for a in range(d) for b in range(d)}
    table = {error: weight / sum(table.values()) for error, weight in table.items()}
    waits, state, average = _waits(p, n, cutoff), Counter({(0, 0): 1}), Counter()
    for k in range(max(waits) + 1):
        average.update({error: waits[k] * x for error, x in state.items()})
        before, state = state, Counter()
        for ((a, b), x), ((c, e), y) in itertools.product(before.items(), table.items()):
            state[(a + c) % d, (b + e) % d] += x * y
    found = NoisyChain(p=p, memory=PauliChannel(table, dimension=d), cutoff=cutoff).channel(n, digits=digits)
    yield from ((found[a][b], average[a, b]) for a, b in table)


TRIALS = {
    means_by_sweeps: 8,
    means_at_any_size: 4,
    routes_at_any_size: 6,
    poles_with_a_cutoff: 8,
    error_bounds: 2,
    ball_inputs: 0.7,
    hardware: 30,
    enumerated_routes: 4,
    distributions: 6,
    without_a_cutoff: 35,
    local_cutoffs: 4,
    best_cutoffs: 0.3,
    qudit_channels: 1,
}
