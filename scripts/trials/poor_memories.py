"""Trials of the methods for crowded poles, on models small enough for other methods to check."""

import oracle
from flint import arb, fmpq
from trials import draws

from qasym import Chain
from qasym.balls.precision import refine
from qasym.repeater.spectral import crowded_means, crowded_poles, positive_series, spectrum
from qasym.repeater.spectral.equal_links import Model


def _poor_link(rng):
    lam = rng.choice([draws.fraction(rng, 0.25, 0.75), draws.fraction(rng, 0.25, 0.75), fmpq(1, 300)])
    return fmpq(rng.randint(1, 9), 10 ** rng.choice([2, 3, 6])), lam * rng.choice([1, 1, -1])


def crowded_first_poles(rng, digits):
    """Against the series at 0, at a crowding where that is still quick."""
    (p, lam), count = _poor_link(rng), rng.randint(1, 3)
    model = Model(p, lam, rng.randint(5, 150) if p < fmpq(1, 200) or rng.random() < 0.5 else None)
    found = refine(lambda: crowded_poles.first_modes(model, count)[0][:count], digits, guard=model.guard)
    search = spectrum._Search(model)
    for mode in found:
        yield from zip(mode, search.next(), strict=True)


def crowded_means_by_sweeps(rng, digits):
    """Short runs, first poles and far cut-offs, against sums over the rounds."""
    (p, lam), digits = _poor_link(rng), min(digits, 15)
    n, cutoff = rng.randint(40, 90), rng.randint(2, 400)
    sums = oracle.swept(arb(p), arb(lam), cutoff, n)
    yield crowded_means.means(Model(p, lam, cutoff), n, n, digits)[0], sums[-1] / sums[0] ** n, "any width"


def means_by_the_positive_recurrence(rng, digits):
    (p, lam), n = draws.link(rng), rng.randint(2, 12)
    model = Model(p, lam, None)
    if not model.rank_one:
        found = refine(lambda: positive_series.means(model, n), digits, guard=model.guard)
        yield from zip(found, Chain(p=p, lam=lam).exact_means(n), strict=True)


def variances_on_balls(rng, digits):
    n, cutoff, step = rng.randint(2, 3), rng.randint(2, 3), fmpq(1, 10 ** rng.choice([1, 3, 9]))
    centres = {name: draws.fraction(rng, -0.75, 0.75) for name in ("lam", "lam_end", "lam_gen")}
    centres["p"] = draws.fraction(rng, 0.25, 0.75)
    balls = rng.sample(sorted(centres), rng.randint(1, 2))
    chain = Chain(**centres | {name: arb(centres[name], step) for name in balls}, cutoff=cutoff)
    at = centres | {
        name: centres[name] + step * rng.choice([-1, 1, draws.fraction(rng, -1, 1)]) for name in balls
    }
    first, second = (
        oracle.to_fmpq(
            oracle.enumerated_mean([at["p"]] * n, [at["lam"] ** m] * (n - 1), cutoff, at["lam_end"] ** m)
        )
        for m in (1, 2)
    )
    yield chain.variance(n, digits=digits), (second - first**2) * at["lam_gen"] ** (2 * n), "any width"


TRIALS = {
    crowded_first_poles: 0.3,
    crowded_means_by_sweeps: 0.1,
    means_by_the_positive_recurrence: 25,
    variances_on_balls: 0.7,
}
