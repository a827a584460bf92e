import pickle

import pytest
from checks import assert_encloses, assert_narrow
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from qasym import PrecisionError
from qasym.balls.polynomials import rescaled
from qasym.balls.precision import at_least_working_precision, refine, working_precision


def test_the_precision_rises_past_a_cancellation():
    tiny = fmpq(1, 10**300)
    found, label = refine(lambda: ([(1 + arb(tiny)) - 1], "ignored"), 40)
    assert_encloses(found[0], tiny, 40)
    assert label == "ignored"


def test_a_hidden_zero_gives_the_best_enclosure():
    with pytest.raises(PrecisionError) as failure:
        refine(lambda: arb.pi().sin(), 10)
    assert failure.value.enclosure.contains(0)
    assert failure.value.enclosure.rad() < 1e-300
    assert str(pickle.loads(pickle.dumps(failure.value))) == str(failure.value)


def test_a_wide_input_ends_the_loop():
    assert refine(lambda: arb(2, 0.001) * arb.pi(), 30, wide=True).rad() < 0.004


def test_nested_calls_can_follow_their_caller():
    with working_precision(400), at_least_working_precision():
        assert_narrow(refine(arb.pi, 5), 110)
    assert refine(arb.pi, 5).rad() > 1e-30


def test_the_context_survives_an_interrupt():
    with pytest.raises(KeyboardInterrupt), working_precision(999, 77):
        raise KeyboardInterrupt
    assert (ctx.prec, ctx.cap) == (53, 10)


def test_terms_flushed_by_a_rescaling_stay_in_the_radius():
    exact = rescaled(fmpq_poly([3, -5, 7, 11, 13]), fmpq(1, 2**40))
    with working_precision(64):
        found = rescaled(arb_poly([3, -5, 7, 11, 13]), arb(2) ** -40)
    assert all(found[m].contains(exact[m]) and found[m].rad() < 2.0**-64 for m in range(5))
