"""The scripts in scripts/examples, against direct counts and closed forms."""

import math
from functools import cache

import pytest
from checks import assert_encloses
from examples import fibonacci, fountains, repeater, surjections
from flint import acb, arb, ctx, fmpq, fmpz

from qasym import Chain


def test_fibonacci_with_one_pole_and_with_both():
    one, both = fibonacci.expansion(1), fibonacci.expansion(2)
    for n in (1, 10, 100):
        with ctx.workprec(300):
            leading = ((1 + arb(5).sqrt()) / 2) ** n / arb(5).sqrt()
        assert_encloses(one.approx(n), leading, 30)
        assert one.enclosure(n).contains(fmpz.fib_ui(n))
        assert_encloses(both.approx(n), int(fmpz.fib_ui(n)), 30)


def test_surjections():
    counts = [1]
    for n in range(1, 21):
        counts.append(sum(math.comb(n, k) * counts[k] for k in range(n)))
    e = surjections.expansion(15)
    for pole, k in zip(e.poles, (0, 1, -1, 2, -2), strict=True):
        with ctx.workprec(300):
            location = acb(arb(2).log(), 2 * k * arb.pi())
        assert_encloses(pole.location, location, 30)
        assert_encloses(pole.residue, fmpq(-1, 2), 30)
    assert [surjections.surjections(e, n).unique_fmpz() for n in range(1, 21)] == counts[1:]


@cache
def count_fountains(coins, last=0):
    """Read by diagonals, a fountain is a sequence in which no term exceeds the one before by more than 1."""
    return sum(count_fountains(coins - k, k) for k in range(1, min(coins, last + 1) + 1)) if coins else 1


def test_fountains():
    assert [count_fountains(n) for n in range(8)] == [1, 1, 1, 2, 3, 5, 9, 15]
    e = fountains.expansion()
    (pole,) = e.poles
    assert_encloses(pole.location, "0.57614876914275660229786857371993878", 34)
    assert all(e.enclosure(n).contains(count_fountains(n)) for n in range(150))
    assert_encloses(e.enclosure(150), count_fountains(150), 11)


@pytest.mark.parametrize(
    ("p", "lam", "radius", "poles"),
    [("1/10", "199/200", 10, 1), ("1/2", "4/5", 12, 2), ("7/10", "-1/2", 8, 2)],
)
def test_repeater_agrees_with_chain(p, lam, radius, poles):
    e = repeater.expansion(fmpq(p), fmpq(lam), radius)
    chain = Chain(p=p, lam=lam)
    *terms, (_, beyond) = chain.asymptotics(poles=poles + 1, digits=30).terms
    assert beyond * radius < 1
    for pole, term in zip(e.poles, terms, strict=True):
        for ours, theirs in zip(repeater.amplitude_and_base(pole), term, strict=True):
            assert_encloses(ours, theirs, 30)
    assert_encloses(e.enclosure(20), chain.exact_mean(20), 10)


@pytest.mark.parametrize(
    ("script", "texts"),
    [
        (fibonacci, ["55.0036", "F_100 = 354224848179261915075"]),
        (surjections, ["exactly 2677687796244384203115"]),
        (fountains, ["pole 0.57614876914275660229786857371993878"]),
        (repeater, ["1.04603869774"]),
    ],
)
def test_script_prints(script, texts, capsys):
    script.main()
    printed = capsys.readouterr().out
    assert all(text in printed for text in texts), printed
