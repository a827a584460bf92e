"""The numbers in each picture, against closed forms and direct sums."""

import math
from itertools import product

import numpy
import pytest
from flint import arb, fmpq

from qasym import Chain, Hardware, LimitError, ParameterError, Route, plot

CHAIN = Chain(p="0.1", lam="0.995")
FIBRE = Hardware(distance=1, segments=2, lam="0.99")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def spectrum(p, lam, cutoff):
    """The eigenvalues of the transfer matrix, and their weights, falling."""
    t = numpy.arange(cutoff)
    v = numpy.sqrt((1 - p) ** t / ((1 - p) ** t).sum())
    values, vectors = numpy.linalg.eigh(numpy.outer(v, v) * lam ** abs(t[:, None] - t))
    return values[::-1], (v @ vectors)[::-1] ** 2


def rate_of_two(p, lam, cutoff):
    chances = {(s, t): p * p * (1 - p) ** (s + t - 2) for s, t in product(range(1, cutoff + 1), repeat=2)}
    success = sum(chances.values())
    e = (1 - sum(x * lam ** abs(s - t) for (s, t), x in chances.items()) / success) / 2
    entropy = -e * math.log2(e) - (1 - e) * math.log2(1 - e) if e > 1e-15 else 0
    time = (sum(x * max(key) for key, x in chances.items()) + (1 - success) * cutoff) / success
    return max(0, 1 - 2 * entropy) / time


def test_error(ax):
    assert plot.error(Chain(p="0.3", lam="0.8", cutoff=6), 8, ax=ax) is ax
    errors, bounds = (line.get_ydata() for line in ax.lines)
    b, w = spectrum(0.3, 0.8, 6)
    assert errors == pytest.approx([w[1:] @ b[1:] ** (n - 1) for n in range(1, 9)], rel=1e-6)
    assert all(e < bound < 30 * e for e, bound in zip(errors, bounds, strict=True))
    assert ax.get_yscale() == "log"
    assert legend(ax) == ["p = 0.3, λ = 0.8,\ncut-off = 6", "true error", "proved bound"]


def test_errors_below_every_float_are_drawn_as_exponents(ax):
    plot.error(Chain(p="0.5", lam=1 - fmpq(1, 10**100), cutoff=2), 6, ax=ax)
    assert numpy.diff(ax.lines[0].get_ydata()) == pytest.approx([-100 + math.log10(4 / 9)] * 5)
    assert ax.yaxis.get_major_formatter()(-400.0) == "$10^{-400}$"
    plot.error(CHAIN, 2, ax=ax)
    assert ax.lines[2].get_ydata()[0] == pytest.approx(math.log10(0.000693894572), abs=1e-6)


def test_errors_that_an_existing_scale_cannot_show_are_refused(ax):
    plot.error(CHAIN, 2, ax=ax)
    with pytest.raises(ParameterError, match="draw this curve first"):
        plot.error(Chain(p="0.5", lam=1 - fmpq(1, 10**100), cutoff=2), 6, ax=ax)
    assert len(ax.lines) == 2


def test_an_error_of_zero_is_named(ax):
    plot.error(Chain(p="0.5", lam=1), 3, ax=plot.error(CHAIN, 3, ax=ax))
    assert legend(ax)[1] == "p = 0.5, λ = 1 (zero)"


def test_series_differ_without_colour_and_the_legend_covers_nothing(ax):
    for p in "0.1", "0.2", "0.3":
        plot.error(Chain(p=p, lam="0.9"), 3, ax=ax)
    assert len({(line.get_marker(), line.get_linestyle()) for line in ax.lines}) == 6
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.x1 <= box.x0 and box.x1 <= ax.figure.bbox.x1


@pytest.mark.parametrize(
    "arguments", [(Chain(p="0.2", lam="0.95", cutoff=3), 2), (Route(p=["0.2", "0.2"], lam="0.95"),)]
)
def test_rate_by_cutoff(ax, arguments):
    curve, level, star = plot.rate_by_cutoff(*arguments, cutoffs="1:12,none", ax=ax).lines
    expected = [rate_of_two(0.2, 0.95, t) for t in range(1, 13)]
    assert curve.get_ydata() == pytest.approx(expected, rel=1e-6)
    assert level.get_ydata()[0] == pytest.approx(rate_of_two(0.2, 0.95, 150), rel=1e-6)
    assert list(star.get_xdata()) == [1 + numpy.argmax(expected)]


def test_default_cutoffs_show_a_narrow_peak(ax):
    curve, _, star = plot.rate_by_cutoff(Chain(p="1e-6", lam="0.999999"), 5, ax=ax).lines
    assert ax.get_xscale() == "log" and max(curve.get_ydata()) == star.get_ydata()[0]
    assert sum(y > star.get_ydata()[0] / 2 for y in curve.get_ydata()) > 5


def test_local_cutoff_and_timer(ax):
    plot.rate_by_cutoff(CHAIN, 2, cutoffs=[0], local=True, mark_best=False, ax=ax)
    plot.rate_by_cutoff(CHAIN, 2, cutoffs=[1], wait_for_timer=True, mark_best=False, ax=ax)
    local, _, timed = ax.lines
    assert [local.get_ydata()[0], timed.get_ydata()[0]] == pytest.approx([0.01, 0.01])


def test_rate_by_distance(ax):
    hardware = Hardware(distance=1, lam="0.95", round_time="0.001")
    one, two, bound = plot.rate_by_distance(hardware, [66, 22], segments="1,2", cutoff=4, ax=ax).lines
    assert list(two.get_xdata()) == [22, 66] and "per second" in ax.get_ylabel()
    assert one.get_ydata() == pytest.approx([1000 * math.exp(-x) for x in (1, 3)])
    assert two.get_ydata() == pytest.approx([1000 * rate_of_two(math.exp(-x / 2), 0.95, 4) for x in (1, 3)])
    assert bound.get_ydata() == pytest.approx([-1000 * math.log2(1 - math.exp(-x)) for x in (1, 3)])


def test_rate_by_distance_with_the_best_cutoff(ax):
    (curve,) = plot.rate_by_distance(FIBRE, 132, optimize_cutoff=True, repeaterless=False, ax=ax).lines
    assert curve.get_ydata()[0] == pytest.approx(
        max(rate_of_two(math.exp(-3), 0.99, t) for t in range(1, 60))
    )


def test_decay_map(ax):
    chances, decays = [0.1, 0.3, 0.9], [0.5, 0.9]
    plot.decay_map(chances[::-1], decays, cutoff=5, ax=ax)
    expected = [[spectrum(p, lam, 5)[0][0] for p in chances] for lam in decays]
    assert numpy.allclose(ax.collections[0].get_array(), expected, rtol=1e-6)
    assert ax.get_title() == "cut-off = 5" and "B" in ax.figure.axes[1].get_ylabel()


def test_complement_resolves_what_floats_do_not(ax):
    plot.decay_map("0.5", [1 - fmpq(1, 10**30), 1], cutoff=2, complement=True, ax=ax)
    grid = ax.collections[0].get_array()
    assert grid[0, 0] * 1e30 == pytest.approx(4 / 9) and grid.mask[1, 0] and "hatched" in ax.get_title()
    assert [text.get_text() for text in ax.get_yticklabels()] == ["1 − 1.00e-30", "1"]


@pytest.mark.parametrize(
    ("of", "xs"), [("K", [0, 1, 2]), ("Lambda", [0.25, 0.5, 1]), ("fidelity", [7 / 16, 5 / 8, 1])]
)
def test_distribution(ax, of, xs):
    (line,) = plot.distribution(Chain(p="0.5", lam="0.5"), 2, k_max=2, of=of, ax=ax).lines
    assert list(line.get_xdata()) == xs
    assert line.get_ydata() == pytest.approx([1 / 3, 1 / 3, 1 / 6][:: 1 if of == "K" else -1])


def test_a_wide_ball_is_a_band(ax):
    plot.distribution(Chain(p=arb("0.5 +/- 0.05"), lam=1), 2, k_max=1, ax=ax)
    heights = [y for x, y in ax.collections[0].get_paths()[0].vertices if x == 0]
    assert min(heights) <= 0.45 / 1.55 and max(heights) >= 0.55 / 1.45


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ax: plot.error("chain", ax=ax), "must be a Chain"),
        (lambda ax: plot.error(CHAIN, ax=[ax]), "one Matplotlib Axes"),
        (lambda ax: plot.rate_by_cutoff(CHAIN, ax=ax), "n must be"),
        (lambda ax: plot.rate_by_cutoff(CHAIN, 2, cutoffs="none", ax=ax), "no finite value"),
        (lambda ax: plot.rate_by_cutoff(CHAIN, 2, cutoffs="1:1e9", ax=ax), "past the limit"),
        (lambda ax: plot.rate_by_cutoff(Route(p=[1], lam=1), 2, ax=ax), "leave out n"),
        (lambda ax: plot.rate_by_distance(FIBRE, 9, optimize_cutoff=True, cutoff=2, ax=ax), "both"),
        (lambda ax: plot.rate_by_distance(FIBRE, ["1", "1.00000000000000000001"], ax=ax), "too close"),
        (lambda ax: plot.decay_map("0.1:0.2:1000", "0:1:1000", ax=ax), "past the limit"),
        (lambda ax: plot.decay_map("0.1,2", "0.5", ax=ax), "outside its range"),
        (lambda ax: plot.distribution(CHAIN, 2, of="k", ax=ax), "one of K"),
        (lambda ax: plot.distribution(Chain(p="0.5", lam=1), 2, of="Lambda", ax=ax), "plot K instead"),
    ],
)
def test_bad_input_leaves_the_axes_alone(ax, call, message):
    with pytest.raises((ParameterError, LimitError), match=message):
        call(ax)
    assert not ax.has_data() and not ax.get_xlabel()


def test_delivery_in_seconds():
    line = plot.delivery(Hardware(lengths=[20, 40], loss_db_per_km="0.5")).lines[0]
    time, chance = line.get_xdata()[100], line.get_ydata()[100]
    assert chance == pytest.approx((1 - 0.9 ** (time // 1e-4)) * (1 - 0.99 ** (time // 2e-4)))
    assert line.get_ydata()[-2] < 0.999 <= line.get_ydata()[-1]
