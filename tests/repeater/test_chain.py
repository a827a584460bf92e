"""The contract of the front: input checks, immutability and freedom from global state."""

import dataclasses
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import flint
import mpmath
import pandas
import pytest
from checks import assert_encloses
from flint import arb

from qasym import Chain, LimitError, ParameterError, Route
from qasym.repeater.spectral import spectrum

B = "0.9553242223120422359067724690409719095970"


@pytest.mark.parametrize(
    "name, value",
    [
        ("p", x)
        for x in (0, -0.1, 1.01, float("nan"), float("inf"), "abc", "", None, True, 1j, [0.1], Decimal("nan"))
    ]
    + [("lam", x) for x in (1.0001, "-3/2", "1/0", "__import__('os')", arb.nan(), mpmath.inf)]
    + [("cutoff", x) for x in (0, -1, 2.5, "x", True)],
)
def test_bad_fields_are_named(name, value):
    with pytest.raises(ParameterError, match=name):
        Chain(**{"p": 0.1, "lam": 0.9, name: value})


@pytest.mark.parametrize("n", [0, -1, 1.5, "two", None, float("nan")])
def test_bad_lengths(n):
    with pytest.raises(ParameterError, match="n must"):
        Chain(p=0.1, lam=0.9).mean(n)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Chain(p="1e-999999999", lam=1),
        lambda: Chain(p=0.1, lam=0.9, cutoff=10**18 + 1),
        lambda: Chain(p=0.1, lam=0.9).mean(10**12 + 1),
        lambda: Chain(p=0.1, lam=0.9).mean(2, digits=100_001),
        lambda: Chain(p=0.1, lam=0.9).means(10**6 + 1),
        lambda: Chain(p=0.1, lam=1).exact_means(10**9),
        lambda: Chain(p=0.1, lam=0.9, cutoff=10**9).exact_mean(2),
        lambda: Chain(p=0.1, lam=0.9).moment(2, 10**6 + 1),
        lambda: Chain(p=0.1, lam=0.9).verify(2_001),
        lambda: Chain(p=0.3, lam=0.9, local_cutoff=3, lam_end=0.9).means(201),
    ],
)
def test_limits(call):
    with pytest.raises(LimitError):
        call()


@pytest.mark.parametrize("p", ["0.1", arb("0.1")])
def test_a_chain_is_a_frozen_value(p):
    chain = Chain(p=p, lam=0.9, cutoff=7)
    assert len({chain, pickle.loads(pickle.dumps(chain)), Chain(p=p, lam="9/10", cutoff="7")}) == 1
    assert dataclasses.replace(chain, cutoff=None) == Chain(p=p, lam=0.9) != chain
    with pytest.raises(dataclasses.FrozenInstanceError):
        chain.p = 1
    with pytest.raises(TypeError):
        Chain(0.1, 0.9)


def test_a_table_is_no_list_of_links():
    with pytest.raises(ParameterError, match="list"):
        Route(p=pandas.DataFrame({0.1: [1, 2], 0.2: [1, 2]}), lam=0.9)


def test_unsupported_options_are_named():
    with pytest.raises(ParameterError, match="local_cutoff"):
        Route(p=[0.1, 0.2], lam=0.9, local_cutoff=3)
    with pytest.raises(ParameterError, match="binning"):
        Chain(p=0.1, lam=0.999).best_local_cutoff(3, binning=True)


def test_repr():
    assert repr(Chain(p=0.1, lam="1/3", cutoff=5)) == "Chain(p='0.1', lam='1/3', cutoff=5)"


def test_the_global_contexts_do_not_matter(monkeypatch):
    def results():
        chain = Chain(p="0.1", lam="0.995")
        found = chain.asymptotics(digits=30)
        return [(x.mid(), x.rad()) for x in (found.B, found.enclosure(4), chain.mean(20), chain.variance(3))]

    expected = results()
    monkeypatch.setattr(flint.ctx, "cap", 2)
    with flint.ctx.workprec(4), mpmath.workdps(2):
        assert results() == expected
        assert (flint.ctx.prec, flint.ctx.cap) == (4, 2)
    monkeypatch.undo()


def test_an_interrupt_leaves_everything_usable(monkeypatch):
    found = Chain(p="0.1", lam="0.995").asymptotics()
    expected = Chain(p="0.1", lam="0.995").asymptotics().error_bound(7)
    finish = spectrum._Search.next

    def interrupted(search):
        finish(search)
        raise KeyboardInterrupt

    monkeypatch.setattr(spectrum._Search, "next", interrupted)
    with pytest.raises(KeyboardInterrupt):
        found.error_bound(7)
    monkeypatch.undo()
    assert float(found.error_bound(7)) == pytest.approx(float(expected), rel=1e-3, abs=0)


def test_threads():
    chain, precisions = Chain(p="0.1", lam="0.995"), [5, 35, 300, 12] * 10
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda digits: chain.asymptotics(digits=digits).B, precisions))
    for ball, digits in zip(found, precisions, strict=True):
        assert_encloses(ball, B, min(digits, 35))


def test_import_loads_nothing_heavy():
    code = "import sys, qasym; print(*sys.modules)"
    loaded = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split())
    assert "qasym" in loaded
    assert not loaded & {"click", "matplotlib", "numpy", "sympy", "mpmath", "tqdm", "distributed"}
