"""Trials of the sums over the total wait K, against its distribution from plain sums over link times."""

import oracle
from flint import fmpq, fmpq_poly
from trials import draws

from qasym import Chain, Route
from qasym.balls.precision import bits_for, working_precision
from qasym.repeater.quantities.binning import Bins, by_blocks
from qasym.repeater.quantities.distributions.circle import Circle
from qasym.repeater.transfer.waits.pole_parts import by_poles


def _weights(ps, rounds, band):
    """The polynomial whose coefficient k is the weight of K = k, over link times below ``rounds``."""
    row = [fmpq_poly([(1 - ps[0]) ** t]) for t in range(rounds)]
    for p in ps[1:]:
        row = [
            sum(f.left_shift(abs(t - u)) for u, f in enumerate(row) if abs(t - u) <= band) * (1 - p) ** t
            for t in range(rounds)
        ]
    return sum(row, fmpq_poly())


def _line(rng, most_links, lam=1):
    """A line with some kind of cut-off, or none, and its first probabilities."""
    n, p, cutoff = rng.randint(2, most_links), min(draws.chance(rng), fmpq(99, 100)), rng.randint(2, 7)
    ps, kind = [p] * n, rng.choice(["none", "cutoff", "local_cutoff"])
    if kind != "local_cutoff" and rng.random() < 0.5:
        ps[1:] = (rng.choice([p, 1 - (1 - p) ** 2, fmpq(1), draws.chance(rng)]) for _ in ps[1:])
    if kind == "cutoff":
        found = _weights(ps, cutoff, cutoff)
        found /= found(1)
    else:  # the times whose least is 0 have the same distribution
        cutoff = None if kind == "none" else min(cutoff, 12 // (n - 1) or 1)
        span, band, shift, first = (n - 1) * cutoff if cutoff else 9, cutoff or 9, fmpq(1), fmpq(1)
        for x in ps:
            shift, first = shift * (1 - x), first * x
        found = _weights(ps, span + 1, band) - _weights(ps, span, band) * shift
        found = found / found(1) if cutoff else found.truncate(10) * first / (1 - shift)
    options = {"lam": lam} | ({} if kind == "none" else {kind: cutoff})
    line = Chain(p=p, **options)._line(n) if len(set(ps)) == 1 else Route(p=ps, **options)._line
    return line, found.coeffs()


def _sums(rng, law, pmf, reach):
    for parity in 0, 1:
        stop = rng.randint(1, reach + 1)
        yield law.below(parity, stop), sum(pmf[parity:stop:2], fmpq(0)), True


def waits_by_poles(rng, digits):
    line, pmf = _line(rng, 5)
    with working_precision(bits_for(digits) + 1500):
        law = by_poles(line)
    yield from _sums(rng, law, pmf, len(pmf) - 1)


def waits_on_a_circle(rng, digits):
    line, pmf = _line(rng, 8)
    reach = rng.randint(0, len(pmf) - 1)
    circle = Circle(line, reach, rng.choice([2, 6, 20]))
    with working_precision(circle.plan.guard + 300):
        law = circle.law()
    yield from _sums(rng, law, pmf, reach)


def bins_in_blocks(rng, digits):
    lam = 1 - fmpq(rng.randint(1, 12), 1000)
    line, pmf = _line(rng, 4, lam)
    count = min(len(pmf), 20)
    expected = sum(x * oracle.key_fraction(lam**k) for k, x in enumerate(pmf[:count]))
    with working_precision(1500):
        law = by_poles(line)
    with working_precision(100):
        found, _ = by_blocks(law, Bins(line), count, rng.choice([3, 10, 40]))
    yield found, expected, True


TRIALS = {waits_by_poles: 2, waits_on_a_circle: 1, bins_in_blocks: 1}
