import csv
import json

import pytest

from qasym.cli import main
from qasym.repeater.formulas import distribution_formula, formula, uncut


def run(capsys, line):
    code = main(["formula", *line.split()])
    return code, *capsys.readouterr()


def test_prints_the_formula_alone(capsys):
    for line, expected in [
        ("--n 3", str(formula(3))),
        ("--n 3 --cutoff 4 --syntax latex", formula(3, 4).to_latex()),
        ("--n 3 --cutoff T --syntax mathematica", formula(3, "T").to_mathematica()),
        ("--n 3 --distribution", str(distribution_formula(3))),
    ]:
        assert run(capsys, line) == (0, expected + "\n", "")


def test_json_and_csv(capsys):
    assert json.loads(run(capsys, "--n 2 --cutoff T --format json")[1]) == {
        "format": 1,
        "n": 2,
        "cutoff": "T",
        "syntax": "sympy",
        "formula": str(formula(2, "T")),
    }
    (row,) = csv.DictReader(run(capsys, "--n 3 --distribution --format csv")[1].splitlines())
    assert row["distribution_formula"] == str(distribution_formula(3))


@pytest.mark.parametrize(
    "line", ["", "--n 0", "--n 51", "--n 3 --cutoff x", "--n 3 --cutoff 4 --distribution"]
)
def test_bad_input_gets_one_line(capsys, line):
    code, out, err = run(capsys, line)
    assert (code, out, err.count("\n")) == (2, "", 1)


def test_an_interrupt_prints_no_partial_formula(capsys, monkeypatch):
    def interrupted(steps, label):
        yield steps[0]
        raise KeyboardInterrupt

    monkeypatch.setattr(uncut, "track", interrupted)
    code, out, err = run(capsys, "--n 5")
    assert (code, out, err.strip()) == (130, "", "qasym: interrupted")
