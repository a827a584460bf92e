import pytest
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st

from qasym import LimitError, PrecisionError
from qasym.repeater.design.branch_and_bound import maximize


def run(values, none, *, slack=0, budget=1_000, reachable=10**9, **options):
    """Search a table, whose integers past its end have the value 0."""
    seen = []

    def value(choice):
        assert choice not in seen
        seen.append(choice)
        if choice is not None and choice > reachable:
            raise LimitError("too far")
        return arb(none if choice is None else values[choice] if choice < len(values) else 0)

    def bound(low, high):
        inside = values[low + 1 : high]
        return arb(max(inside) + slack * len(inside) if inside else 0)

    with ctx.workprec(100):
        settings = {"first": 0, "start": 3, "last": 10**9, "digits": 15, "budget": budget} | options
        return maximize(value, bound, **settings), seen


tables = st.lists(st.integers(0, 50), min_size=1, max_size=60)


@given(tables, st.integers(0, 50), st.integers(0, 3), st.booleans())
def test_finds_the_highest_of_many_peaks(values, none, slack, allow_none):
    found, _ = run(values, none, slack=slack, allow_none=allow_none)
    assert found.value == max([*values, none * allow_none]) and found.gap.is_zero()
    assert (found.choice is None) == (allow_none and none >= max(values))


@given(tables, st.integers(0, 4), st.integers(1, 60), st.integers(1, 60))
def test_the_gap_covers_whatever_was_not_tried(values, budget, reachable, last):
    found, seen = run(values, 1, slack=1, budget=budget, reachable=reachable, last=last)
    assert found.value + found.gap >= max(values)
    assert len(seen) <= 2 + 2 * budget and all(x is None or x <= last for x in seen)


def test_climbs_to_the_peak_when_the_bounds_are_useless():
    found, _ = run([10**6 - (k - 700) ** 2 for k in range(1_500)], 0, slack=10**7, budget=25)
    assert found.choice == 700 and found.gap > 0


def test_costly_values_use_up_the_budget_sooner():
    values = list(range(1_000))
    _, seen = run(values, 0, slack=10**7, budget=100, cost=lambda _: 25)
    assert len(seen) == 2 + 2 * 4


def test_a_value_without_any_bits_never_passes_for_a_small_one():
    def search(bad):
        options = {"first": 0, "start": 3, "last": 9, "digits": 15, "budget": 50}
        return maximize(
            lambda x: arb.nan() if x == bad else arb(1), lambda low, _: arb(7 * (low < 3)), **options
        )

    assert search(3).gap >= 6
    with pytest.raises(PrecisionError):
        search(None)


def test_the_gap_covers_a_wide_rival():
    values = {None: arb(5), 0: arb(4, 3)}
    options = {"first": 0, "start": 3, "last": 9, "digits": 15, "budget": 50}
    found = maximize(values.get, lambda *_: arb(0), **options)
    assert found.choice is None and 2 <= found.gap < 2.01
