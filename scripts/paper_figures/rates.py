"""The three figures of key rates. docs/figures.md says which parameters are the paper's."""

from flint import fmpq
from paper_figures.rows import curve, groups

from qasym import Chain, Hardware
from qasym.plot.lines import Curve, Series, draw
from qasym.plot.words import LABELS, caption


def by_cutoff(quick):
    n, lam = 5, fmpq(998, 1000)
    for p in (fmpq(k, 100) for k in (5, 4, 3, 2, 1)):
        best = Chain(p=p, lam=lam).best_cutoff(n).cutoff
        for cutoff in *sorted({*range(1, 251, 40 if quick else 1), best}), None:
            rate = Chain(p=p, lam=lam, cutoff=cutoff).key_rate(n)
            yield {
                "n": n,
                "lam": lam,
                "p": p,
                "cutoff": cutoff,
                "best": int(cutoff == best),
                "key_rate": rate,
            }


def draw_by_cutoff(figure, rows):
    series = []
    for inputs, (*cut, uncut) in groups(rows, "p"):
        level = Curve(None, [uncut["key_rate"]], ":", "no cut-off")
        best = curve([row for row in cut if row["best"]], "cutoff", "key_rate", "star", "best cut-off")
        shown = [] if uncut["key_rate"].is_zero() else [level]
        series.append(Series(caption(inputs), [curve(cut, "cutoff", "key_rate"), *shown, best]))
    title = caption({name: rows[0][name] for name in ("n", "lam")})
    draw(figure.add_subplot(), series, LABELS["cutoff"], LABELS["key_rate"], title=title, log_y=False)


def by_segments(quick):
    lam, lam_gen = fmpq(995, 1000), fmpq(999, 1000)
    for distance in (600,) if quick else (300, 400, 500, 600, 700):
        for n in range(36, 52) if quick else range(2, 81):
            chain = Hardware(distance=distance, segments=n, lam=lam).chain(lam_gen=lam_gen)
            best = chain.best_cutoff(n)
            yield {
                "lam": lam,
                "lam_gen": lam_gen,
                "distance": distance,
                "n": n,
                "best_cutoff": best.cutoff,
                "best_key_rate": best.key_rate,
                "best_gap": best.gap,
                "key_rate": chain.key_rate(n),
            }


def draw_by_segments(figure, rows):
    series = [
        Series(
            f"{inputs['distance']} km",
            [
                curve(run, "n", "best_key_rate", "-", "best cut-off"),
                curve(run, "n", "key_rate", "--", "no cut-off"),
            ],
        )
        for inputs, run in groups(rows, "distance")
    ]
    title = caption({name: rows[0][name] for name in ("lam", "lam_gen")})
    ax = draw(figure.add_subplot(), series, LABELS["n"], LABELS["key_rate"], title=title, log_y=True)
    ax.set_ylim(1e-7, 0.15)


def binning(quick):
    lam = fmpq(99, 100)
    for n in 2, 4, 6, 10:
        for distance in range(4, 601, 100 if quick else 2):
            chain = Hardware(distance=distance, segments=n, lam=lam).chain()
            rates = {"binned_key_rate": chain.key_rate(n, binning=True), "key_rate": chain.key_rate(n)}
            yield {"lam": lam, "n": n, "distance": distance, **rates}


def draw_binning(figure, rows):
    series = [
        Series(
            caption(inputs),
            [
                curve(run, "distance", "binned_key_rate", "-", "with binning"),
                curve(run, "distance", "key_rate", "--", "without binning"),
            ],
        )
        for inputs, run in groups(rows, "n")
    ]
    title = caption({"lam": rows[0]["lam"]})
    ax = draw(figure.add_subplot(), series, LABELS["distance"], LABELS["key_rate"], title=title, log_y=True)
    ax.set_ylim(1e-8, 1.5)
