import mpmath
import oracle
import paper
import pytest
from checks import assert_encloses
from flint import acb, acb_mat, arb, ctx, fmpq
from hypothesis import assume, given
from hypothesis import strategies as st
from strategies import links

from qasym import Chain, LimitError, ParameterError
from qasym.balls.precision import working_precision
from qasym.repeater.spectral import cutoff_series
from qasym.repeater.spectral.ball_series import OnDisc
from qasym.repeater.spectral.equal_links import Model


@pytest.mark.parametrize("p, lam", [("0.1", "0.995"), ("0.3", "-0.5"), ("0.4", "0.2")])
@pytest.mark.parametrize("x", [0.5, -3, 40, 2 + 1.5j])
def test_the_papers_form(p, lam, x):
    chain = Chain(p=p, lam=lam)
    with mpmath.workdps(90), ctx.workprec(300):
        expected = paper.without_cutoff(1 - mpmath.mpf(p), mpmath.mpf(lam), mpmath.mpmathify(x))
        expected = [acb(mpmath.mpc(value)) * arb(1, 1e-50) for value in expected]
    for function, value in zip((chain.generating_function, chain.denominator), expected, strict=True):
        found = function(x, digits=30)
        assert isinstance(found, acb if isinstance(x, complex) else arb)
        assert_encloses(found, value, 30)


@given(links(), st.integers(1, 14), st.sampled_from([0.7, -2, 9.5, 1 + 2j, 300j]))
def test_the_resolvent_and_determinant_of_the_kernel(link, cutoff, x):
    p, lam = map(oracle.to_fmpq, link)
    chances = [p * (1 - p) ** t / (1 - (1 - p) ** cutoff) for t in range(cutoff)]
    with ctx.workprec(600):
        point = acb(str(x.real), str(x.imag))
        rows = [
            [(t == u) - point / 2 * lam ** abs(t - u) * c for u, c in enumerate(chances)]
            for t in range(cutoff)
        ]
        determinant = acb_mat(rows).det()
        assume(not determinant.contains(0))
        solution = acb_mat(rows).solve(acb_mat([[1]] * cutoff))
        expected = point * sum(c * u for c, u in zip(chances, solution.entries(), strict=True))
    chain = Chain(p=p, lam=lam, cutoff=cutoff, lam_swap="1/2")
    assert_encloses(chain.denominator(x, digits=20), determinant, 20)
    assert_encloses(chain.generating_function(x, digits=20), expected, 20)


@pytest.mark.parametrize("cutoff", [None, 60, 10**6])
@pytest.mark.parametrize("p, lam", [("1/10", "9/10"), ("1/100", "-1/2"), ("1/3", "1/10")])
@pytest.mark.parametrize("name", "DPhN")
def test_the_tails_are_in_the_radius(p, lam, cutoff, name):
    model = Model(fmpq(p), fmpq(lam), cutoff)
    with working_precision(300):
        coarse, fine = (OnDisc(model, arb(2), name, bits).function(name) for bits in (6, 200))
        for x in arb(-2), arb(2), acb(0, 2):
            assert coarse(x).contains(fine(x))
            assert coarse(x).rad() < 0.1
        for rough, sharp in zip(coarse.derivatives(), fine.derivatives(), strict=True):
            assert rough(arb(-1)).contains(sharp(arb(-1)))


@pytest.mark.parametrize(
    "chain, x",
    [
        (Chain(p="0.3", lam=1), 1),
        (Chain(p="0.5", lam=0), 8),
        (Chain(p="0.5", lam=0, cutoff=2), 3),
        (Chain(p="1/2", lam="2/7", cutoff=2), "7/5"),
    ],
)
def test_rational_poles(chain, x):
    assert chain.denominator(x).is_zero()
    with pytest.raises(ParameterError, match="pole"):
        chain.generating_function(x)


def test_edges():
    chain = Chain(p="0.1", lam="0.9")
    assert chain.generating_function(0).is_zero()
    assert_encloses(chain.denominator(0), 1)
    assert chain.denominator(chain.asymptotics().rho).contains(0)
    with pytest.raises(LimitError):
        chain.denominator("1e10000")
    with pytest.raises(ParameterError, match="lam_end"):
        Chain(p="0.1", lam="0.9", lam_end="0.9").generating_function(1)


def test_rational_zeros():
    assert Chain(p="1/2", lam=-1).generating_function("9/8").is_zero()
    # With two rounds, N(x) / x = 1 - 2 pi(1) pi(2) (1 - lam) x.
    assert Chain(p="1/2", lam="1/4", cutoff=2).generating_function(3).is_zero()


@pytest.mark.parametrize(
    "p, lam, cutoff", [("1/1000000", "99/100", 900), ("1/300", "-1/2", 300), ("1/50", "0", 200)]
)
def test_the_tail_under_a_cutoff_is_a_close_bound(p, lam, cutoff):
    model = Model(fmpq(p), fmpq(lam), cutoff)
    with working_precision(200):
        first, q, decay = model.balls()
        terms = cutoff_series.by_doubling(q, decay, 10 * first, cutoff, 200, "D")[0]
        tail = OnDisc(model, arb(10), "D", 100).function("D").tail
        for step in range(20):
            assert abs(terms[tail.start + step]) < tail.first * tail.ratio**step
        assert tail.first < 10**4 * abs(terms[tail.start])
