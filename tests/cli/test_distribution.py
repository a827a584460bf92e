import csv
import io
import json
from fractions import Fraction

import pytest

from qasym.cli import main


@pytest.fixture
def distribution(capsys):
    return lambda options: (main(["distribution", *options.split()]), *capsys.readouterr())


def encloses(ball, value):
    return abs(Fraction(ball["mid"]) - Fraction(value)) <= Fraction(ball["rad"]) <= Fraction(value) / 10**15


def test_json(distribution):
    options = "--p 1/2 --lam 0.9 --n 2 --k-max 2 --level 2/3 --fidelity 0.925 --exact --format json"
    code, out, err = distribution(options)
    found = json.loads(out)
    assert (code, err, found["k"], found["quantile"]) == (0, "", [0, 1, 2], 1)
    assert (found["exact_pmf"], found["exact_tail"]) == (["1/3", "1/3", "1/6"], "1/6")
    assert found["exact_fidelity_at_least"] == "2/3"
    balls = (
        found["pmf"][2],
        found["cdf"][2],
        found["tail"],
        found["fidelity_at_least"],
        found["pair_fidelity"][1],
    )
    assert all(map(encloses, balls, ["1/6", "5/6", "1/6", "2/3", "0.925"]))


def test_the_default_table_needs_no_lam_and_holds_nearly_everything(distribution):
    code, out, _ = distribution("--p 1/2 --n 2")
    lines = out.splitlines()
    assert (code, lines[0], lines[2].split()) == (0, "tail = 0.000651041666666667", ["k", "pmf", "cdf"])
    assert lines[-1].startswith("10 ")


def test_csv_with_exact_zeros(distribution):
    _, out, _ = distribution("--p 1/2 --lam -1/3 --n 2 --cutoff 2 --k-max 2 --format csv")
    rows = list(csv.DictReader(io.StringIO(out)))
    zeros = [rows[2]["pmf_mid"], rows[2]["pmf_rad"], rows[0]["tail_rad"], rows[1]["pair_fidelity_rad"]]
    assert (len(rows), zeros, rows[1]["pair_fidelity_mid"]) == (3, ["0"] * 4, "0")


def test_a_zero_fidelity_with_an_irrational_lam(distribution):
    options = "--p 0.5 --n 2 --coherence-time 1 --round-time 1e-3 --lam-swap -1/3 --k-max 1 --format json"
    assert json.loads(distribution(options)[1])["pair_fidelity"][0] == {"mid": "0", "rad": "0"}


def test_hardware_and_no_table(distribution):
    _, out, _ = distribution("--distance 500 --segments 2 --level 0.5 --format json")
    found = json.loads(out)
    assert "pmf" not in found
    assert found["quantile"] * float(found["p"]["mid"]) == pytest.approx(0.6931, abs=1e-4)  # log 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--p 0.5", "--n is missing"),
        ("--p 0.5 --n 2:4", "not a range"),
        ("--p 0.5 --n 3 --fidelity 0.9", "--lam"),
        ("--p 0.5 --n 3 --lam-swap 0.9", "--lam"),
        ("--p 0.5 --n 3 --lam-end 0.9", "does not fix the noise"),
        ("--p 0.5 --n 3 --level 95", "level = '95' is outside"),
        ("--p 0.5 --n 3 --level 0.5 --exact", "needs --k-max"),
        ("--p 0.5 --n 3 --k-max 1e9", "past the limit"),
        ("--p 1 --n 3 --lam 0.9 --k-max 1e5 --digits 1e5", "k_max times digits"),
        ("--p 1e-9 --n 3", "too far to list"),
    ],
)
def test_bad_input(distribution, options, message):
    code, out, err = distribution(options)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
