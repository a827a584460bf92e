"""Every enclosure of a random formula holds the exact coefficient."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from trials.generating_functions import formula, q_series

from qasym import GeneratingFunction, OutOfReach

RANDOMS = st.randoms(use_true_random=False)


def assert_enclosures_hold(text, terms):
    function = GeneratingFunction(text)
    try:
        found = function.asymptotics(terms, digits=10)
    except OutOfReach:
        assume(False)
    exact = function.exact_coefficients(120)
    for n in [*range(8), 31, 119, 120]:
        ball = found.enclosure(n)
        assert abs(ball.mid().fmpq() - exact[n]) <= ball.rad().fmpq(), (text, n)
    # Far out, the bound has the growth of the leading term at most.
    assert found.error_bound(10**6) < abs(found.B) ** 10**6 * 10 ** (6 * float(found.alpha) + 12), text


@pytest.mark.parametrize("branching", [False, True])
@settings(max_examples=10)
@given(RANDOMS, st.integers(1, 2))
def test_elementary_formulas(branching, rng, terms):
    assert_enclosures_hold(formula(rng, 1, branching), terms)


@settings(max_examples=4)
@given(RANDOMS, st.sampled_from(["-1", "-2", "1/2"]))
def test_sums_and_products(rng, exponent):
    assert_enclosures_hold(f"(1 - 3x - x*{q_series(rng)})^({exponent})", 1)
