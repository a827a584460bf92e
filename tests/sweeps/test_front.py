import csv
from fractions import Fraction

import pandas as pd
import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import Chain, LimitError, ParameterError
from qasym.repeater.hardware import Hardware
from qasym.repeater.named_parameters import PARAMETERS
from qasym.sweeps import plan, read_sweep, sweep


@pytest.mark.parametrize("digits", [1, 15, 60])
def test_two_links_against_closed_forms(digits):
    table = sweep("mean,fidelity,variance,delivery_time", p="0.1:0.9:4", lam="1/3,0.99", n=2, digits=digits)
    assert [row["p"] for row in table][::2] == [fmpq(k, 30) for k in (3, 11, 19, 27)]
    for row in table:
        p, q = row["p"], 1 - row["p"]
        mean, square = (p / (1 + q) * (1 + q * x) / (1 - q * x) for x in (row["lam"], row["lam"] ** 2))
        assert_encloses(row["mean"], mean, digits)
        assert_encloses(row["fidelity"], (1 + 3 * mean) / 4, digits)
        assert_encloses(row["variance"], square - mean**2, digits)
        assert_encloses(row["delivery_time"], 2 / p - 1 / (1 - q * q), digits)


def test_a_short_midpoint_keeps_its_digits():
    assert_encloses(sweep("mean", p=1, lam=1, lam_gen="0.1", n=1, digits=80)[0]["mean"], fmpq(1, 10), 80)


def test_poles():
    table = sweep(["rho", "A", "b"], p=0.1, lam=0.995, cutoff=[None, 5])
    assert table.results == ("rho", "A", "B") and table.column("cutoff") == [None, 5]
    for row in table:
        asymptotics = Chain(p="0.1", lam="0.995", cutoff=row["cutoff"]).asymptotics(digits=30)
        for name in table.results:
            assert_encloses(row[name], getattr(asymptotics, name))


@pytest.mark.parametrize("options", [{}, {"binning": True}, {"wait_for_timer": True}])
def test_hardware_and_rates(options):
    fixed = {"coherence_time": "0.1", "round_time": "1e-3", "loss_db_per_km": "0.2"}
    table = sweep("key_fraction,key_rate,best_cutoff", distance="40,60", n=3, cutoff=9, **fixed, **options)
    assert table.options == {"digits": 15, "binning": False, "wait_for_timer": False} | options
    for row in table:
        hardware = Hardware(distance=row["distance"], segments=3, **fixed)
        chain = hardware.chain(cutoff=9)
        best = chain.best_cutoff(3, **options, digits=20)
        assert_encloses(row["key_fraction"], chain.key_fraction(3, "binning" in options, digits=20))
        assert_encloses(row["key_rate"], chain.key_rate(3, **options, digits=20))
        assert_encloses(row["key_rate_per_second"], hardware.key_rate_per_second(cutoff=9, **options))
        assert_encloses(row["best_key_rate_per_second"], hardware.per_second(best.key_rate))
        assert row["best_cutoff"] == best.cutoff and row["best_gap"].is_zero()


def test_no_best_cutoff_and_no_key():
    perfect, useless = sweep("best_cutoff", p=0.5, lam=1, lam_gen=[1, 0.5], n=2)
    assert perfect["best_cutoff"] is None and useless["best_key_rate"].is_zero()


def test_every_parameter_has_its_place():
    assert sorted(plan._ORDER) == sorted(PARAMETERS)


def test_pandas_reads_numbers(tmp_path):
    path = tmp_path / "a.csv"
    sweep("mean", p="0.1:0.2:4", lam=0.9, n=[2, 10**12], cutoff="none,4", out=path)
    frame = pd.read_csv(path)
    assert len(frame) == 16 and frame["error"].isna().all()
    for name in "p", "lam", "n", "cutoff", "mean_mid", "mean_rad":
        assert pd.api.types.is_numeric_dtype(frame[name])
    assert Fraction(frame["p_exact"][4]) == Fraction(2, 15) and frame["p"][4] == pytest.approx(2 / 15)


def test_values_beyond_floats(tmp_path):
    path = tmp_path / "a.csv"
    sweep("mean", p=1, lam=1, lam_gen="0.3", n=10**12, out=path)
    sweep("delivery_time", p="3e-900", lam=1, n=1, out=tmp_path / "b.csv")
    with ctx.workprec(300):
        assert_encloses(read_sweep(path)[0]["mean"], arb("0.3") ** 10**12)
    assert_encloses(read_sweep(tmp_path / "b.csv")[0]["delivery_time"], fmpq(10**900, 3))


def test_a_failure_spares_the_rest(tmp_path):
    path = tmp_path / "a.csv"
    with pytest.warns(RuntimeWarning, match="3 of 4 points failed"):
        table = sweep("B,mean", p="-1,0.5", lam=0.9, lam_end="0.5,1", n=2, out=path)
    assert table.failed == read_sweep(path).failed == 3
    assert [list(row.results) for row in table] == [[], [], ["mean"], ["B", "mean"]]
    assert "outside its range" in table[0].error and table[2].error.startswith("B: ") and not table[3].error
    assert table.column("B")[:3] == [None] * 3


def test_a_reason_is_never_a_formula(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise ZeroDivisionError('=1+1;=2\t@x\r\n"λ\0')

    monkeypatch.setattr(Chain, "mean", fail)
    with pytest.warns(RuntimeWarning):
        table = sweep("mean", p=0.5, lam=0.9, n=2, out=tmp_path / "a.csv")
    _, line = (tmp_path / "a.csv").read_text("ascii").splitlines()
    assert next(csv.reader([line]))[-2] == table[0].error and not {";", "\t"} & set(line)
    assert table[0].error.startswith("mean: ZeroDivisionError =1+1")


@pytest.mark.parametrize(
    ("quantity", "options", "message"),
    [
        ("C", {}, "not a quantity"),
        ([], {}, "not a quantity"),
        ("B", {"lambda": 1}, "not a parameter"),
        ("B", {"lam": None}, "lam is missing"),
        ("B", {"p": "2:3:100000"}, "outside its range"),
        ("B", {"p": "0,2", "lam": "0:1:5000"}, "outside its range"),
        ("B", {"cutoff": 0}, "cutoff must be"),
        ("B", {"cutoff": 2.5}, "whole number"),
        ("B", {"n": 3}, "n has no effect"),
        ("B", {"round_time": 1}, "round_time has no effect"),
        ("B", {"binning": True}, "binning has no effect"),
        ("B", {"lam_end": "0.5,0.6"}, "does not support lam_end"),
        ("B", {"local_cutoff": 3, "lam_end": "0.9"}, "does not support lam_end"),
        ("B", {"lam_swap": 0}, "without a pole"),
        ("B", {"distance": 3}, "cannot be combined"),
        ("B", {"digits": 0}, "digits"),
        ("B", {"workers": 0}, "workers"),
        ("B", {"executor": 4}, "Executor"),
        ("B", {"scheduler": ""}, "address"),
        ("B", {"resume": True, "overwrite": True}, "cannot be combined"),
        ("mean", {}, "n is missing"),
        ("mean", {"n": "2:3", "segments": "2:3", "distance": 9, "p": None}, "give one of them"),
        ("key_rate", {"n": 2, "wait_for_timer": True, "cutoff": "none"}, "needs a global cutoff"),
        ("key_rate", {"n": 2, "binning": True, "lam_end": 0.5}, "does not support lam_end"),
        ("best_cutoff", {"n": 2, "cutoff": 4}, "chooses the cut-off"),
    ],
)
def test_hopeless_sweeps_are_refused_before_a_file_is_made(tmp_path, quantity, options, message):
    with pytest.raises(ParameterError, match=message):
        sweep(quantity, out=tmp_path / "a.csv", **{"p": 0.5, "lam": 0.9} | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": "0.1:1:1e5", "lam": "0:1:1e5"}, "10,000,000,000 points"),
        ({"p": "0.1:1:1e4", "lam": "0:1:1e3"}, "give out"),
        ({"distance": "1e9,1e10", "n": 1, "lam": 1}, "loss of a link"),
    ],
)
def test_limits(options, message):
    with pytest.raises(LimitError, match=message):
        sweep("B", **options)


def test_rows_are_not_taken_from_a_replaced_file(tmp_path):
    first = sweep("B", p=0.5, lam=0.9, out=tmp_path / "a.csv")
    sweep("B", p=0.6, lam=0.9, out=tmp_path / "a.csv", overwrite=True)
    with pytest.raises(ParameterError, match="has changed"):
        first[0]


def test_the_best_local_cutoff_beside_the_global_one(tmp_path):
    names = "best_cutoff,best_local_cutoff,mean"
    sweep(names, p="0.03", lam="0.998,1", n=5, cutoff=9, round_time="0.001", out=tmp_path / "best.csv")
    row, ideal = read_sweep(tmp_path / "best.csv")
    assert (row["best_cutoff"], row["best_local_cutoff"], ideal["best_local_cutoff"]) == (56, 41, None)
    rate = Chain(p="0.03", lam="0.998", local_cutoff=41).key_rate(5, digits=30)
    assert_encloses(row["best_local_key_rate"], rate)
    assert row["best_local_key_rate_per_second"].overlaps(1000 * rate) and row["best_local_gap"].is_zero()


@pytest.mark.parametrize(
    ("quantity", "more", "message"),
    [
        ("best_local_cutoff,key_rate", {"binning": True}, "does not support binning"),
        ("best_local_cutoff,best_cutoff", {"wait_for_timer": True}, "does not support wait_for_timer"),
        ("best_local_cutoff,best_cutoff", {"local_cutoff": 3}, "chooses the cut-off"),
    ],
)
def test_the_best_local_cutoff_ignores_no_option(quantity, more, message):
    with pytest.raises(ParameterError, match=message):
        sweep(quantity, p="0.1", lam="0.99", n=3, **more)


def test_rows_are_mappings():
    with pytest.warns(RuntimeWarning):
        table = sweep("mean", p="0,1", lam="0.9", n=2, cutoff=pd.Series(["inf"], dtype="float32").to_numpy())
    failed, row = table
    assert dict(row) == {"p": 1, "lam": fmpq(9, 10), "n": 2, "cutoff": None, "mean": 1}
    assert "mean" in row and "mean" not in failed and failed.get("mean") is None
    assert list(pd.DataFrame(table)["p"]) == [0, 1]
    assert "p=0" in repr(failed) and "outside its range" in repr(failed)
    with pytest.raises(KeyError, match="p = 0 is outside its range"):
        failed["mean"]
    with pytest.raises(ParameterError, match=r"column\('mean'\)"):
        table["mean"]


@pytest.mark.parametrize("name", ["b.csv.gz", "B.XLSX"])
def test_a_name_that_promises_another_format(tmp_path, name):
    (path := tmp_path / name).write_text("kept")
    with pytest.raises(ParameterError, match="plain CSV"):
        sweep("B", p="0.1", lam="0.9", out=path, overwrite=True)
    assert path.read_text() == "kept"
