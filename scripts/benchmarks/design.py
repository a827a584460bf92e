"""The searches over hardware, against computing the rate of every choice."""

from itertools import combinations, pairwise

from benchmarks.rows import Row

from qasym import Chain, Hardware

NOISE = {"coherence_time": "0.5", "lam_gen": "0.98"}


def spans(count):
    return lambda rng: ([round(rng.uniform(5, 25), 1) for _ in range(count)],)


def best_sites(lengths):
    return [Hardware(lengths=lengths, **NOISE).best_sites().key_rate_per_second]


def every_layout(lengths):
    def rate(sites):
        links = [round(sum(lengths[a:b]), 1) for a, b in pairwise([0, *sites, len(lengths)])]
        return float(Hardware(lengths=links, **NOISE).key_rate_per_second(digits=4))

    inner = range(1, len(lengths))
    return [max(rate(sites) for count in range(len(lengths)) for sites in combinations(inner, count))]


def best_cutoff(rounds):
    return [Chain(p=f"1/{rounds}", lam=f"{20 * rounds - 1}/{20 * rounds}").best_cutoff(5).key_rate]


def compared(quick):
    count = 3 if quick else 11
    return [
        Row(f"best sites of {count} spans, against all", spans(count), best_sites, every_layout, 4, 3, 10)
    ]


def grown(quick):
    def near(rounds):
        return lambda rng: (rng.randint(rounds, rounds + rounds // 20),)

    least = 10 if quick else 10**5
    return [[Row(f"best cut-off, 1/p = {k:,}", near(k), best_cutoff) for k in (least, 10 * least)]]
