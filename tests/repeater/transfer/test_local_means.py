"""Chains with a local cut-off against the protocol played round by round, closed forms and fractions."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

import pytest
from checks import assert_encloses, assert_narrow
from flint import acb, arb, ctx, fmpq, fmpq_mat
from oracle import key_fraction, to_fmpq
from reference import cases

from qasym import Chain, LimitError, ParameterError
from qasym.balls.numbers import Complex, Computed
from qasym.repeater.transfer import local, round_by_round


def played(n, tau, p, lam, mu=1):
    """The mean, the delivery time and the acceptance, from the Markov chain of the protocol.

    A state has the age of each finished link, or None. After each round, a repeater with only one link that
    has waited tau rounds can no longer swap in time, so everything starts again.
    """
    p, lam, mu = map(to_fmpq, (p, lam, mu))
    start = (None,) * n
    states, moves, success, noise = [start], defaultdict(fmpq), defaultdict(fmpq), defaultdict(fmpq)
    for i, state in enumerate(states):
        choices = [[(0, p), (None, 1 - p)] if age is None else [(age + 1, 1)] for age in state]
        for outcome in itertools.product(*choices):
            ages, chance = tuple(age for age, _ in outcome), math.prod(x for _, x in outcome)
            pairs = list(itertools.pairwise(ages))
            if None not in ages:
                success[i] += chance
                noise[i] += chance * lam ** sum(abs(a - b) for a, b in pairs) * mu ** (ages[0] + ages[-1])
            elif not any(
                None in pair and max(x for x in (*pair, -1) if x is not None) >= tau for pair in pairs
            ):
                if ages not in states:
                    states.append(ages)
                moves[i, states.index(ages)] += chance
    size = len(states)
    system = fmpq_mat([[(i == j) - moves[i, j] for j in range(size)] for i in range(size)])
    totals = system.solve(fmpq_mat([[noise[i], 1, success[i]] for i in range(size)]))
    return totals[0, 0] / totals[0, 2], totals[0, 1] / totals[0, 2], totals[0, 2]


@pytest.mark.parametrize(
    ("quantity", "chain", "args", "value"),
    cases("mean", "delivery_time", where=lambda x: "local_cutoff" in x),
)
def test_reference_values(quantity, chain, args, value):
    assert_encloses(getattr(Chain(**chain), quantity)(**args, digits=35), value, 35)


@pytest.mark.parametrize(
    ("n", "tau"), [(1, 0), (1, 3), (2, 0), (2, 1), (2, 30), (3, 0), (3, 4), (4, 2), (5, 1)]
)
@pytest.mark.parametrize(
    ("p", "lam", "mu"),
    [
        ("0.3", "0.95", 1),
        ("0.1", "0.9", 1),
        ("0.19", "0.9", 1),
        ("0.5", "-0.5", 1),
        ("0.4", 0, "0.5"),
        ("0.4", 1, 1),
        ("0.4", -1, 1),
        ("0.4", -1, -1),
        (1, "0.5", "0.5"),
        ("1e-9", "0.5", 1),
        ("0.999999999999", "0.5", 1),
        ("0.3", "0.9", "0.8"),
        ("0.1", "0.9", "0.9"),
        ("0.3", 1, "-0.7"),
        ("0.3", "0.9", 0),
    ],
)
def test_against_the_protocol(n, tau, p, lam, mu):
    chain = Chain(p=p, lam=lam, lam_end=mu, local_cutoff=tau)
    mean, time, acceptance = played(n, tau, p, lam, mu)
    assert chain.exact_mean(n) == mean
    assert_encloses(chain.mean(n, digits=25), mean, 25)
    assert_encloses(chain.delivery_time(n, digits=25), time, 25)
    assert_encloses(local.acceptance(chain._line(n), 25), acceptance, 25)


@pytest.mark.parametrize(
    ("lam", "mu"),
    [
        ("0.999", 1),
        ("0.99", 1),
        ("0.9801", 1),
        ("-0.99", 1),
        ("0.1", 1),
        ("0.99", "0.99"),
        ("0.999", 0),
        (1, "0.99"),
    ],
)
def test_long_cutoffs_against_fractions(lam, mu):
    n, tau = (4, 150) if mu == 1 else (3, 25)
    chain = Chain(p="0.01", lam=lam, lam_end=mu, local_cutoff=tau)
    assert_encloses(chain.mean(n, digits=40), chain.exact_mean(n), 40)


@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize(("lam_power", "mu_power"), [(1, 0), (2, 0), (3, 0), (4, 0), (0, 2), (1, 3), (2, 4)])
def test_false_poles_of_every_order(monkeypatch, n, lam_power, mu_power):
    root = Fraction(3, 4)
    chain = Chain(p=1 - root**2, lam=root**lam_power, lam_end=root**mu_power, local_cutoff=2)
    expected = chain.exact_mean(n)
    monkeypatch.setattr(round_by_round, "operations", lambda *_: 10**6)
    assert chain.exact_mean(n) == expected
    assert_encloses(chain.mean(n), expected)


@pytest.mark.parametrize(("p", "tau"), [("0.01", 100), ("1e-9", 10**9), ("1e-30", 10**18), ("0.5", 10**18)])
def test_two_links_in_closed_form(p, tau):
    chain = Chain(p=p, lam=1 - Fraction(p), local_cutoff=tau)
    with ctx.workprec(600):
        p = arb(to_fmpq(p))
        q = 1 - p
        accepted, weighted = (1 + 2 * x * (1 - x**tau) / (1 - x) for x in (q, q * q))
        length = (1 + 2 * q * (1 - q**tau)) / (1 - q * q)  # to the first link, then at most tau rounds more
        mean, time = weighted / accepted, length * (1 + q) / (p * accepted)
    assert_encloses(chain.mean(2, digits=30), mean, 30)
    assert_encloses(chain.delivery_time(2, digits=30), time, 30)


@pytest.mark.parametrize(("p", "lam"), [("0.01", "0.999"), ("0.01", "0.99"), ("1e-6", "0.9999999")])
def test_a_distant_cutoff_changes_nothing(p, lam):
    cut, free = Chain(p=p, lam=lam, local_cutoff=10**9), Chain(p=p, lam=lam)
    assert_encloses(cut.mean(10, digits=30), free.mean(10, digits=30), 30)
    assert_encloses(cut.delivery_time(10, digits=30), free.delivery_time(10, digits=30), 30)


def test_real_hardware_against_the_simulation():
    import numpy as np

    n, p, lam, tau = 10, 1e-6, 1 - 1e-7, 2 * 10**6
    times = np.random.default_rng(1).geometric(p, (100_000, n))
    waits = abs(np.diff(times))
    failures = np.where(waits > tau, np.minimum(times[:, 1:], times[:, :-1]) + tau, np.inf).min(axis=1)
    kept = np.isinf(failures)
    chain = Chain(p=p, lam=lam, local_cutoff=tau)
    assert float(chain.mean(n)) == pytest.approx((lam ** waits[kept].sum(axis=1)).mean(), rel=4e-3)
    time = np.minimum(failures, times.max(axis=1)).sum() / kept.sum()
    assert float(chain.delivery_time(n)) == pytest.approx(time, rel=2e-2)


@pytest.mark.parametrize("mu", ["0.9", 0])
def test_end_nodes_that_decay_far_faster_than_links_arrive(mu):
    """With two links, the end node that waits does so just as long as the repeater."""
    fields = {"p": "1e-6", "local_cutoff": 10**6}
    expected = Chain(lam=Fraction("0.999999") * Fraction(mu), **fields).mean(2, digits=20)
    assert_encloses(Chain(lam="0.999999", lam_end=mu, **fields).mean(2), expected)
    assert_narrow(Chain(lam="0.999999", lam_end=mu, **fields).mean(7), 15)


def test_free_restarts_flatter_the_local_cutoff():
    """The table in docs/local-cutoff.md."""

    def best(name, restart):
        rates = {}
        for cutoff in range(1, 20):
            chain = Chain(p="0.1", lam="0.98", **{name: cutoff})
            chance = (1 - 0.9**cutoff) ** 5 if name == "cutoff" else local.acceptance(chain._line(5), 6)
            time = chain.delivery_time(5, digits=6) + restart * (1 / chance - 1)
            rates[cutoff] = round(float(chain.key_fraction(5, digits=6) / time), 6)
        return max(rates.items(), key=lambda x: x[1])

    assert [best("cutoff", restart) for restart in (0, 4)] == [(7, 0.001017), (7, 0.000655)]
    assert [best("local_cutoff", restart) for restart in (0, 4)] == [(4, 0.001429), (4, 0.000915)]


def test_many_links():
    chain = Chain(p="0.5", lam="0.99", local_cutoff=1)
    assert_encloses(chain.mean(60), chain.exact_mean(60))
    assert_narrow(Chain(p="0.3", lam="0.999", local_cutoff=5).mean(500), 15)
    with ctx.workprec(200):
        expected = arb(2) ** 10**12
    assert_encloses(replace(chain, local_cutoff=0).delivery_time(10**12), expected)


def test_a_mean_that_cancels_is_an_exact_zero():
    assert Chain(p="1/2", lam=-1, local_cutoff=1).mean(2).is_zero()


def test_computed_parameters_at_a_false_pole():
    chain = Chain(p="0.01", lam="0.99", local_cutoff=150)
    line = replace(chain._line(4), p=(Computed(arb, ("0.01",)),), lam=(Computed(arb, ("0.99",)),))
    assert_encloses(local.mean(line, 40), chain.exact_mean(4), 40)
    assert_encloses(local.delivery_time(line, 40), chain.delivery_time(4, digits=40), 40)


@pytest.mark.parametrize("tau", [2, 300])
def test_complex_lam(tau):
    line = replace(Chain(p="0.01", lam=1, local_cutoff=tau)._line(2), lam=(Complex(fmpq(3, 5), fmpq(4, 5)),))
    with ctx.workprec(300):
        q, lam = arb("0.99"), acb(3, 4) / 5
        weighted, accepted = (sum(x ** abs(d) for d in range(-tau, tau + 1)) for x in (q * lam, q))
        expected = weighted / accepted
    assert_encloses(local.mean(line, 30), expected, 30)


@pytest.mark.parametrize(
    ("mid", "radius", "slack"), [(0.25, 2**-30, 1.2), (0.25, 2**-6, 1.5), (0.75, 0.25, 2)]
)
@pytest.mark.parametrize("quantity", ["delivery_time", "mean"])
def test_a_ball_of_p_is_held_tightly(quantity, mid, radius, slack):
    with ctx.workprec(200):
        ball = arb(mid) + arb(0, radius * (1 - 2**-20))
        found = getattr(Chain(p=ball, lam="0.9", local_cutoff=3), quantity)(4)
        points = [ball.mid().fmpq() + k * ball.rad().fmpq() / 2 for k in range(-2, 3)]
        values = [getattr(Chain(p=p, lam="0.9", local_cutoff=3), quantity)(4, digits=30) for p in points]
        assert all(found.contains(x) for x in values)
        assert 2 * found.rad() < slack * abs(values[0] - values[-1])


def test_a_very_wide_ball_of_p():
    found = Chain(p=arb(0.5, 0.4999), lam=1, local_cutoff=1).delivery_time(5)
    assert found.is_finite()
    assert all(
        found.contains(Chain(p=p, lam=1, local_cutoff=1).delivery_time(5)) for p in ("0.00011", "0.999")
    )


@pytest.mark.parametrize(
    ("quantity", "n", "tau"),
    [("mean", 10**12, 1), ("delivery_time", 5_000, 10**4), ("exact_mean", 10, 10**18)],
)
def test_too_much_work_is_refused(quantity, n, tau):
    with pytest.raises(LimitError, match="past the limit"):
        getattr(Chain(p="1e-4", lam="0.99999", local_cutoff=tau), quantity)(n)


def test_a_list_of_means_is_limited_as_a_whole():
    chain = Chain(p="0.01", lam="0.999", lam_end="0.999", local_cutoff=300)
    for first, last in (1, 2), (1, 30), (60, 60):
        local.check_list(chain._line(last), first, 15)
    with pytest.raises(LimitError, match="means up to 200 links"):
        local.check_list(chain._line(200), 1, 15)


def binned(n, tau, p, lam, fixed):
    """A sum over the differences of neighbouring times. The common shift cancels in the quotient."""
    q, weights = 1 - to_fmpq(p), defaultdict(fmpq)
    for steps in itertools.product(range(-tau, tau + 1), repeat=n - 1):
        times = list(itertools.accumulate(steps, initial=0))
        weights[sum(map(abs, steps))] += q ** (sum(times) - n * min(times))
    with ctx.workprec(300):
        bits = (x * key_fraction(arb(to_fmpq(lam) ** k * fixed)) for k, x in weights.items())
        return sum(bits, arb(0)) / sum(weights.values())


@pytest.mark.parametrize(("n", "tau"), [(1, 2), (2, 0), (2, 30), (3, 4), (4, 2), (5, 1)])
@pytest.mark.parametrize(
    ("p", "lam", "swap"),
    [
        ("0.3", "0.95", 1),
        ("1e-9", "0.99", "0.98"),
        ("0.9", "-0.9", "-0.99"),
        ("0.4", 0, 1),
        ("0.4", -1, "0.97"),
    ],
)
def test_binning_against_enumeration(n, tau, p, lam, swap):
    chain = Chain(p=p, lam=lam, lam_swap=swap, local_cutoff=tau)
    fraction = binned(n, tau, p, lam, to_fmpq(swap) ** (n - 1))
    with ctx.workprec(300):
        rate = fraction / played(n, tau, p, 1)[1]
    assert_encloses(chain.key_fraction(n, binning=True, digits=25), fraction, 25)
    assert_encloses(chain.key_rate(n, binning=True, digits=25), rate, 25)


def test_binning_holds_on_balls():
    found = Chain(p=arb("0.3 +/- 0.01"), lam=arb("0.95 +/- 0.001"), local_cutoff=3).key_rate(3, binning=True)
    assert found.rad() < found.mid() / 8
    for p, lam in itertools.product(("0.29", "0.3", "0.31"), ("0.949", "0.951")):
        assert found.contains(binned(3, 3, p, lam, 1) / played(3, 3, p, 1)[1])


def test_unequal_links_are_refused():
    line = replace(Chain(p="0.1", lam="0.9", local_cutoff=2)._line(2), p=(fmpq(1, 2), fmpq(1, 3)))
    with pytest.raises(ParameterError, match="equal links"):
        local.mean(line, 15)
