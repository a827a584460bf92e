import math

import numpy
import pytest

from qasym import LimitError, ParameterError, plot
from qasym.sweeps import sweep


def mean_of_two(p, lam):
    return p / (2 - p) * (1 + (1 - p) * lam) / (1 - (1 - p) * lam)


def means(**parameters):
    return sweep(["mean", "fidelity"], workers=1, **{"n": 2} | parameters)


def test_curves_from_a_file(ax, tmp_path):
    means(p="0.1:0.5:5", lam="0.9,0.5", out=tmp_path / "$a_b$.csv")
    plot.sweep(tmp_path / "$a_b$.csv", ax=ax)
    assert [line.get_label() for line in ax.lines] == ["λ = 0.5", "λ = 0.9"] and ax.get_title() == "n = 2"
    for line, lam in zip(ax.lines, (0.5, 0.9), strict=True):
        assert line.get_ydata() == pytest.approx([mean_of_two(k / 10, lam) for k in range(1, 6)])


def test_a_full_grid_is_a_map_with_contours(ax):
    plot.sweep(means(p="0.001:0.1:9:log", lam="0.1:0.8:8"), "fidelity", ax=ax)
    chances, decays = numpy.meshgrid(numpy.geomspace(0.001, 0.1, 9), numpy.linspace(0.1, 0.8, 8))
    assert numpy.allclose(ax.collections[0].get_array(), (1 + 3 * mean_of_two(chances, decays)) / 4)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear") and ax.texts


def test_where_selects(ax):
    table = means(p="0.1:0.5:5", lam="0.1:0.9:5", n="1:5")
    with pytest.raises(LimitError, match="25 curves"):
        plot.sweep(table, ax=ax)
    with pytest.raises(ParameterError, match="needs one value of n"):
        plot.sweep(table, x="p", y="lam", ax=ax)
    (line,) = plot.sweep(table, where={"n": 2, "p": "1/5"}, ax=ax).lines
    assert line.get_ydata() == pytest.approx([mean_of_two(0.2, k / 10) for k in range(1, 10, 2)])


def test_no_cutoff_is_a_level(ax):
    curve, level = plot.sweep(means(p="0.1", lam="0.9", cutoff="1:3,none"), ax=ax).lines
    assert list(curve.get_xdata()) == [1, 2, 3]
    assert level.get_ydata()[0] == pytest.approx(mean_of_two(0.1, 0.9))


@pytest.mark.filterwarnings("ignore")
def test_failed_and_missing_points_are_named(ax, tmp_path):
    path = tmp_path / "a.csv"
    sweep("B", p="0.1", lam="0.9", lam_gen="0,0.5,0.9,1", out=path, workers=1)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    (line,) = plot.sweep(path, ax=ax).lines
    assert [math.isnan(y) for y in line.get_ydata()] == [True, False, False]
    assert "1 of 3 points failed" in ax.get_title() and "incomplete" in ax.get_title()
    with pytest.raises(ParameterError, match="no point has a value of B"):
        plot.sweep(path, where={"lam_gen": 0}, ax=ax)


@pytest.mark.parametrize("y", [None, "lam"])
def test_values_beyond_floats(ax, y):
    table = means(p="1e-900:1e-500:9:log", lam="0,0.5")
    with pytest.raises(ParameterError, match="only a logarithmic scale"):
        plot.sweep(table, y=y, log=False, ax=ax)
    plot.sweep(table, y=y, ax=ax).figure.draw_without_rendering()
    drawn = ax.lines[0].get_ydata() if y is None else list(ax.collections[0].get_array()[0])
    assert drawn == pytest.approx([k - math.log10(2) for k in range(-900, -499, 50)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantity": "$B$"}, "choose from mean, fidelity"),
        ({"x": "q"}, "not an input"),
        ({"x": "p", "y": "p"}, "different"),
        ({"where": {"p": "0.3"}}, "its values are 0.1, 0.2"),
        ({"where": "p=0.1"}, "must map"),
    ],
)
def test_bad_choices(ax, options, message):
    with pytest.raises(ParameterError, match=message):
        plot.sweep(means(p="0.1,0.2", lam="0.9"), **options, ax=ax)


@pytest.mark.parametrize(
    "axis, scale",
    [({"p": "0.1:0.5:6:log"}, "log"), ({"p": "0.1:0.5:6"}, "linear"), ({"p": "0.01:0.9:3:log"}, "log")],
)
def test_the_axis_follows_the_spacing(axis, scale):
    assert plot.sweep(sweep("B", lam="0.99", **axis)).get_xscale() == scale
