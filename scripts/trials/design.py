"""Trials of the searches: no bound or gap may be below a rate, and a required time must be the root."""

from dataclasses import replace
from itertools import pairwise

from flint import arb, fmpq
from trials import draws

from qasym import Chain, Hardware
from qasym.balls.numbers import exact_ends
from qasym.balls.precision import working_precision
from qasym.repeater.design.global_cutoff import GlobalCurve
from qasym.repeater.design.local_cutoff import LocalCurve
from qasym.repeater.design.policy import Policy
from qasym.repeater.design.segments import Splits
from qasym.repeater.design.site_bounds import SiteBounds


def _above(bound, rate):
    return arb(0, min(bound, arb(10**30))), rate, "any width"


def _noise(rng):
    return {
        "memory": rng.choice(["depolarising", "dephasing"]),
        "heralding_decay": rng.random() < 0.3,
        "lam_gen": rng.choice(["1", "0.999", "0.98"]),
        "lam_swap": rng.choice(["1", "0.99"]),
    }


def _hardware(rng):
    return _noise(rng) | {
        "coherence_time": fmpq(rng.randint(1, 9), 10 ** rng.randint(0, 3)),
        "efficiency": rng.choice(["1", "0.7", "0.3"]),
        "modes": rng.choice([1, 1, 5]),
        "min_round_time": rng.choice([0, 0, "1e-4"]),
    }


def cutoff_bounds(rng, digits):
    """The bound over a range of cut-offs, against the rate at one of them."""
    p, n, local = draws.fraction(rng, 0.02, 0.9) or fmpq(1, 2), rng.randint(2, 5), rng.random() < 0.5
    lam, end = (rng.choice([1, 1, 1, -1]) * (1 - p * draws.fraction(rng, 0, 1) / 4) for _ in range(2))
    chain = Chain(p=p, lam=lam, lam_end=rng.choice([1, lam, end]), **_noise(rng))
    before, low, inside, high, after = sorted(rng.sample(range(1 - local, 8 + int(4 / p)), 5))
    rate = replace(chain, **{"local_cutoff" if local else "cutoff": inside}).key_rate(n, digits=10)
    with working_precision(100):
        line = chain._line(n)
        curve = LocalCurve(line, 12) if local else GlobalCurve(line, False, False, 12)
        for cutoff in after, high, low, before:
            curve.value(cutoff)
        yield _above(curve.bound(low, high), rate)


def segment_bounds(rng, digits):
    """The bound over a range of counts, against the rate at one of them."""
    hardware = Hardware(distance=rng.randint(20, 300), **_hardware(rng))
    options = rng.choice([{}, {"cutoff": rng.choice([1, 2, 30])}, {"local_cutoff": rng.choice([0, 3, 40])}])
    least, n, most = sorted(rng.randint(1, 7) for _ in range(3))
    rate = replace(hardware, segments=n).key_rate_per_second(digits=10, **options)
    with working_precision(100):
        splits = Splits(hardware._equipment(options), Policy())
        bounds = splits.bound(least, rng.choice([most, None])), splits.closer_bound(n)
        yield _above(min(bounds), rate)


def site_bounds(rng, digits):
    """The bounds of each beginning of a layout, against its rate."""
    spans, fields = [rng.randint(3, 25) for _ in range(rng.randint(2, 4))], _hardware(rng)
    options = rng.choice([{}, {}, {"cutoff_seconds": "2e-3"}])
    nodes = (0, *(k for k in range(1, len(spans)) if rng.random() < 0.7), len(spans))
    links = Hardware(lengths=[sum(spans[a:b]) for a, b in pairwise(nodes)], **fields)
    rate = links.key_rate_per_second(digits=10, **options)
    with working_precision(100):
        bounds = SiteBounds(Hardware(lengths=spans, **fields)._equipment(options), Policy())
        for k in range(1, len(nodes) + 1):
            yield _above(bounds.bound(nodes[:k], len(nodes) - k), rate)


def required_times(rng, digits):
    """The target lies between the figures at the two ends of the result."""
    n, asked, digits = rng.randint(2, 5), digits, min(digits, 15)
    where = rng.choice(
        [{"lengths": [rng.randint(5, 40) for _ in range(n)]}, {"distance": 30 * n, "segments": n}]
    )
    hardware, name = Hardware(**where, **_hardware(rng)), rng.choice(["fidelity", "key_rate_per_second"])
    target = getattr(hardware, name)(digits=3).mid().fmpq() * fmpq(999, 1000)
    time = target and hardware.required_coherence_time(**{name: target}, digits=digits)
    if time != 0:
        ends = (replace(hardware, coherence_time=x) for x in exact_ends(time))
        below, above = (getattr(x, name)(digits=digits + 12) for x in ends)
        yield below.upper().union(above.lower()), target, "any width"
        yield time, time.mid().fmpq(), asked > digits  # for its digits


TRIALS = {cutoff_bounds: 0.8, segment_bounds: 1, site_bounds: 0.8, required_times: 0.3}
