"""Calls just past the limits."""

import tempfile
from fractions import Fraction
from pathlib import Path

import qasym
from qasym import Chain, Hardware, PauliChannel, Route, plot

CHAIN = Chain(p="0.1", lam="0.995")


def read_a_file_of(size, reader):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.csv"
        with path.open("wb") as file:
            file.write(b"p,lam\n" + b"0.1,0.9\n" * 1000)
            file.truncate(size)
        reader(path)


def unequal(n, **fields):
    return Route(p=[Fraction(1000 + k, 10**7) for k in range(n)], lam="0.99999", **fields)


PAST_THE_EDGE = {
    "digits": lambda: CHAIN.mean(2, digits=100_001),
    "length of a number": lambda: Chain(p="1e-200001", lam=1),
    "n": lambda: CHAIN.mean(10**12 + 1),
    "cut-off": lambda: Chain(p="0.1", lam=1, cutoff=10**18 + 1),
    "local cut-off": lambda: Chain(p="0.1", lam=1, local_cutoff=10**18 + 1),
    "list of means": lambda: CHAIN.means(10**6 + 1),
    "bits in a list of means": lambda: CHAIN.means(10**6, digits=610),
    "moment": lambda: CHAIN.moment(2, 10**6 + 1),
    "poles": lambda: CHAIN.asymptotics(201),
    "series of G": lambda: CHAIN.generating_function("1e700"),
    "exact means": lambda: CHAIN.exact_mean(420),
    "exact means with a cut-off": lambda: Chain(p="1e-4", lam="0.99999", cutoff=200_000).exact_mean(4),
    "verify": lambda: CHAIN.verify(2_001),
    "k_max": lambda: CHAIN.distribution(2, 10**6 + 1),
    "links in a distribution": lambda: CHAIN.distribution(100_001, 1),
    "work of a distribution": lambda: CHAIN.distribution(700, 7_000),
    "exact distribution": lambda: CHAIN.exact_distribution(10, 5_000),
    "formula": lambda: qasym.formula(51),
    "formula with a cut-off": lambda: qasym.formula(7, 143),
    "formula with a symbolic cut-off": lambda: qasym.formula(13, "T"),
    "distribution formula": lambda: qasym.distribution_formula(21),
    "value of a formula": lambda: qasym.distribution_formula(2)(q="0.9", k=2 * 10**6),
    "links in a route": lambda: unequal(1_001),
    "links with end nodes": lambda: Chain(p="0.01", lam="0.999", lam_end="0.99").mean(1_001),
    "work with end nodes": lambda: unequal(600, lam_end="0.9999").mean(),
    "exact route": lambda: unequal(70).exact_mean(),
    "digits of a delivery time": lambda: unequal(1_000).delivery_time(digits=150),
    "route file": lambda: read_a_file_of(5_000_001, qasym.read_route),
    "segments searched": lambda: Hardware(distance=400, lam="0.99").best_segments(max_segments=10_001),
    "length of a link": lambda: qasym.link_chance(22 * 10_001),
    "dimension": lambda: PauliChannel.depolarising("0.9", dimension=65),
    "links in a simulation": lambda: CHAIN.simulate(10**6 + 1, samples=2),
    "draws of a simulation": lambda: CHAIN.simulate(10, samples=1_001_000_000),
    "parameters of a series": lambda: qasym.qhyper([], [0] * 1_001, "0.5", 1),
    "continuation near q = 1": lambda: qasym.qhyper(["0.5", "0.3"], ["0.1"], "0.9999999", -3),
    "index of a product": lambda: qasym.qp("0.5", "0.5", 10**100 + 1),
    "exact series": lambda: qasym.exact_qhyper([2**5000], [], "1/2", "1/3"),
    "index of a coefficient": lambda: qasym.pole_expansion(lambda x: 1, lambda x: 1 - x, 2).approx(
        10**100 + 1
    ),
    "points of a sweep in memory": lambda: qasym.sweep("B", p="0.1:0.9:1001", lam="0.9:0.99:1000"),
    "points of a sweep": lambda: qasym.sweep("B", p="0.1:0.9:1000000001", lam="0.9"),
    "sweep file": lambda: read_a_file_of(256 * 2**20 + 1, qasym.read_sweep),
    "cells of a map": lambda: plot.decay_map("0.1:0.9:501", "0.9:0.99:500"),
}
