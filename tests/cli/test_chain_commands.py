import csv
import io
import json
import subprocess
import sys
from fractions import Fraction

import pytest
from flint import arb

from qasym import Asymptotics, Chain, PrecisionError
from qasym.cli import main

A = Fraction("1.046038697740954197891513142285260844987")
EXAMPLE = "--p 0.1 --lam 0.995"


def run(capsys, line):
    code = main(line.split())
    return code, *capsys.readouterr()


def test_the_main_job():
    command = [sys.executable, "-m", "qasym", "asymptotics", *EXAMPLE.split()]
    out = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert all(part in out for part in ("1.04603869774", "0.955324222312", "error_bound"))


def test_json_encloses(capsys):
    code, out, err = run(capsys, f"asymptotics {EXAMPLE} --digits 30 --poles 2 --format json")
    found = json.loads(out)
    assert (code, err, found["format"], found["p"], len(found["terms"])) == (0, "", 1, "0.1", 2)
    assert abs(Fraction(found["A"]["mid"]) - A) <= Fraction(found["A"]["rad"]) <= A / 10**30


def test_csv_has_a_row_for_each_n(capsys):
    _, out, _ = run(capsys, "mean --p 1/2 --lam 1/4 --n 1:3 --exact --variance --moment 2 --format csv")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [row["n"] for row in rows] == ["1", "2", "3"]
    assert [rows[1][f"exact_{name}"] for name in ("mean", "moment", "variance")] == [
        "3/7",
        "11/31",
        "260/1519",
    ]
    assert abs(Fraction(rows[1]["mean_mid"]) - Fraction(3, 7)) <= Fraction(rows[1]["mean_rad"]) < 1e-15


def test_no_cutoff_can_be_named(capsys):
    assert run(capsys, f"mean {EXAMPLE} --n 3 --cutoff none") == run(capsys, f"mean {EXAMPLE} --n 3")


def test_a_map_over_hardware(capsys, tmp_path):
    options = "--distance 100:400:4 --segments 4 --coherence-time 1,2,3 --round-time 1e-3"
    assert run(capsys, f"plot map {options} --out {tmp_path}/map.svg") == (0, "", "")
    assert "coherence time" in (tmp_path / "map.svg").read_text()
    assert run(capsys, f"plot map {options} --p 0.1 --out {tmp_path}/other.svg")[0] == 2


def test_a_long_exact_mean_is_printed_whole(capsys):
    _, out, _ = run(capsys, f"mean {EXAMPLE} --n 70 --exact --format json")
    assert json.loads(out)["exact_mean"] == str(Chain(p=0.1, lam=0.995).exact_mean(70))


def test_verify(capsys, monkeypatch):
    code, out, _ = run(capsys, f"verify {EXAMPLE} --n 3:9")
    assert (code, out.count("yes")) == (0, 7)
    true_bound = Asymptotics.error_bound
    monkeypatch.setattr(Asymptotics, "error_bound", lambda self, n: true_bound(self, n) / arb(100))
    code, out, _ = run(capsys, f"verify {EXAMPLE}")
    assert code == 1
    assert "FAILS" in out


@pytest.mark.parametrize(
    "line",
    [
        "mean --p nan --lam 0.9 --n 2",
        "mean --p 0 --lam 0.9 --n 2",
        "mean --p 0.1 --lam 1.5 --n 2",
        "mean --p 1e-999999999 --lam 0.9 --n 2",
        f"mean {EXAMPLE} --n 0",
        f"mean {EXAMPLE} --n 2.5",
        f"mean {EXAMPLE} --n 5:2",
        f"mean {EXAMPLE} --n 2 --cutoff 1.5",
        f"mean {EXAMPLE} --n 2 --digits many",
        f"mean {EXAMPLE} --n 2 --format xml",
        f"mean {EXAMPLE}",
        "asymptotics --lam 0.9",
        "asymptotics --p 1e-20 --lam 0.5",
        f"asymptotics {EXAMPLE} --lam-end 0.9",
        f"mean {EXAMPLE} --n 2 --p=0.2",
        f"plot error {EXAMPLE} --lam 0.5 --out twice.png",
        "nonsense",
    ],
)
def test_bad_input_is_one_plain_line(capsys, line):
    code, out, err = run(capsys, line)
    assert (code, out, err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("error, expected", [(PrecisionError("out of reach"), 1), (KeyboardInterrupt(), 130)])
def test_other_exit_codes(capsys, monkeypatch, error, expected):
    def fail(*args, **kwargs):
        raise error

    monkeypatch.setattr(Chain, "asymptotics", fail)
    assert run(capsys, f"asymptotics {EXAMPLE}")[:2] == (expected, "")
