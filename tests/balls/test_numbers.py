from flint import acb, arb

from qasym.balls.numbers import around


def test_a_complex_error_reaches_in_every_direction():
    ball = around(acb(1, 1), arb(0.5))
    assert all(ball.contains(acb(1, 1) + step) for step in (0.5, -0.5, acb(0, 0.5), acb(0, -0.5)))
    assert ball.rad() < 0.75
