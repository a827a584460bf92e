import itertools
from fractions import Fraction

import oracle
import pytest
from checks import assert_encloses, assert_narrow
from flint import acb, arb, ctx, fmpq, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st
from reference import cases
from strategies import cutoffs, links

from qasym import Chain, LimitError, Route
from qasym.balls.numbers import Complex
from qasym.balls.precision import working_precision
from qasym.repeater.model.line import Line
from qasym.repeater.quantities import means
from qasym.repeater.spectral import ball_means, cutoff_series, recurrence
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.spectral.spectrum import Spectrum, modes_needed


def classic(chain):
    return set(chain) <= {"p", "lam", "cutoff"}


@pytest.mark.parametrize("quantity, chain, args, value", cases("mean", where=classic))
def test_reference_means(quantity, chain, args, value):
    assert_encloses(Chain(**chain).mean(**args, digits=35), value, 35)


@pytest.mark.parametrize("quantity, chain, args, value", cases("exact_mean"))
def test_reference_exact_means(quantity, chain, args, value):
    assert Chain(**chain).exact_mean(**args) == fmpq(value)


@given(links(), st.integers(1, 4), st.integers(1, 4))
def test_exact_mean_is_the_enumeration(link, cutoff, n):
    p, lam = link
    expected = oracle.enumerated_mean([p] * n, [lam] * (n - 1), cutoff)
    assert Chain(p=p, lam=lam, cutoff=cutoff).exact_mean(n) == oracle.to_fmpq(expected)


@given(links(), cutoffs, st.integers(1, 9))
def test_means_with_a_cutoff(link, cutoff, n):
    chain = Chain(p=link[0], lam=link[1], cutoff=cutoff)
    expected = oracle.exact_means(*link, cutoff, n)
    assert chain.exact_means(n) == expected
    for ball, value in zip(chain.means(n, digits=25), expected, strict=True):
        assert_encloses(ball, value, 25)


@given(links(), st.integers(1, 9))
def test_means_without_a_cutoff(link, n):
    chain = Chain(p=link[0], lam=link[1])
    found = zip(
        chain.means(n, digits=25), chain.exact_means(n), oracle.ball_means(*link, None, n), strict=True
    )
    for ball, exact, direct in found:
        assert_encloses(ball, exact, 25)
        assert_encloses(direct, exact, 25)


@pytest.mark.parametrize("p, lam", [("1/10", "199/200"), ("1/10", "9/10"), ("1/50", "1/2"), ("3/10", "-1/2")])
@pytest.mark.parametrize("cutoff", [None, 2, 12])
def test_means_across_the_switch_to_poles(p, lam, cutoff):
    chain = Chain(p=p, lam=lam, cutoff=cutoff)
    direct = oracle.ball_means(p, lam, cutoff, 300, 200) if cutoff else None
    if direct is None:
        with working_precision(2000):
            direct = ball_means.by_series(Model(fmpq(p), fmpq(lam), None), 300)
    for ball, value in zip(chain.means(300, digits=20), direct, strict=True):
        assert_encloses(ball, value, 20)
    assert_encloses(chain.mean(300, digits=20), direct[-1], 20)


@pytest.mark.parametrize("bits", [2, 4, 6, 9])
def test_poles_left_out_are_in_the_radius(bits):
    exact = Chain(p="0.1", lam="0.7").exact_means(30)
    with working_precision(300):
        found = ball_means.by_poles(Spectrum(Model(fmpq(1, 10), fmpq(7, 10), None)), 3, 30, bits)
    for ball, value in zip(found, exact[2:], strict=True):
        assert_encloses(ball, value, bits // 6)


def test_the_closed_form_is_the_repeated_step():
    arguments = fmpq(2, 3), fmpq(-4, 5), fmpq(3, 7), 11, 7, "DPhN"
    assert cutoff_series.in_closed_form(*arguments) == cutoff_series.by_doubling(*arguments)


@pytest.mark.parametrize("names", ["D", "DPh", "ND", "DPhN"])
@pytest.mark.parametrize("cutoff", [4, 11])
def test_the_recurrence_for_terms_is_the_repeated_step(names, cutoff):
    arguments = fmpq(2, 3), fmpq(-4, 5), fmpq(3, 7), cutoff, 7, names
    assert cutoff_series.term_by_term(*arguments) == cutoff_series.by_doubling(*arguments)


@pytest.mark.parametrize("p, lam", [("0.1", "0.9"), ("0.19", "-0.9"), ("0.1", "0.3"), ("1e-9", "0.9")])
def test_long_series_under_a_cutoff(p, lam):
    with working_precision(1500):
        found = ball_means.by_series(Model(oracle.to_fmpq(p), oracle.to_fmpq(lam), 90), 80)
    assert_encloses(found[-1], oracle.ball_means(p, lam, 90, 80, 200)[-1], 30)


@pytest.mark.parametrize("cutoff", [300, 3_000, 10**9, 10**18])
@pytest.mark.parametrize("lam", ["0.9", "0.995", "0.81"])
def test_a_cutoff_far_above_the_waiting_time(lam, cutoff):
    expected = oracle.ball_means("0.1", lam, cutoff, 6)[-1]
    assert_encloses(Chain(p="0.1", lam=lam, cutoff=cutoff).mean(6, digits=40), expected, 40)


@pytest.mark.parametrize("lam", [1 - Fraction(1, 10**9), 1 - Fraction(3, 10**10), Fraction(1, 2)])
@pytest.mark.parametrize("cutoff", [10, 10**9])
def test_two_links_on_real_hardware(lam, cutoff):
    # The sum of q**(t + u) lam**(u - t) over t <= u is geometric twice over.
    with ctx.workprec(1000):
        q, decay = 1 - arb(10) ** -9, arb(oracle.to_fmpq(lam))
        if lam == 1 - Fraction(1, 10**9):
            decay += arb(2) ** -400  # lam = q is a removable singularity of this expression
        ties = (1 - q ** (2 * cutoff)) / (1 - q * q)
        ends = (q * decay) ** cutoff * (1 - (q / decay) ** cutoff) / (1 - q / decay)
        expected = (2 * (ties - ends) / (1 - q * decay) - ties) * ((1 - q) / (1 - q**cutoff)) ** 2
        expected *= arb(1, 2.0**-300)
    assert_encloses(Chain(p="1e-9", lam=lam, cutoff=cutoff).mean(2, digits=30), expected, 30)


def test_ten_thousand_digits():
    chain = Chain(p="0.1", lam="0.9")
    assert_encloses(chain.mean(7, digits=10_000), chain.exact_mean(7), 10_000)


def test_a_trillion_links():
    chain = Chain(p="0.1", lam="0.995")
    with ctx.workprec(200):
        a, b = (
            arb("1.046038697740954197891513142285260844987"),
            arb("0.9553242223120422359067724690409719095970"),
        )
        expected = a * (b + arb(0, 1e-40)) ** 10**12
    assert_encloses(chain.mean(10**12, digits=20), expected, 20)


def test_past_the_limit_of_the_poles_small_n_still_works():
    chain = Chain(p="1e-20", lam="0.5")
    assert_encloses(chain.mean(40), chain.exact_mean(40))
    for refused in chain.asymptotics, lambda: chain.mean(10**6), lambda: chain.exact_mean(10**4):
        with pytest.raises(LimitError):
            refused()


@given(links(), st.integers(1, 4), st.integers(1, 3), st.integers(0, 3))
def test_moments_variance_and_fidelity(link, cutoff, n, m):
    (p, lam), gen, swap = link, Fraction(9, 10), Fraction(-2, 3)
    chain = Chain(p=p, lam=lam, cutoff=cutoff, lam_gen=gen, lam_swap=swap)

    def moment(k):
        return oracle.enumerated_mean([p] * n, [lam**k] * (n - 1), cutoff) * (gen**n * swap ** (n - 1)) ** k

    assert chain.exact_mean(n) == oracle.to_fmpq(moment(1))
    assert_encloses(chain.moment(n, m), moment(m))
    assert_encloses(chain.variance(n), moment(2) - moment(1) ** 2)
    assert_encloses(chain.fidelity(n), (1 + 3 * moment(1)) / 4)


def test_known_zeros_are_exact():
    assert Chain(p="0.3", lam=1).variance(5).is_zero()
    assert Chain(p="0.3", lam="0.9", lam_swap=0).mean(5).is_zero()
    assert Chain(p="0.3", lam="0.9", lam_gen="-1/3").fidelity(1).is_zero()
    assert Chain(p=arb("0.3"), lam=1, lam_swap="-1/3").fidelity(2).is_zero()
    assert Chain(p="1/2", lam="1/4", lam_swap="-7/9").fidelity(2).is_zero()  # the waits give 3/7
    assert_encloses(
        Chain(p=1, lam=0, lam_swap=fmpq(-1, 3) + fmpq(1, 10**40)).fidelity(2), fmpq(3, 4 * 10**40)
    )


def test_a_variance_that_cancels():
    assert_narrow(Chain(p="0.1", lam=1 - Fraction(1, 10**50)).variance(10), 15)


@pytest.mark.parametrize("cutoff", [3, 25])
def test_complex_lam(cutoff):
    line = Line(4, (fmpq(1, 5),), (Complex(fmpq(3, 5), fmpq(-4, 5)),), cutoff)
    with ctx.workprec(300):
        sums = oracle.swept(acb(fmpq(1, 5)), acb(fmpq(3, 5), fmpq(-4, 5)), cutoff, 4)
        expected = sums[-1] / sums[0] ** 4
    assert_encloses(means.mean(line, 30), expected, 30)


def test_a_flat_window_is_known_to_need_many_poles():
    model = Model(fmpq(1, 10**9), fmpq(999, 1000), 10**6)
    assert modes_needed(model, 1000, 60) > 50
    assert ball_means._is_crowded(model, 1000, 60)


@pytest.mark.parametrize("end", [1, -1, Fraction(9, 10)])
@pytest.mark.parametrize("ps", [("0.467", 1, 1), (1, "0.5", 1), ("0.5", 1, "0.5"), (1, 1, "0.5")])
def test_a_variance_is_exactly_zero_just_when_lambda_never_varies(ps, end):
    for lams in itertools.product([1, -1, Fraction(9, 10)], repeat=2):
        first, second = (oracle.enumerated_mean(ps, [x**m for x in lams], 3, end**m) for m in (1, 2))
        found = Route(p=ps, lam=lams, lam_end=end, cutoff=3).variance()
        assert_encloses(found, second - first**2)


def test_a_route_whose_poor_memory_never_waits():
    assert Route(p=["0.467", "1", "1"], lam=["1", "0.9"]).variance().is_zero()
    assert (
        Route(p=[arb("0.4 +/- 0.1"), 1, 1], lam=[1, arb("0.8 +/- 0.1")], lam_gen="0.9").variance().is_zero()
    )


@pytest.mark.parametrize(
    "name, centre, radius, looseness",
    [
        ("lam_gen", "0.99", "0.001", 1.01),
        ("lam_swap", "-0.99", "0.001", 1.01),
        ("lam", "0.9999", "1e-6", 3),
        ("lam_end", "0.9999", "1e-6", 10),
        ("lam", "-0.5", "1e-6", 50),
    ],
)
def test_the_variance_on_a_ball_of_noise(name, centre, radius, looseness):
    def variance(x):
        return Chain(**{"p": "0.1", "lam": "0.9999", name: x}).variance(5)

    found = variance(arb(f"{centre} +/- {radius}"))
    ends = [variance(Fraction(centre) + side * Fraction(radius)) for side in (-1, 1)]
    assert all(found.contains(x) for x in ends)
    assert 2 * found.rad() < looseness * abs(ends[1] - ends[0])


def test_lists_of_derived_figures_are_the_single_ones():
    chain = Chain(p="0.3", lam="0.9", lam_gen="0.9", memory="dephasing")
    line = chain._line(4)
    noises, fidelities = means.means_and_fidelities(line, 1, 20)
    for n, variance, third in zip(
        range(1, 5), means.variances(line, 1, 20), means.moments(line, 1, 3, 20), strict=True
    ):
        exact = [
            Chain(p="0.3", lam=fmpq(9, 10) ** m, lam_gen=fmpq(9, 10) ** m).exact_mean(n) for m in (1, 2, 3)
        ]
        assert_encloses(noises[n - 1], exact[0], 20)
        assert_encloses(fidelities[n - 1], (1 + fmpq(9, 10) ** n + 2 * exact[0]) / 4, 20)
        assert_encloses(variance, exact[1] - exact[0] ** 2, 20)
        assert_encloses(third, exact[2], 20)


def test_a_dephased_fidelity_that_is_exactly_zero():
    assert Chain(p="1/2", lam="1/4", lam_swap="-7/13", memory="dephasing").fidelity(2).is_zero()
    assert Chain(p=arb("0.3"), lam=1, lam_swap="-1/3", memory="dephasing").fidelity(2).is_zero()


@pytest.mark.parametrize("p, lam", [("1/9", "199/200"), ("1/6", "3/10"), ("1/4", "-4/9"), ("2/3", "0")])
def test_exact_means_where_q_and_lam_share_factors(p, lam):
    found = Chain(p=p, lam=lam).exact_means(25)
    arguments = 1 - fmpq(p), fmpq(lam), fmpq(p), 26, "ND"
    numerator, denominator = map(fmpq_poly, recurrence.without_cutoff(*arguments))
    assert (fmpq_poly([0, *found]) * denominator).truncate(26) == numerator
