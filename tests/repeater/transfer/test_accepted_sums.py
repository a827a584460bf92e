"""The two kernels against each other, and each bound at a tolerance where it matters."""

import pytest
from flint import acb, arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from qasym.repeater.transfer.local import accepted_sums, local_work
from qasym.repeater.transfer.local.local_rounds import Direct
from qasym.repeater.transfer.local.pieces import Pieces
from qasym.repeater.transfer.local.walk import Walk

KINDS = "confined", "stored", "running"


def walk_for(kind, n, tau, p, lam, mu):
    return Walk(n, tau, fmpq(p), fmpq(1 if kind == "running" else lam), fmpq(mu if kind == "stored" else 1))


def in_balls(walk):
    return Walk(*walk[:2], *map(arb, walk[2:]))


def whole(kind, walk):
    return accepted_sums.over_blocks(kind, walk, walk.n, by_pieces=False)


decays = st.fractions(-1, 1, max_denominator=6).map(lambda x: fmpq(x.numerator, x.denominator))


@given(
    st.sampled_from(KINDS),
    st.integers(2, 5),
    st.integers(1, 3),
    st.sampled_from(["1/2", "3/4", "2/7"]),
    decays,
    decays,
)
def test_pieces_equal_the_plain_sweep_unless_a_false_pole_is_announced(kind, n, tau, p, lam, mu):
    walk = walk_for(kind, n, tau, p, lam, mu)
    if local_work.false_pole_order(walk):
        with ctx.workprec(1500):
            found = accepted_sums.nudged(kind, in_balls(walk), n, arb(2) ** -70)
            assert found.contains(arb(whole(kind, walk))) and found.rad() < 1e-18
        return
    for block in range(1, n + 1):
        assert getattr(Pieces(walk), kind)(block) == getattr(Direct(walk), kind)(block)
    assert accepted_sums.over_blocks(kind, walk, n, by_pieces=True) == whole(kind, walk)


@pytest.mark.parametrize("kind", KINDS)
def test_long_chains_keep_every_degree(kind):
    walk = walk_for(kind, 8, 2, "1/3", "-4/5", "6/7")
    assert getattr(Pieces(walk), kind)(3) == getattr(Direct(walk), kind)(3)


@pytest.mark.parametrize("by_pieces", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_the_tail_bound_is_needed_and_not_wasteful(kind, by_pieces):
    walk = walk_for(kind, 4, 25, "1/5", "999/1000", "998/1000")
    with ctx.workprec(200):
        found, true = accepted_sums.truncated(kind, in_balls(walk), 1, by_pieces), arb(whole(kind, walk))
        assert found.contains(true)
        assert abs(found.mid() - true) > found.rad() / 20


@pytest.mark.parametrize(
    ("kind", "lam", "mu"), [("confined", "9/10", 1), ("stored", 1, "9/10"), ("stored", "4/5", 0)]
)
def test_the_bound_on_a_nudge_is_needed(kind, lam, mu):
    walk = walk_for(kind, 3, 10, "1/10", lam, mu)
    with ctx.workprec(300):
        found, true = accepted_sums.nudged(kind, in_balls(walk), 3, arb(2) ** -20), arb(whole(kind, walk))
        assert found.contains(true)
        assert abs(found.mid() - true) > found.rad() / 10**4


def test_a_base_that_cannot_be_told_from_one():
    walk = walk_for("stored", 3, 40, "1/10", "19/20", fmpq(19, 20) + fmpq(1, 10**12))
    with ctx.workprec(200):
        blurred = in_balls(walk)._replace(mu=arb(fmpq(19, 20), 2e-12))
        total = Pieces(blurred).stored(0)[0]
        assert total.contains(arb(Direct(walk).stored(0)[0])) and total.rad() < 1e-4


def test_a_complex_base_that_cannot_be_told_from_one():
    with ctx.workprec(200):
        lam = acb("0.95", 1e-12)
        sharp = Walk(3, 40, acb("0.1"), lam, acb("0.95"))
        blurred = sharp._replace(mu=acb("0.95", arb(0, 2e-12)))
        kernel = Pieces(blurred)
        degree = (3 + 1) * (1 + 3 * (kernel._bias - 1))  # of (mu / lam)**r
        assert kernel._over_splits(degree)[0].contains(sum((sharp.mu / lam) ** r for r in range(1, 41)))
