"""One of each kind of object that a user can hold, and a way to read numbers from it."""

from flint import arb

import qasym
from qasym import Chain, GeneratingFunction, Hardware, NoisyChain, PauliChannel, Route


def chain():
    return Chain(p="0.3", lam="0.99", cutoff=9)


def spans():
    return Hardware(lengths=[18, 32, 25], coherence_time="0.02", modes=2, heralding_decay=True)


def fibre():
    return Hardware(distance=100, segments=4, coherence_time="0.1", modes=3, heralding_decay=True)


def noisy():
    return NoisyChain(p="0.3", memory=PauliChannel.dephasing(qasym.memory_decay(1, "0.01")))


def error():
    try:
        GeneratingFunction("exp(x)").asymptotics()
    except qasym.OutOfReach as caught:
        return caught


RESULTS = {
    "Chain": (lambda: Chain(p=arb("0.3 +/- 1e-9"), lam=qasym.memory_decay(1, "0.01")), lambda x: x.mean(3)),
    "Chain of hardware": (lambda: fibre().chain(), lambda x: x.mean(3)),
    "Route": (lambda: Route(p=[qasym.link_chance(30), "0.1"], lam="0.9"), lambda x: x.mean()),
    "Hardware": (spans, lambda x: x.mean()),
    "Assumptions": (lambda: spans().assumptions, str),
    "NoisyChain": (noisy, lambda x: x.key_rate(3)),
    "PauliChannel": (lambda: PauliChannel({"X": "0.1", "I": "0.9"}), repr),
    "ErrorRates": (lambda: noisy().error_rates(3), list),
    "Asymptotics": (lambda: chain().asymptotics(2), lambda x: [x.A, x.B, x.approx(7), x.enclosure(7)]),
    "Asymptotics of a ball": (
        lambda: Chain(p=arb("0.3 +/- 1e-9"), lam="0.99").asymptotics(),
        lambda x: [x.A, x.enclosure(7)],
    ),
    "Asymptotics under a local cut-off": (
        lambda: Chain(p="0.3", lam="0.99", local_cutoff=4).asymptotics(),
        lambda x: [x.A, x.B, x.enclosure(7)],
    ),
    "verify": (lambda: chain().verify(2), lambda x: [x[1].n, x[1].mean, x[1].holds]),
    "Distribution": (lambda: chain().distribution(3, 4), lambda x: [*x.pmf, x.tail, x.quantile("0.2")]),
    "ExactDistribution": (
        lambda: chain().exact_distribution(3, 4),
        lambda x: [*x.pmf, x.fidelity_at_least("0.99")],
    ),
    "BestCutoff": (lambda: chain().best_cutoff(4), lambda x: [x.cutoff, x.key_rate]),
    "BestCutoffSeconds": (lambda: spans().best_cutoff(), lambda x: [x.cutoff_seconds, x.key_rate_per_second]),
    "BestSegments": (
        lambda: Hardware(distance=100, lam="0.99").best_segments(5, lam_gen="0.99"),
        lambda x: [x.segments, x.key_rate],
    ),
    "BestSites": (lambda: spans().best_sites(), lambda x: [x.sites, x.key_rate_per_second]),
    "Simulation": (lambda: chain().simulate(3, 100), lambda x: [x.mean, x.attempts]),
    "Simulation in seconds": (lambda: spans().simulate(100), lambda x: [x.mean]),
    "Formula": (lambda: qasym.formula(3), lambda x: [str(x), x(q="1/2", lam="1/3")]),
    "Formula with a cut-off": (lambda: qasym.formula(2, "T"), str),
    "DistributionFormula": (lambda: qasym.distribution_formula(3), lambda x: [str(x), x(q="1/2", k=3)]),
    "PoleExpansion": (
        lambda: qasym.pole_expansion(lambda x: 1, lambda x: 2 - x.exp(), 2),
        lambda x: [x.poles[0].location, x.enclosure(9)],
    ),
    "PoleExpansion of polynomials": (
        lambda: qasym.pole_expansion([1], [1, -1, -1], 1),
        lambda x: x.enclosure(9),
    ),
    "GeneratingFunction": (
        lambda: GeneratingFunction("1/(2-exp(x))", egf=True),
        lambda x: x.exact_coefficient(5),
    ),
    "SingularExpansion": (
        lambda: GeneratingFunction("1/(2-exp(x)) + log(1/(1-x))/sqrt(1-x)").asymptotics(terms=2),
        lambda x: [x.A, x.singularities[0].location, x.enclosure(9), str(x)],
    ),
    "SingularExpansion at a branch point": (
        lambda: GeneratingFunction("1/sqrt(1-2x-3x^2)").asymptotics(terms=2),
        lambda x: [x.A, x.enclosure(9), x.to_latex()],
    ),
    "Sweep": (
        lambda: qasym.sweep("B", p="0.1,0.2", lam="0.9"),
        lambda x: [*x.column("B"), x[0]["p"], x.complete],
    ),
    "PrecisionError": (lambda: qasym.PrecisionError("short", arb(1, 0.5)), lambda x: [str(x), x.enclosure]),
    "OutOfReach": (error, str),
}
