"""The four figures of the noise. docs/figures.md says which parameters are the paper's."""

from flint import arb, fmpq
from paper_figures.rows import curve, groups

from qasym import Chain
from qasym.balls.precision import working_precision
from qasym.plot.lines import Series, draw
from qasym.plot.maps import draw_map
from qasym.plot.noise import OUTCOMES
from qasym.plot.words import LABELS, caption

SAMPLES = 10**5


def convergence(quick):
    for p, lam in ("0.1", "0.9"), ("0.3", "0.9"), ("0.1", "0.995"), ("0.7", "0.99"):
        chain = Chain(p=p, lam=lam)
        for x in chain.verify(6 if quick else 20):
            yield {
                "p": chain.p,
                "lam": chain.lam,
                "n": x.n,
                "mean": x.mean,
                "error": x.error,
                "error_bound": x.error_bound,
            }


def draw_convergence(figure, rows):
    """The bound is too close to the error to be seen beside it, so a second panel has their ratio."""
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    figure.set_figheight(5.2)
    errors, ratios = [], []
    for inputs, run in groups(
        [row | {"ratio": row["error_bound"] / row["error"]} for row in rows], "p", "lam"
    ):
        errors.append(Series(caption(inputs), [curve(run, "n", "error")]))
        ratios.append(Series("", [curve(run, "n", "ratio")]))
    draw(top, errors, "", "true error E[Λ] − A Bⁿ", log_y=True)
    draw(bottom, ratios, LABELS["n"], "proved bound\n/ true error", log_y=False)
    bottom.axhline(1, color="0.4", linewidth=0.8)


def decay_slices(quick):
    steps = 4 if quick else 50
    for cutoff in 2, 6, 10:
        for q in (fmpq(k, steps) for k in range(steps)):
            for lam in (fmpq(k, steps) for k in range(steps + 1)):
                decay = Chain(p=1 - q, lam=lam, cutoff=cutoff).asymptotics().B
                yield {"cutoff": cutoff, "q": q, "lam": lam, "B": decay}


def draw_decay_slices(figure, rows):
    figure.set_size_inches(10, 3.4)
    panels = figure.subplots(1, 3, sharey=True)
    for ax, (inputs, run) in zip(panels, groups(rows, "cutoff"), strict=True):
        cells = {(row["q"], row["lam"]): row["B"] for row in run}
        labels = "link failure probability q = 1 − p", LABELS["lam"] if ax is panels[0] else "", LABELS["B"]
        draw_map(ax, cells, labels, title=caption(inputs), limits=(0, 1), colourbar=ax is panels[-1])


def monte_carlo(quick):
    chain, n = Chain(p="0.4", lam=1), 6
    simulated = chain.simulate(n, samples=SAMPLES, seed=1)
    if simulated.bin_width != 1:
        raise RuntimeError("the histogram has no bin for each k")
    for k, probability in enumerate(chain.distribution(n, 10 if quick else 30).pmf):
        estimate, standard_error = simulated.histogram[k]
        yield {
            "p": chain.p,
            "n": n,
            "k": k,
            "probability": probability,
            "simulated": estimate,
            "standard_error": standard_error,
        }


def draw_monte_carlo(figure, rows):
    ax = figure.add_subplot()
    ks, heights, errors = ([row[name] for row in rows] for name in ("k", "simulated", "standard_error"))
    label = f"Monte Carlo, {SAMPLES:,} runs\n(± 2 standard errors)"
    ax.bar(ks, heights, yerr=[2 * x for x in errors], color="0.82", ecolor="0.3", capsize=3, label=label)
    series = Series("certified", [curve(rows, "k", "probability")])
    title = caption({"n": rows[0]["n"], "q": 1 - rows[0]["p"]})
    draw(ax, [series], OUTCOMES["K"], "probability P(K = k)", title=title)
    ax.lines[-1].set(markevery=1, linewidth=0.6, zorder=4)


def distributions(quick):
    chain = Chain(p="0.1", lam="0.995")
    for n in range(2, 11):
        for k, probability in enumerate(chain.distribution(n, 20 if quick else 240).pmf):
            with working_precision(80):
                noise = arb(chain.lam**k)
            yield {
                "p": chain.p,
                "lam": chain.lam,
                "n": n,
                "k": k,
                "Lambda": noise,
                "probability": probability,
            }


def draw_distributions(figure, rows):
    series = [
        Series(caption(inputs), [curve(run, "Lambda", "probability")]) for inputs, run in groups(rows, "n")
    ]
    title = caption({name: rows[0][name] for name in ("p", "lam")})
    ax = draw(
        figure.add_subplot(), series, OUTCOMES["Lambda"], "probability P(Λ = λᵏ)", title=title, log_y=False
    )
    ax.set_ylim(bottom=0)
    for line, (inputs, _) in zip(ax.lines, groups(rows, "n"), strict=True):
        peak = max(line.get_xydata(), key=lambda point: point[1])
        ax.annotate(
            inputs["n"], peak, xytext=(-5, 4), textcoords="offset points", ha="center", fontsize="small"
        )
