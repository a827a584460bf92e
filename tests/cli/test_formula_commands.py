import csv
import json
import shlex
from fractions import Fraction

import pytest

from qasym import SingularExpansion
from qasym.cli import main


@pytest.fixture
def run(capsys):
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


def holds(ball, value, width):
    return abs(Fraction(ball["mid"]) - Fraction(value)) <= Fraction(ball["rad"]) <= width


def test_coefficients_in_each_format(run):
    line = "coefficients '-log(1-x)' --n 2:3"
    assert run(f"{line} --exact")[1].split() == ["n", "exact_coefficient", "2", "1/2", "3", "1/3"]
    assert run(f"{line} --egf --format bfile") == (0, "2 1\n3 2\n", "")
    report = json.loads(run(f"{line} --digits 30 --format json")[1])
    assert report["formula"] == "-log(1-x)" and holds(report["coefficient"][1], "1/3", 1e-30)
    printed = run(f"{line} --format csv")[1]
    assert [row["n"] for row in csv.DictReader(printed.splitlines())] == ["2", "3"] and "log" not in printed


def test_a_text_may_start_like_the_option_for_help(run):
    assert run("coefficients --n 3 --exact '-sinh(x)'")[1].split()[-1] == "-1/6"


def test_a_long_line_of_a_b_file(run):
    assert run("coefficients '1/(1-10x)' --n 6000:6001 --format bfile")[1].split()[::3] == [
        "6000",
        "1" + "0" * 6001,
    ]


def test_asymptotics_in_each_format(run):
    line = "asymptotics '(1-sqrt(1-4x))/(2x)' --terms 2 --n 10"
    assert run(f"{line} --digits 5")[1].startswith("a_n ~ 4^n * n^(-3/2) * (0.56419 - 0.63471/n)\n")
    report = json.loads(run(f"{line} --format json")[1])
    assert (report["alpha"], report["proved"], report["singularities"][0]["kind"]) == ("-3/2", True, "branch")
    error = abs(float(report["approx"]["mid"]) - 16796)
    assert holds(report["B"], 4, 1e-14) and error < float(report["error_bound"]["mid"]) < 1000 * error
    (row,) = csv.DictReader(run("asymptotics '1/(1+x^2)' --format csv")[1].splitlines())
    assert (row["A"], float(row["B_mid"])) == ("", 1)


def test_verify(run, monkeypatch):
    line = "verify 'E.g.f.: 1/(2-exp(x))' --n 4"
    code, printed, verdict = run(f"{line} --format json")
    report = json.loads(printed)
    assert (code, verdict, report["n"]) == (0, "Every bound holds.\n", [0, 1, 2, 3, 4])
    assert holds(report["coefficient"][4], 75, 0)
    true = SingularExpansion.error_bound
    monkeypatch.setattr(
        SingularExpansion, "error_bound", lambda self, n: true(self, n) / 10 ** (9 * (n == 3))
    )
    code, printed, _ = run(line)
    assert code == 1 and printed.endswith("FAILS at n = 3.\n")


@pytest.mark.parametrize(("picture", "word"), [("error", "proved bound"), ("singularities", "branch point")])
def test_plots(run, tmp_path, picture, word):
    target = tmp_path / "a.svg"
    assert run(f"plot {picture} '-log(1-x)*exp(x)' --terms 2 --out {target}") == (0, "", "")
    assert word in target.read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("coefficients 1/2x", "column 4"),
        ("coefficients exp(x) --format bfile", "a_2 is a fraction; add --egf"),
        ("coefficients Pi*x --exact", "balls only"),
        ("coefficients x --exact --digits 5", "no effect"),
        ("coefficients x --n 5:2", "empty range"),
        ("coefficients x --n 0:1e30", "limit"),
        ("asymptotics exp(x)", "entire"),
        ("asymptotics 1/(1-x) --p 0.1", "--p is for a chain"),
        ("verify 1/(1-x) --poles 2", "use --terms"),
        ("asymptotics --p 0.1 --lam 0.9 --egf", "needs the TEXT"),
    ],
)
def test_refusals(run, line, cause):
    code, printed, message = run(line)
    assert (code, printed) == (2, "") and cause in message
