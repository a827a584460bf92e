import csv
import json

import pytest
from checks import assert_encloses
from flint import arb, ctx

from qasym import Chain
from qasym.cli import main

CHAIN = "--p 0.03 --lam 0.998"


def run(capsys, line):
    return main(["rate", *line.split()]), *capsys.readouterr()


def results(capsys, line):
    with ctx.workprec(200):
        return json.loads(
            run(capsys, line + " --format json")[1],
            object_hook=lambda x: arb(x["mid"], x["rad"]) if "mid" in x else x,
        )


def test_table(capsys):
    code, out, err = run(capsys, f"{CHAIN} --n 5 --cutoff 60")
    assert (code, err) == (0, "")
    assert "delivery_time = 126.355613652076" in out and "key_rate      = 0.00234114865560750" in out


def test_binning_and_the_timer(capsys):
    found = results(capsys, f"{CHAIN} --n 5 --cutoff 60 --binning --digits 30")
    assert_encloses(found["key_rate"], "0.002502576015047633263968979421044968676009", 30)
    found = results(capsys, f"{CHAIN} --n 5 --cutoff 60 --wait-for-timer")
    assert found["wait_for_timer"] is True and found["binning"] is False
    with ctx.workprec(200):
        assert_encloses(found["delivery_time"], 60 / (1 - arb("0.97") ** 60) ** 5)
        assert_encloses(found["key_rate"], found["key_fraction"] / found["delivery_time"])


def test_a_range_as_csv(capsys):
    rows = list(csv.DictReader(run(capsys, f"{CHAIN} --n 4:5 --format csv")[1].splitlines()))
    assert [row["n"] for row in rows] == ["4", "5"]
    assert float(rows[0]["key_rate_mid"]) == pytest.approx(float(Chain(p="0.03", lam="0.998").key_rate(4)))
    assert (rows[1]["key_rate_mid"], rows[1]["key_rate_rad"]) == ("0", "0")


def test_hardware_adds_seconds_and_the_repeaterless_bound(capsys):
    line = "--distance 400 --segments 8 --coherence-time 1 --round-time 250e-6"
    found = results(capsys, line)
    with ctx.workprec(200):
        assert_encloses(found["key_rate_per_second"], found["key_rate"] * 4_000)
        assert_encloses(found["repeaterless_bound"], -(1 - (arb(-400) / 22).exp()).log_base(2))
    several = results(capsys, line + " --n 7:8")
    assert several["key_rate_per_second"][1].overlaps(found["key_rate_per_second"])
    assert "repeaterless_bound" not in several


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "--n is missing"),
        ("--n 3 --wait-for-timer", "needs a global cutoff"),
        ("--n 3 --binning --lam-end 0.9", "lam_end"),
        ("--n 1:1e9", "past the limit"),
    ],
)
def test_bad_input(capsys, line, message):
    code, out, err = run(capsys, f"{CHAIN} {line}")
    assert (code, out) == (2, "") and message in err
