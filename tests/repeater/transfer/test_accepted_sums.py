"""Each method for a local cut-off against the plain one, and each bound at a tolerance where it matters."""

from functools import cache

import pytest
from flint import acb, arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from qasym import Chain
from qasym.balls.numbers import Complex
from qasym.balls.precision import working_precision
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.transfer import local, round_by_round
from qasym.repeater.transfer.local import accepted_sums, attempt_length, block_walk
from qasym.repeater.transfer.local.pieces import Pieces
from qasym.repeater.transfer.local.splits import Exponentials, Points, Samples, Walk

ONE = fmpq(1)


def walk_of(n, tau, p, lam=1, mu=1):
    return Walk(n, tau, fmpq(p), fmpq(lam), fmpq(mu))


def line_of(walk):
    return Chain(p=walk.p, lam=walk.lam, lam_end=walk.mu, local_cutoff=walk.tau)._line(walk.n)


def in_balls(walk):
    return Walk(*walk[:2], *map(arb, walk[2:]))


@cache
def plain(walk, blocks=None):
    """Z round by round, as a far narrower ball than any that it is held against."""
    with working_precision(600):
        return accepted_sums.by_rounds(in_balls(walk), blocks or walk.n)


@cache
def outlasting(walk, s):
    """R_s: the accepted times clipped at s + 1, less those in which every link has finished."""
    with working_precision(300):
        n, tau, p, one, _ = in_balls(walk)
        finished = geometric(p, 1 - p, s)
        clipped, done = (
            round_by_round.total([row] * n, [one] * (n - 1), one, one, tau)
            for row in ([*finished, (1 - p) ** s], finished)
        )
        return clipped - done


@pytest.fixture(params=[(0, 1), (1, 0)], ids=["rounds", "pieces"])
def each_method(request, monkeypatch):
    for module in accepted_sums, attempt_length:
        monkeypatch.setattr(module, "_operations", lambda *_: request.param)


decays = st.fractions(-1, 1, max_denominator=6).map(lambda x: fmpq(x.numerator, x.denominator))
chances = st.sampled_from(["1/2", "3/4", "2/7"])


@given(st.integers(2, 5), st.integers(1, 3), chances, decays, st.just(ONE) | decays)
def test_pieces_equal_the_plain_sum_or_meet_a_false_pole(n, tau, p, lam, mu):
    walk = walk_of(n, tau, p, lam, mu)
    try:
        found = [accepted_sums.by_pieces(Exponentials(walk, split=mu != 1), k) for k in range(1, n + 1)]
    except ZeroDivisionError:
        resonant = {(1 - walk.p) ** a for a in range(1, n + 1)}
        assert lam * mu == 0 or resonant & {lam, lam * lam, mu, mu * mu, lam * mu, mu / lam}
    else:
        assert found == [accepted_sums.by_rounds(walk, k) for k in range(1, n + 1)]


@pytest.mark.parametrize("mu", [1, "6/7"])
def test_long_chains_keep_every_degree(mu):
    walk = walk_of(8, 2, "1/3", "-4/5", mu)
    assert accepted_sums.by_pieces(Exponentials(walk, split=mu != 1), 3) == accepted_sums.by_rounds(walk, 3)


@given(st.integers(2, 7), st.sampled_from([1, 2, 5, 40]), chances | st.just("1/1000"), decays.filter(bool))
def test_the_walk_on_blocks_holds_the_plain_sum(n, tau, p, lam):
    with working_precision(60):
        found, size = (block_walk.sums(fmpq(p), x, tau, n)[-1] for x in (lam, abs(lam)))
        assert found.contains(plain(walk_of(n, tau, p, lam)))
        assert found.rad() < size * 2**-48


@pytest.mark.parametrize("goal", [10, 14])
@pytest.mark.parametrize(
    "walk",
    [
        walk_of(6, 30, "1/30"),
        walk_of(6, 30, "1/30", "-29/30"),
        walk_of(9, 1, "1/2"),
        walk_of(9, 3, "1/1000", "99/100"),
        walk_of(3, 100, "1/5", "9/10"),
    ],
)
def test_what_the_walk_drops_is_bounded(walk, goal):
    with working_precision(goal):
        found = block_walk.sums(walk.p, walk.lam, walk.tau, walk.n)[-1]
    with working_precision(100):
        assert found.contains(plain(walk))


@pytest.mark.parametrize("lam", ["9/10", "-9/10", 1])
def test_each_error_of_the_walk_is_needed(monkeypatch, lam):
    """With a coarse plan, the gaps that are left out, the nudge and the radii each outweigh the rest."""
    walk, planned = walk_of(5, 12, "1/5", lam), block_walk.planned

    def found(goal, **changes):
        monkeypatch.setattr(block_walk, "planned", lambda *x: planned(*x)._replace(**changes))
        monkeypatch.setattr(block_walk, "_sizes", lambda *_: [arb(1)] * 5)
        with working_precision(200):
            return block_walk._enclose(walk.p, walk.lam, 12, 5, goal, False)[-1]

    with working_precision(200):
        assert found(60, tau=11).contains(plain(walk))
        monkeypatch.setattr(block_walk, "_NUDGE_BITS", 80)
        assert found(60, bits=100).contains(plain(walk))


def test_radii_that_are_taken_off_count_as_a_change():
    with working_precision(60):
        basis = block_walk._Basis(fmpq(1, 10), arb(1), 5, 3)
        function, change = block_walk._centre(basis, [basis.poly([1]), basis.poly([2, arb(3, 0.25)])])
        assert function[1][1] == 3 and change >= 0.25 * sum(0.9**x for x in range(4))


@pytest.mark.parametrize("walk", [walk_of(4, 25, "1/10"), walk_of(5, 2, "1/10"), walk_of(6, 3, "1/2")])
def test_the_tail_bound_holds_and_is_not_wasteful(walk):
    with working_precision(200):
        for blocks in 1, 2, 3:
            left, bound = plain(walk) - plain(walk, blocks), accepted_sums.tail(line_of(walk), blocks)
            assert bound / 100 < left < bound


@pytest.mark.parametrize("goal", [4, 10])
@pytest.mark.parametrize(
    "walk",
    [
        walk_of(4, 25, "1/5", "999/1000", "998/1000"),
        walk_of(3, 10, "1/10", 1, "9/10"),
        walk_of(3, 10, "1/10", "4/5", 0),
        walk_of(3, 10, "1/100", "-9/10", "9/10"),
        walk_of(7, 14, "1/5", "99/100", "99/100"),
    ],
)
def test_end_nodes_at_a_coarse_goal(walk, goal, each_method):
    with working_precision(100):
        found = accepted_sums.stored(line_of(walk), goal)
        assert found.contains(plain(walk)) and found.rad() < 2.0 ** (2 - goal)


@pytest.mark.parametrize(("allowed", "goal"), [(1e-3, 80), (1e-30, -16)])
@pytest.mark.parametrize("sampled", [False, True])
def test_what_the_pieces_drop_and_sample_is_bounded(allowed, goal, sampled):
    walk = walk_of(8, 20, "1/8", "99/100", "49/50")
    with working_precision(200):
        in_r = Exponentials(in_balls(walk))
        if sampled:
            in_r = Samples(in_r.walk, Points(in_r, arb(2) ** 16, goal))
        assert accepted_sums.by_pieces(in_r, 2, arb(allowed)).contains(plain(walk, 2))


def test_whole_blocks_allow_for_what_they_drop():
    walk = walk_of(8, 20, "1/8", "99/100")
    with working_precision(200):
        found = accepted_sums.by_pieces(Exponentials(in_balls(walk), split=False), 3, arb(1e-3))
        assert found.contains(plain(walk, 3)) and found.rad() < 1e-3


@pytest.mark.parametrize(("allowed", "goal"), [(1e-4, 200), (1e-30, 1), (1e-30, 200)])
@pytest.mark.parametrize("block", [1, 2])
def test_the_chance_to_outlast_a_round(block, allowed, goal):
    walk = walk_of(14, 16, "1/12")
    with working_precision(200):
        kernel = Pieces(Exponentials(in_balls(walk)), block, arb(allowed))
        inside, last = kernel.running(13, goal)
        terms = [outlasting(walk, 16 * block + r) for r in range(1, 17)]
        assert inside.contains(sum(terms)) and last.contains(terms[-1])
        assert inside.rad() < 2.0**-goal + 1e4 * allowed


@pytest.mark.parametrize("goal", [2, 8, 40])
@pytest.mark.parametrize(
    "walk", [walk_of(6, 1, "1/1000"), walk_of(5, 4, "1/2"), walk_of(9, 2, "1/10"), walk_of(2, 9, "1/10")]
)
def test_the_length_of_an_attempt_at_any_goal(walk, goal, each_method):
    steady = (walk.n - 1) * walk.tau  # from here on each round multiplies the chance by q**n
    with working_precision(200):
        true = 1 + sum(outlasting(walk, s) for s in range(1, steady))
        true += outlasting(walk, steady) / (1 - (1 - walk.p) ** walk.n)
        found = attempt_length.within_blocks(line_of(walk), goal)
        assert found.contains(true) and found.rad() < true * 2.0 ** (2 - goal)


def test_a_cutoff_that_hardly_acts_is_still_allowed_for():
    walk = walk_of(3, 60, "1/5", "999/1000")
    line = line_of(walk)
    with working_precision(200):
        acceptance, length = plain(walk._replace(lam=ONE)), attempt_length.within_blocks(line, 100)
    with pytest.MonkeyPatch.context() as patch, working_precision(200):
        for module in accepted_sums, attempt_length:
            patch.setattr(module, "precision", lambda: 10)
        patch.setattr(block_walk, "sums", lambda *_: pytest.fail("the cut-off was summed"))
        patch.setattr(attempt_length, "within_blocks", lambda *_: pytest.fail("the cut-off was summed"))
        assert accepted_sums.accepted(line).contains(acceptance)
        assert accepted_sums.weighted(line).contains(plain(walk))
        assert attempt_length.attempt_length(line).contains(length)


def test_a_base_that_cannot_be_told_from_one():
    walk = walk_of(3, 40, "1/10", "19/20", fmpq(19, 20) + fmpq(1, 10**12))
    with working_precision(200):
        blurred = in_balls(walk)._replace(mu=arb(fmpq(19, 20), 2e-12))
        found = accepted_sums.by_pieces(Exponentials(blurred), 1)
        assert found.contains(plain(walk, 1)) and found.rad() < 1e-4
        assert (
            Exponentials(blurred)
            ._geometric((0, -1, 1))
            .contains(arb(sum((walk.mu / walk.lam) ** r for r in range(1, 41))))
        )


@pytest.mark.parametrize("bits", [12, 60])
@pytest.mark.parametrize(("n", "tau", "p"), [(6, 20, "1/8"), (4, 3, "1/1000"), (5, 9, "1/2")])
@pytest.mark.parametrize("z", [("3/5", "4/5"), ("99/100", "-1/50"), ("1/2", 0), (-1, 0), (1, 0)])
def test_means_at_complex_points(n, tau, p, z, bits):
    walk, z = walk_of(n, tau, p), Complex(*map(fmpq, z))
    with working_precision(300):
        point = acb(z.real, z.imag)
        true = accepted_sums.by_rounds(Walk(n, tau, acb(walk.p), point, acb(1)), n) / plain(walk)
    with working_precision(bits):
        for found in (
            local.at_points(line_of(walk))(point),
            block_walk.sums(walk.p, z, tau, n)[-1] / plain(walk),
        ):
            assert found.contains(true) and found.rad() < 2.0 ** (8 - bits)


def test_a_complex_point_may_be_a_ball():
    walk = walk_of(4, 5, "1/4")
    with working_precision(60):
        found = local.at_points(line_of(walk))(acb(arb(0.875, 2**-10)))
        assert found.contains(plain(walk._replace(lam=fmpq(897, 1024))) / plain(walk)) and found.rad() < 0.1


def test_long_runs_are_allowed_for():
    walk = walk_of(30, 1, "1/50")
    with working_precision(100):
        longest, bound = attempt_length._longest_run(line_of(walk), 2)
        inside, _ = attempt_length.by_pieces(line_of(walk), longest + 1, longest, 80)
        assert 0 < outlasting(walk, longest + 2) - inside < bound * (1 - walk.p) ** (longest + 2)


def test_trimmed_terms_are_allowed_for():
    with working_precision(100):
        in_r = Exponentials(in_balls(walk_of(4, 5, "1/4")))
        kernel = Pieces(in_r, 0, arb(0.5))
        found = kernel._shortened({(1, 0, 0): [in_r.unit * arb(1, 0.001) + in_r.unit.left_shift(1) * 2**-10]})
        assert [f.coeffs() for f in found[1, 0, 0]] == [[1]] and kernel._lost > 5 * 0.0019


def test_the_points_sum_the_steepest_exponential():
    with working_precision(200):
        in_r = Exponentials(in_balls(walk_of(20, 500, "1/100", "999/1000", "999/1000")))
        points, base = Points(in_r, arb(1), 40), (20, 20, 2)
        total, _ = points.summed(points.powers(base), arb(1))
        assert total.contains(in_r._geometric(base)) and total.rad() < 2**-39 and points.count < 40


def test_a_complex_point_allows_for_the_later_blocks(monkeypatch):
    line = line_of(walk_of(4, 25, "1/5"))
    monkeypatch.setattr(accepted_sums, "_blocks", lambda *_: (1, accepted_sums.tail(line, 1)))
    with working_precision(60):
        found = local.at_points(line)(acb(1))
        assert found.contains(1) and found.rad() < 0.03


def test_a_basis_function_that_is_dropped_counts_as_a_change():
    with working_precision(60):
        basis = block_walk._Basis(fmpq(1, 10), arb(1), 5, 3)
        function, change = block_walk._shorten(basis, [basis.poly([1]), basis.poly([1e-3, -1e-3])], arb(0.1))
        assert len(function) == 1 and change >= 2e-3 * sum(0.9**x for x in range(4))
