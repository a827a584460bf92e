"""The paper's claims on key rates. Each check gives its verdict and its evidence."""

from itertools import pairwise, product
from math import comb

from flint import arb, fmpq
from paper_figures import rates
from paper_figures.noise_claims import figures
from paper_figures.rows import groups

from qasym import Chain, Hardware

N, LAM = 5, "0.998"


def _crossing(has_key, low, high):
    """Narrow [low, high] around the point at which a key begins."""
    while high - low > fmpq(1, 10**9):
        middle = (low + high) / 2
        low, high = (low, middle) if has_key(middle) else (middle, high)
    return arb(low).union(arb(high))


def _no_key_between(low, high, depth=12):
    """Whether balls prove that there is no key at any p from low to high."""
    if Chain(p=arb(low).union(arb(high)), lam=LAM).key_rate(N, digits=3).is_zero():
        return True
    middle = (low + high) / 2
    return depth > 0 and _no_key_between(low, middle, depth - 1) and _no_key_between(middle, high, depth - 1)


def cutoff_needed(quick):
    # E[Lambda_5] <= E[Lambda_2] <= p / (1 - q lam), which rises with p, covers every p below the balls.
    low, high = fmpq(1, 200), fmpq(3, 100)
    ceiling = low / (1 - (1 - low) * fmpq(998, 1000))
    none = _fraction(ceiling).is_zero() and _no_key_between(low, high)
    helped = all(Chain(p=p, lam=LAM).best_cutoff(N).key_rate > 0 for p in ("0.001", "0.01", "0.02", "0.03"))
    start = _crossing(lambda p: Chain(p=p, lam=LAM).key_rate(N) > 0, fmpq(1, 100), fmpq(1, 10))
    return none and helped, (
        f"Checked on the whole interval 0 < p ≤ 0.03, by balls. Without a cut-off a key begins at "
        f"p = {figures(start, 5)}. With one there is a key at p = 0.001."
    )


def modest_gain(quick):
    chains = [Chain(p=p, lam=LAM) for p in ("0.04", "0.05")]
    gains = [100 * (x.best_cutoff(N).key_rate / x.key_rate(N) - 1) for x in chains]
    return all(0 < x < 100 for x in gains), (
        f"The best cut-off adds {figures(gains[0])}% at p = 0.04, and {figures(gains[1])}% at p = 0.05."
    )


def optimising_matters(quick):
    best = Chain(p="0.03", lam=LAM).best_cutoff(N)
    shares = [
        100 * Chain(p="0.03", lam=LAM, cutoff=x).key_rate(N) / best.key_rate
        for x in (best.cutoff // 2, 2 * best.cutoff)
    ]
    return all(x < 75 for x in shares), (
        f"At p = 0.03 the best cut-off is {best.cutoff}. Half of it keeps "
        f"{figures(shares[0], 2)}% of the rate, "
        f"and twice it {figures(shares[1], 2)}%."
    )


def trade_off(quick):
    last = 20 if quick else 200
    chains = [Chain(p="0.03", lam=LAM, cutoff=x) for x in (*range(1, last + 1), None)]
    values = [(x.mean(N), x.delivery_time(N)) for x in chains]
    holds = all(a[0] > b[0] and a[1] > b[1] for a, b in pairwise(values))
    return (
        holds,
        f"The mean and the delivery time are compared at p = 0.03 for the cut-offs 1 to {last}, and none.",
    )


def kinks(quick):
    found = changed = 0
    for _, run in groups(rates.by_segments(quick), "distance"):
        for triple in zip(run, run[1:], run[2:], strict=False):
            a, b, c = (row["best_key_rate"] for row in triple)
            if a * c > b * b:
                found += 1
                changed += len({row["best_cutoff"] for row in triple}) > 1
    return 0 < found == changed, (
        f"The logarithm of the best rate bends upwards at {found} points of the figure. The best cut-off "
        f"changes beside {changed} of them."
    )


def _binned(distance, n):
    return Hardware(distance=distance, segments=n, lam="0.99").chain().key_rate(n, binning=True)


def binning_helps(quick):
    rows = list(rates.binning(quick))
    worse = sum(row["binned_key_rate"] < row["key_rate"] for row in rows)
    better = sum(row["binned_key_rate"] > row["key_rate"] for row in rows)
    return not worse, (
        f"Of the figure's {len(rows):,} points, binning is proved better at {better:,} and worse at {worse}."
    )


def binning_reaches(quick):
    grid = product((100, 1_000, 10_000, 40_000), (2, 10) if quick else range(2, 11))
    return all(_binned(*x) > 0 for x in grid), (
        f"Checked up to 40,000 km. With n = 10 the rate is {figures(_binned(1_000, 10))} at 1,000 km, where "
        f"the repeaterless bound is {figures(Hardware(distance=1_000).repeaterless_bound())}."
    )


def _fraction(noise):
    """The key fraction of pairs with this Lambda."""
    return Chain(p=1, lam=1, lam_gen=noise).key_fraction(1)


def threshold(quick):
    start = _crossing(lambda x: _fraction(x) > 0, fmpq(1, 2), fmpq(1))
    return abs(start - fmpq(778, 1000)) < fmpq(1, 1000), (
        f"It begins at {figures(start, 7)}. The paper's sum over bins is not harmed: its extra "
        f"terms are zero."
    )


def delivery_times(quick):
    holds, grid = True, list(product((fmpq(3, 100), fmpq(1, 2)), (1, 5, 10), (1, 7, 56)))
    for p, n, cutoff in grid:
        done = [(1 - (1 - p) ** t) ** n for t in range(cutoff + 1)]
        last = sum(t * (done[t] - done[t - 1]) for t in range(1, cutoff + 1)) / done[-1]
        uncut = sum(comb(n, k) * (-1) ** (k + 1) / (1 - (1 - p) ** k) for k in range(1, n + 1))
        chain = Chain(p=p, lam=1, cutoff=cutoff)
        holds &= Chain(p=p, lam=1).delivery_time(n).overlaps(arb(uncut))
        holds &= chain.delivery_time(n).overlaps(arb((1 / done[-1] - 1) * cutoff + last))
        holds &= chain.delivery_time(n, wait_for_timer=True).overlaps(arb(cutoff / done[-1]))
    return holds, f"The three formulas in fractions, against 15 digits, on {len(grid)} chains."


def delivery_scaling(quick):
    splits = [Hardware(distance=x, segments=N, lam=1) for x in (500, 2_000, 10_000)]
    products = [x.chain().delivery_time(N) * x.p() for x in splits]
    limit = sum(fmpq(1, k) for k in range(1, N + 1))
    return all(abs(x / limit - 1) < 0.01 for x in products), (
        f"At n = 5 the delivery time times that root is {', '.join(figures(x, 4) for x in products)} at 500, "
        f"2,000 and 10,000 km. It tends to 1 + 1/2 + ... + 1/5 = {limit}."
    )


def _local_gain(p):
    chain = Chain(p=p, lam=LAM)
    return 100 * (chain.best_local_cutoff(N, digits=6).key_rate / chain.best_cutoff(N).key_rate - 1)


def local_cutoff(quick):
    chances = ("0.05", "0.01") if quick else ("0.05", "0.03", "0.02", "0.01")
    gains = [_local_gain(p) for p in chances]
    return all(0 < x < 25 for x in gains), (
        f"At n = 5, λ = 0.998 the best local cut-off beats the best global one by "
        f"{', '.join(figures(x, 2) + '%' for x in gains)} at p = {', '.join(chances)}."
    )


CLAIMS = {
    "At n = 5, λ = 0.998 a key needs a cut-off below p = 0.03": cutoff_needed,
    "At p = 0.04 to 0.05 the cut-off gains modestly (read as under 100%)": modest_gain,
    "The choice of the cut-off matters (read as a loss of over 25% at half or twice the "
    "best)": optimising_matters,
    "A shorter cut-off gives better pairs, and fewer of them": trade_off,
    "The kinks in the optimised rate are changes of the best cut-off": kinks,
    "Binning never lowers the rate": binning_helps,
    "With binning there is a key at any distance": binning_reaches,
    "A key begins at Λ ≈ 0.778": threshold,
    "The formulas for the delivery time": delivery_times,
    "The delivery rate scales as the n-th root of the whole fibre's transmittance": delivery_scaling,
    "A local cut-off does slightly better than a global one (read as under 25%)": local_cutoff,
}
