from fractions import Fraction

import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st
from oracle import enumerated_mean
from reference import cases

from qasym import Chain, LimitError, ParameterError, Route
from qasym.balls.numbers import Complex, Computed
from qasym.repeater.model.fibre import link_chance, memory_decay
from qasym.repeater.model.line import Line
from qasym.repeater.transfer import unequal
from qasym.repeater.transfer.unequal import end_node_blocks, route_mean

# Most of these are products or quotients of the others and of the q's.
CHANCES = st.sampled_from(["1", "0.1", "0.19", "0.5", "0.01", "0.3"])
DECAYS = st.sampled_from(["0", "1", "-1", "0.9", "0.81", "-0.9", "0.5", "0.99", "0.729", "0.45", "-0.5"])


@st.composite
def routes(draw, longest, cutoffs):
    n = draw(st.integers(2, longest))
    p, lam = (draw(st.lists(x, min_size=k, max_size=k)) for x, k in ((CHANCES, n), (DECAYS, n - 1)))
    if draw(st.integers(0, 3)) == 0:
        p, lam = p[:1] * n, lam[:1] * (n - 1)
    return {
        "p": p,
        "lam": lam,
        "lam_end": draw(st.just("1") | DECAYS),
        "cutoff": draw(st.sampled_from(cutoffs)),
    }


def uneven(n, scale=10**6, **options):
    p = [Fraction(80 + 7 * i % 41, scale) for i in range(n)]
    return Route(p=p, lam=[1 - Fraction(1 + i % 9, scale) for i in range(n - 1)], **options)


@pytest.mark.parametrize(("quantity", "chain", "args", "value"), cases("route_mean"))
def test_reference_routes(quantity, chain, args, value):
    assert_encloses(Route(**chain).mean(digits=35), value, 35)
    assert_encloses(Route(**chain).mean(digits=60), Route(**chain).exact_mean(), 60)


@pytest.mark.parametrize(
    ("quantity", "chain", "args", "value"), cases("mean", where=lambda x: "lam_end" in x)
)
def test_reference_end_nodes(quantity, chain, args, value):
    assert_encloses(Chain(**chain).mean(**args, digits=35), value, 35)
    assert_encloses(Chain(**chain).mean(**args, digits=60), Chain(**chain).exact_mean(**args), 60)


@given(routes(4, [1, 2, 3, 5]))
def test_against_enumeration(x):
    value = enumerated_mean(x["p"], x["lam"], x["cutoff"], x["lam_end"])
    assert Route(**x).exact_mean() == fmpq(*value.as_integer_ratio())
    assert_encloses(Route(**x).mean(), value)


@given(routes(7, [None, None, 40]))
def test_balls_hold_the_fraction_and_reversal_changes_nothing(x):
    value, reverse = Route(**x).exact_mean(), Route(**x | {"p": x["p"][::-1], "lam": x["lam"][::-1]})
    assert reverse.exact_mean() == value
    assert_encloses(Route(**x).mean(digits=30), value, 30)
    assert_encloses(reverse.mean(), value)


@pytest.mark.parametrize("cutoff", [None, 7, 10**4, 10**18])
@pytest.mark.parametrize(("p", "lam"), [("1e-4", "0.9999"), ("1e-9", "0.5"), ("0.1", "-0.81"), ("1e-4", 0)])
def test_equal_links_are_a_chain(p, lam, cutoff):
    expected = Chain(p=p, lam=lam, cutoff=cutoff).mean(50, digits=30)
    assert_encloses(Route(p=[p] * 50, lam=[lam] * 49, cutoff=cutoff).mean(), expected)


@pytest.mark.parametrize("away", [0, Fraction(1, 10**24), Fraction(-1, 10**24)])
@pytest.mark.parametrize("lam_end", [1, "0.9", "0.81"])
def test_at_and_near_a_resonance_of_high_order(away, lam_end):
    route = Route(p=["0.1"] * 8, lam=[Fraction(9, 10) ** k + away for k in range(1, 8)], lam_end=lam_end)
    assert_encloses(route.mean(digits=40), route.exact_mean(), 40)


@pytest.mark.parametrize("cutoff", [None, 300])
@pytest.mark.parametrize("ends", [False, True])
def test_irrational_numbers_that_coincide(cutoff, ends):
    p, lam = (Computed(lambda k: arb(k).sqrt() ** 2 / 10, (k,)) for k in (2, 8))
    route = Route(p=[p, "0.2", p], lam=[lam, "0.8"], lam_end=lam if ends else 1, cutoff=cutoff)
    chain = Chain(p="0.2", lam="0.8", lam_end="0.8" if ends else 1, cutoff=cutoff)
    assert_encloses(route.mean(digits=30), chain.mean(3, digits=40), 30)


def test_hardware_numbers():
    p, lam = link_chance(50), memory_decay(1, "1e-3")
    assert_encloses(Route(p=[p] * 20, lam=lam).mean(), Chain(p=p, lam=lam).mean(20, digits=20))


@pytest.mark.parametrize("scale", [10**6, 10**11, 10**102])
def test_two_links_with_end_nodes(scale):
    """The end node of the link that comes first waits just as long as the repeater."""
    mu = 1 - Fraction(3, scale)
    for cutoff in None, 10**4, 10**18:
        route = uneven(2, scale, lam_end=mu, cutoff=cutoff)
        plain = Route(p=route.p, lam=route.lam[0] * route.lam_end, cutoff=cutoff)
        assert_encloses(route.mean(), plain.mean(digits=20))


def test_a_long_route_with_end_nodes_against_the_chain():
    """Equal links are summed in closed form, and links that differ in the 40th digit from samples."""
    options = {"lam": "0.99999", "lam_end": "0.9999"}
    route = Route(p=["1e-4"] * 15 + [Fraction(1, 10**4) + Fraction(1, 10**44)], **options)
    assert_encloses(route.mean(), Chain(p="1e-4", **options).mean(16, digits=20))


@pytest.mark.parametrize("options", [{}, {"lam_end": "0.9999"}, {"cutoff": 20}])
def test_a_thousand_digits(options):
    route = uneven(6, **options)
    assert_encloses(route.mean(digits=1000), route.exact_mean(), 1000)


def test_a_mean_of_exactly_zero():
    p, root = ["0.1", 1, "0.5", "0.1"], Fraction(-20, 21)
    assert enumerated_mean(p, [root, 1, 1], 2, "0.5") == 0
    assert Route(p=p, lam=[root, 1, 1], lam_end="0.5", cutoff=2).mean().is_zero()
    for away in Fraction(1, 10**24), Fraction(-1, 10**500):
        lam = [root + away, 1, 1]
        assert_encloses(
            Route(p=p, lam=lam, lam_end="0.5", cutoff=2).mean(), enumerated_mean(p, lam, 2, "0.5")
        )


def test_moments_fidelity_and_fixed_noise():
    p, lam, mu = ["0.3", "0.6", "0.2"], [Fraction(9, 10), Fraction(-1, 2)], Fraction(4, 5)
    first, second = (enumerated_mean(p, [x**m for x in lam], 6, mu**m) for m in (1, 2))
    route = Route(p=p, lam=lam, lam_end=mu, cutoff=6, lam_gen=["0.5", 1, "0.5"], lam_swap="0.5")
    assert_encloses(route.moment(2), second / 256)
    assert_encloses(route.variance(), (second - first**2) / 256)
    assert_encloses(route.fidelity(), (1 + 3 * first / 16) / 4)


def test_a_ball_as_input():
    with ctx.workprec(60):
        mean = Route(p=[arb("0.3 +/- 1e-9"), "0.1"], lam=arb("0.9 +/- 1e-9"), lam_end="0.95").mean()
    for step in Fraction(-1, 10**9), Fraction(1, 10**9):
        corner = Route(p=[Fraction(3, 10) + step, "0.1"], lam=Fraction(9, 10) + step, lam_end="0.95")
        assert_encloses(mean, corner.exact_mean(), 7)


@pytest.mark.parametrize(
    "work",
    [
        lambda: Chain(p="0.01", lam="0.99", lam_end="0.9").mean(10**12),
        lambda: Chain(p="0.01", lam="0.99", lam_end="0.9").exact_mean(100),
        lambda: uneven(1000).mean(digits=10**5),
        lambda: uneven(30, lam_end="0.9").mean(digits=1000),
        lambda: uneven(200).exact_mean(),
        lambda: uneven(30, lam_end="0.9").exact_mean(),
        lambda: uneven(3, cutoff=10**18).exact_mean(),
    ],
)
def test_limits(work):
    with pytest.raises(LimitError, match="past the limit"):
        work()


@pytest.mark.parametrize(("n", "scale"), [(1000, 10**6), (40, 10**20_000)], ids=["long", "rare"])
def test_too_many_samples_are_refused_before_any_work(n, scale, monkeypatch):
    plans, plan = [], end_node_blocks.plan
    monkeypatch.setattr(end_node_blocks, "plan", lambda *arguments: plans.append(None) or plan(*arguments))
    monkeypatch.setattr(route_mean, "refine", lambda *_, **__: pytest.fail("the work has started"))
    with pytest.raises(LimitError, match="past the limit"):
        uneven(n, scale, lam_end="0.5").mean()
    assert 0 < len(plans) < 10


def test_a_complex_lam_is_refused():
    with pytest.raises(ParameterError, match="complex lam"):
        unequal.mean(Line(3, (fmpq(1, 2),), (Complex(fmpq(0), fmpq(1, 2)),), lam_end=fmpq(1, 2)), 15)
