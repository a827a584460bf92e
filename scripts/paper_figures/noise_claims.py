"""The paper's claims on the noise. Each check gives its verdict and its evidence."""

from itertools import pairwise, product

from flint import arb, fmpq
from paper_figures.noise import SAMPLES, monte_carlo

from qasym import Chain, PauliChannel, qhyper, show


def figures(x, digits=3):
    """A ball or a fraction, rounded for the evidence."""
    return show(arb(x), digits)


def _error_at_three(p, lam):
    """The relative error at n = 3. It falls with n, as the later poles lose weight against the first."""
    (check,) = Chain(p=p, lam=lam).verify(3, n_min=3)
    return check.error / check.mean


def accurate_at_the_papers_parameters(quick):
    chains = ("0.03", "0.998"), ("0.05", "0.998"), ("0.1", "0.995")
    worst = max(_error_at_three(*x).upper() for x in chains)
    proved = all(Chain(p=p, lam=lam).asymptotics().valid_from("1e-5") <= 3 for p, lam in chains)
    return proved, (
        f"At (p, λ) = {', '.join(f'({p}, {lam})' for p, lam in chains)} the relative error is up to "
        f"{figures(worst, 2)} at n = 3, and is {'proved' if proved else 'not proved'} below "
        f"1e-5 for every n ≥ 3."
    )


def accurate_everywhere(quick):
    chain = Chain(p="0.001", lam="0.9")
    error = _error_at_three(chain.p, chain.lam)
    return error < 0.01, (
        f"At p = 0.001, λ = 0.9 the relative error at n = 3 is {figures(100 * error)}%. It is "
        f"proved below 1% "
        f"from n = {chain.asymptotics().valid_from('0.01')}."
    )


def exponential_convergence(quick):
    grid = list(
        product(["0.01", "0.9"] if quick else ["0.001", "0.01", "0.1", "0.5", "0.9"], ["0.5", "0.9", "0.999"])
    )
    terms = [Chain(p=p, lam=lam).asymptotics(2).terms for p, lam in grid]
    ratios = sorted(second[1] / first[1] for first, second in terms)
    return all(x < 1 for x in ratios), (
        f"The relative error falls like (B₂ / B)ⁿ. The speed does depend on the parameters: on {len(grid)} "
        f"chains, B₂ / B runs from {figures(ratios[0])} to {figures(ratios[-1])}."
    )


def entire_series(quick):
    q = fmpq(9, 10)

    def phi_2(lam):
        return abs(qhyper([q, 0], [q * q / lam, lam * q], q, (1 - q) * q * (1 / lam - lam)))

    near, nearer = (phi_2(q * q + fmpq(1, 10**k)) for k in (10, 30))
    return nearer < 2 * near, (
        f"At q = 0.9, Φ₂(1) has the size {figures(near)} at λ = q² + 1e-10, and {figures(nearer)} at "
        "λ = q² + 1e-30. It has a pole at each λ = qᵏ with k ≥ 2, where G has none."
    )


def moments(quick):
    chain, n = Chain(p="0.3", lam="0.9", cutoff=5), 4
    pmf = chain.exact_distribution(n, 12).pmf
    same = all(
        sum(x * chain.lam ** (k * m) for k, x in enumerate(pmf))
        == Chain(p=chain.p, lam=chain.lam**m, cutoff=5).exact_mean(n)
        for m in range(1, 6)
    )
    return same, "Exact sums over the distribution against exact means, for m = 1 to 5 at n = 4, cut-off 5."


def simulation(quick):
    rows = list(monte_carlo(quick))
    worst = max(abs(x["simulated"] - float(x["probability"])) / x["standard_error"] for x in rows)
    return worst < 4, (
        f"With {SAMPLES:,} runs the largest deviation in {len(rows)} bins is {worst:.1f} standard errors. "
        "This check is statistical, and allows 4."
    )


def _around_seven(p):
    return Chain(p=p, lam=1).exact_distribution(6, 8).pmf[6:]


def dip(quick):
    six, seven, eight = values = _around_seven("0.4")
    return (
        six >= seven <= eight,
        f"The three are {', '.join(figures(x, 4) for x in values)}, compared exactly.",
    )


def dip_grows(quick):
    steps = 10 if quick else 100
    depths = [a * c / b**2 for a, b, c in (_around_seven(fmpq(k, steps)) for k in range(1, steps))]
    shown = ", ".join(figures(depths[k * steps // 10 - 1]) for k in (1, 4, 9))
    return all(a < b for a, b in pairwise(depths)), (
        f"P(6) P(8) / P(7)² at n = 6 is {shown} at p = 0.1, 0.4, 0.9, and is compared at "
        f"{steps - 1} values of p."
    )


def smooth(quick):
    chain, depths = Chain(p="0.1", lam=1), []
    for n in range(2, 11):
        pmf = chain.distribution(n, chain.quantile(n, "0.999")).pmf
        triples = zip(pmf, pmf[1:], pmf[2:], strict=False)
        depths += [100 * (1 - b / a.min(c)) for a, b, c in triples if not (b > a or b > c)]
    return all(x < 1 for x in depths), (
        f"Only to the eye: for n = 2 to 10, {len(depths)} dips remain up to the 0.999 quantile. The deepest "
        f"is {figures(max(depths, default=0), 2)}% below its lower neighbour."
    )


def _no_wait(p, n):
    return Chain(p=p, lam=1).exact_distribution(n, 0).pmf[0]


def no_wait_formula(quick):
    grid = list(product([fmpq(1, 1000), fmpq(1, 10), fmpq(2, 5), fmpq(9, 10)], range(1, 11)))
    same = all(_no_wait(p, n) == p**n / (1 - (1 - p) ** n) for p, n in grid)
    return same, f"Compared exactly on {len(grid)} chains."


def no_wait_approximation(quick):
    ratios = [_no_wait(p, 5) / p**5 for p in (fmpq(1, 2), fmpq(1, 10), fmpq(1, 1000))]
    return all(x < 2 for x in ratios), (
        f"At n = 5, P(K = 0) / pⁿ is {', '.join(map(figures, ratios))} at p = 0.5, 0.1, 0.001. "
        f"For small p, as "
        "at long distances, P(K = 0) is close to pⁿ⁻¹ / n."
    )


def dephasing(quick):
    p = fmpq(9, 10)
    found = min(
        (x for row in PauliChannel({"I": p, "Z": 1 - p}).fourier_parameters() for x in row), key=float
    )
    return found.overlaps(arb(1 - 2 * p)), f"At p = 0.9 the parameter is {float(found):g}, which is 2p − 1."


CLAIMS = {
    "A Bⁿ is as good as exact from three segments on, at the paper's parameters": (
        accurate_at_the_papers_parameters
    ),
    "The same holds for any memory (read as an error below 1%)": accurate_everywhere,
    "A Bⁿ converges exponentially, whatever the parameters": exponential_convergence,
    "The series Φ are entire whenever λ ≠ q": entire_series,
    "Replacing λ by λᵐ gives the moment of order m": moments,
    "Monte Carlo agrees with the distribution at n = 6, q = 0.6": simulation,
    "There, P(K = 6) ≥ P(K = 7) ≤ P(K = 8)": dip,
    "The distribution gets less smooth as p grows": dip_grows,
    "At p = 0.1 it is smooth (read as no dip of 1%)": smooth,
    "P(K = 0) = pⁿ / (1 − qⁿ)": no_wait_formula,
    "P(K = 0) ≈ pⁿ (read as within a factor 2)": no_wait_approximation,
    "Dephasing that leaves the state alone with chance p has the parameter 1 − 2p": dephasing,
}
