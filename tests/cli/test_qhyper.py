import csv
import json
from fractions import Fraction

import pytest

from qasym.cli import main

SERIES = ["qhyper", "--a-s", "0.5", "--b-s", "2.25", "--q", "0.25", "--z", "4"]


def test_table(capsys):
    assert main([*SERIES, "--digits", "25"]) == 0
    assert capsys.readouterr().out == "qhyper = -0.1975849091263356009534385\n"


def test_json_encloses_the_exact_value(capsys):
    arguments = ["--a", "8", "--a", "1/3", "--b", "0.2", "--q", "0.5", "--z", "0.5"]
    assert main(["qhyper", *arguments, "--exact", "--format", "json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["a_s"], report["b_s"], report["exact_qhyper"]) == (["8", "1/3"], ["0.2"], "119/9234")
    mid, rad = (Fraction(report["qhyper"][part]) for part in ("mid", "rad"))
    assert abs(mid - Fraction(119, 9234)) <= rad < 1e-17


def test_complex_lists_as_csv(capsys):
    arguments = ["--a-s", "1+1j", "--b-s", "2, 3+0.5j", "--q", "0.25", "--z", "3+4j"]
    assert main(["qhyper", *arguments, "--format", "csv"]) == 0
    (row,) = csv.DictReader(capsys.readouterr().out.splitlines())
    assert row["qhyper_real_mid"].startswith("9.1128851717734")
    assert row["qhyper_imag_mid"].startswith("-1.2727569971663")


def test_lists_may_be_empty(capsys):
    assert main(["qhyper", "--a-s", "", "--q", "-0.5", "--z", "-2"]) == 0
    assert capsys.readouterr().out == "qhyper = 0\n"


@pytest.mark.parametrize(
    "extra, message",
    [
        (["--b-s", "16"], "b_s[1] = 16"),
        (["--a-s", "0.1,,0.2"], "a_s[2] must be"),
        (["--a-s", "0.1,0.2"], "diverges"),
        (["--exact"], "terminates"),
    ],
)
def test_bad_input_is_one_line(extra, message, capsys):
    assert main([*SERIES, *extra]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and printed.err.count("\n") == 1 and not printed.out
