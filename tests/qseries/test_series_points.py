import random

from flint import acb
from trials.series_points import series_at_special_points


def test_balls_hold_the_exact_points_inside_them():
    compared = 0
    for seed in range(1200):
        for ball, value, _ in series_at_special_points(random.Random(seed), 15):
            assert ball.is_finite() and acb(ball).overlaps(acb(value)), seed
            compared += 1
    assert compared > 1200
