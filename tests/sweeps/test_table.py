import math
from fractions import Fraction

import pytest

from qasym import sweep
from qasym.balls.numbers import exact_ends


def test_to_pandas():
    with pytest.warns(RuntimeWarning, match="failed"):
        table = sweep("mean,best_cutoff", p="0.1,1/3,2", lam="0.99", n=3, cutoff=[5, None])
    frame = table.to_pandas()
    assert all(frame[name].dtype == float for name in ("p", "cutoff", "mean", "mean_rad", "best_cutoff"))
    assert list(frame[frame.p == 0.1].cutoff) == [5, math.inf]
    assert list(frame[frame.p == 1 / 3].n) == [3, 3]
    for row, mid, rad in zip(table.rows[:4], frame["mean"], frame.mean_rad, strict=False):
        low, high = (Fraction(str(end)) for end in exact_ends(row["mean"]))
        assert Fraction(mid) - Fraction(rad) <= low <= high <= Fraction(mid) + Fraction(rad) and rad < 2e-16
    failed = frame[frame.error.notna()]
    assert list(failed.p) == [2, 2] and failed["mean"].isna().all() and "outside" in failed.error.iloc[0]
