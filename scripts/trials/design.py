"""Trials of the searches: no bound or gap may be below a rate, and a required time must be the root."""

from dataclasses import replace
from itertools import pairwise

from flint import fmpq
from trials import draws

from qasym import Chain, Hardware
from qasym.balls.numbers import exact_ends
from qasym.balls.precision import working_precision
from qasym.repeater.design.global_cutoff import GlobalCurve
from qasym.repeater.design.local_cutoff import LocalCurve
from qasym.repeater.design.policy import Policy
from qasym.repeater.design.segments import Splits
from qasym.repeater.design.site_bounds import SiteBounds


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
    rate = replace(chain, **{"local_cutoff" if local else "cutoff": inside}).key_rate(n, digits=8)
    with working_precision(100):
        line = chain._line(n)
        curve = LocalCurve(line, 12) if local else GlobalCurve(line, False, False, 12)
        for cutoff in after, high, low, before:
            curve.value(cutoff)
        assert not curve.bound(low, high) < rate, (chain, n, local, before, low, inside, high, after)


def segment_bounds(rng, digits):
    """The bound over a range of counts, against the rate at one of them."""
    hardware = Hardware(distance=rng.randint(20, 300), **_hardware(rng))
    options = rng.choice([{}, {"cutoff": rng.choice([1, 2, 30])}, {"local_cutoff": rng.choice([0, 3, 40])}])
    least, n, most = sorted(rng.randint(1, 7) for _ in range(3))
    rate = replace(hardware, segments=n).key_rate_per_second(digits=6, **options)
    with working_precision(100):
        splits = Splits(hardware._equipment(options), Policy())
        bounds = splits.bound(least, rng.choice([most, None])), splits.closer_bound(n)
        assert not min(bounds) < rate, (hardware, options, least, n, most)


def site_bounds(rng, digits):
    """The bounds of each beginning of a layout, against its rate."""
    spans, fields = [rng.randint(3, 25) for _ in range(rng.randint(2, 4))], _hardware(rng)
    options = rng.choice([{}, {}, {"cutoff_seconds": "2e-3"}])
    nodes = (0, *(k for k in range(1, len(spans)) if rng.random() < 0.7), len(spans))
    links = Hardware(lengths=[sum(spans[a:b]) for a, b in pairwise(nodes)], **fields)
    rate = links.key_rate_per_second(digits=6, **options)
    with working_precision(100):
        bounds = SiteBounds(Hardware(lengths=spans, **fields)._equipment(options), Policy())
        for k in range(1, len(nodes) + 1):
            assert not bounds.bound(nodes[:k], len(nodes) - k) < rate, (spans, fields, options, nodes)


def required_times(rng, digits):
    """The figure at a coherence time is the target, so the result must hold that time."""
    n, digits = rng.randint(2, 5), min(digits, 15)
    where = rng.choice(
        [{"lengths": [rng.randint(5, 40) for _ in range(n)]}, {"distance": 30 * n, "segments": n}]
    )
    fields, name = _hardware(rng), rng.choice(["fidelity", "key_rate_per_second"])
    hardware = Hardware(**where, **fields)
    figure = getattr(hardware, name)(digits=digits + 5)
    if not figure.is_zero():
        time = hardware.required_coherence_time(**{name: figure}, digits=digits)
        low, high = exact_ends(time)
        assert low <= fields["coherence_time"] <= high, (hardware, name)


TRIALS = {cutoff_bounds: 0.2, segment_bounds: 0.4, site_bounds: 0.15, required_times: 0.1}
