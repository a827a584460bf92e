"""Trials of the local cut-off and of long routes, against sums that share no code with them."""

from flint import arb, arb_poly, fmpq
from trials import draws

from qasym import Chain, Route


def _up_to(n, tau, chances, lam=1, mu=1):
    """Y_M: the sum over accepted times with these chances, where the end nodes decay up to the last."""
    kernel = arb_poly([arb(lam) ** abs(d) for d in range(-tau, tau + 1)])
    ends = [arb(mu) ** k for k in reversed(range(len(chances)))]
    row = [x * y for x, y in zip(ends, chances, strict=True)]
    for _ in range(n - 1):
        spread = arb_poly(row) * kernel
        row = [spread[t + tau] * x for t, x in enumerate(chances)]
    return sum(x * y for x, y in zip(row, ends, strict=True))


def _chances(p, rounds):
    return [arb(p) * arb(1 - p) ** t for t in range(rounds)]


def _weighted(n, tau, p, lam=1, mu=1):
    """Z. Past (n - 1) tau, one more round multiplies a term by q**n."""
    last, square = (n - 1) * tau + 1, arb(mu) ** 2
    chances = _chances(p, last)
    rounds = range(1, last + 1) if mu != 1 else (last - 1, last)
    sums = [_up_to(n, tau, chances[:m], lam, mu) for m in rounds]
    before = sums[-2] + (1 - square) * sum(sums[:-2])
    return before + (sums[-1] - square * sums[-2]) / (1 - arb(1 - p) ** n)


def _length(n, tau, p):
    last = (n - 1) * tau
    chances = _chances(p, last)
    terms = [
        _up_to(n, tau, [*chances[:s], arb(1 - p) ** s]) - _up_to(n, tau, chances[:s])
        for s in range(1, last + 1)
    ]
    return 1 + sum(terms[:-1]) + terms[-1] / (1 - arb(1 - p) ** n)


def _link(rng):
    p, lam = draws.link(rng)
    return (p if p != 1 else fmpq(1, 8)), lam


def local_means(rng, digits):
    """Enough links and rounds for terms and blocks to be dropped."""
    (p, lam), n, tau = _link(rng), rng.randint(2, 12), rng.choice([1, 2, 5, rng.randint(1, 30)])
    true = _weighted(n, tau, p, lam) / _weighted(n, tau, p)
    if not true.contains(0):
        yield Chain(p=p, lam=lam, local_cutoff=tau).mean(n, digits=digits), true


def local_times(rng, digits):
    (p, _), n, tau = _link(rng), rng.randint(2, 7), rng.randint(1, 14)
    found = Chain(p=p, lam=1, local_cutoff=tau).delivery_time(n, digits=digits)
    yield found, _length(n, tau, p) / _weighted(n, tau, p)


def local_end_nodes(rng, digits):
    (p, lam), n = _link(rng), rng.randint(2, 6)
    mu, tau = draws.decay(rng, p), rng.randint(1, 70 // n)
    true = _weighted(n, tau, p, lam, mu) / _weighted(n, tau, p)
    if not true.contains(0):
        yield Chain(p=p, lam=lam, lam_end=mu, local_cutoff=tau).mean(n, digits=digits), true


def local_asymptotics(rng, digits):
    p, tau, n = draws.fraction(rng, 0.25, 0.9), rng.randint(1, 8), rng.randint(2, 12)
    lam = 1 - p * draws.fraction(rng, 0.25, 1)
    found = Chain(p=p, lam=lam * rng.choice([1, 1, -1]), local_cutoff=tau)
    true = _weighted(n, tau, p, fmpq(found.lam)) / _weighted(n, tau, p)
    yield found.asymptotics(digits=min(digits, 15)).enclosure(n), true, "any width"


def sampled_end_nodes(rng, digits):
    """Links that all but agree are summed from samples, and equal ones in closed form."""
    p, n, few = fmpq(rng.randint(1, 9), 10 ** rng.randint(2, 6)), rng.randint(14, 16), min(digits, 15)
    lam, mu = (1 - p * draws.fraction(rng, 0.25, 2) for _ in range(2))
    options = {"lam": lam * rng.choice([1, -1]), "lam_end": mu, "cutoff": draws.cutoff(rng, p)}
    found = Route(p=[p * (1 + fmpq(1, 10**150))] + [p] * (n - 1), **options).mean(digits=few)
    true = Chain(p=p, **options).mean(n, digits=few + 20)
    yield found, true * arb(1, 1e-100), few < digits


TRIALS = {
    local_means: 1,
    local_times: 0.3,
    local_end_nodes: 0.3,
    local_asymptotics: 0.1,
    sampled_end_nodes: 0.05,
}
