"""The scripts that redraw and check the paper, each at a small size."""

import csv
from pathlib import Path

import claims
import coefficients
import figures
import pytest
import verify_bounds
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import Asymptotics


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper") / "new"
    assert figures.main(["--quick", "--out", str(out)]) == 0
    return out


def test_seven_figures_with_their_data(folder):
    assert len(list(folder.glob("*.csv"))) == 7
    assert all(x.with_suffix(".png").read_bytes().startswith(b"\x89PNG") for x in folder.glob("*.csv"))


@pytest.mark.parametrize(
    ("name", "inputs", "column", "value"),
    [
        ("rate_by_cutoff", {"p": "0.03", "best": "1", "cutoff": "56"}, "key_rate", "0.00235379700971900"),
        ("rate_by_cutoff", {"p": "0.03", "cutoff": "inf"}, "key_rate", 0),
        ("convergence", {"p": "0.1", "lam": "0.9", "n": "2"}, "mean", fmpq(181, 361)),
        ("decay_slices", {"cutoff": "2", "q": "0.5", "lam": "0"}, "B", fmpq(2, 3)),
        ("monte_carlo", {"k": "0"}, "probability", fmpq(2**6, 5**6 - 3**6)),
        ("noise_distributions", {"n": "2", "k": "1"}, "probability", fmpq(18, 190)),
        ("noise_distributions", {"n": "2", "k": "2"}, "Lambda", fmpq(199, 200) ** 2),
    ],
)
def test_the_data_encloses_known_values(folder, name, inputs, column, value):
    with (folder / f"{name}.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if inputs.items() <= row.items())
    with ctx.workprec(200):
        assert_encloses(arb(row[f"{column}_mid"], row[f"{column}_rad"]), value, 14)


def test_figures_are_not_overwritten_unasked(tmp_path, capsys):
    (tmp_path / "monte_carlo.csv").write_text("mine")
    arguments = ["--quick", "--out", str(tmp_path), "--only", "monte_carlo", "--format", "pdf"]
    with pytest.raises(SystemExit, match="2"):
        figures.main(arguments)
    assert "--overwrite" in capsys.readouterr().err and (tmp_path / "monte_carlo.csv").read_text() == "mine"
    assert figures.main([*arguments, "--overwrite"]) == 0
    assert (tmp_path / "monte_carlo.pdf").read_bytes().startswith(b"%PDF")


def test_the_verdicts_are_those_in_the_docs(capsys):
    def verdicts(text):
        cells = (line.split(" | ") for line in text.splitlines())
        return {row[0]: row[1] for row in cells if row[1:2] in (["holds"], ["**fails**"])}

    assert claims.main(["--quick", "--markdown"]) == 0
    found = verdicts(capsys.readouterr().out)
    assert len(found) == len(claims.CLAIMS)
    assert found == verdicts((Path(__file__).parents[1] / "docs/figures.md").read_text(encoding="utf-8"))


def test_coefficients(capsys):
    assert coefficients.main(["--p", "1/2", "--lam", "1/4", "--n", "2", "--digits", "60"]) == 0
    assert f"E[Lambda_2] = 0.{'428571' * 10}\n" in capsys.readouterr().out


def test_bounds_hold(capsys):
    assert verify_bounds.main(["--quick", "--n-max", "5"]) == 0
    assert "80 of 80 bounds hold" in capsys.readouterr().out


def test_a_bound_that_is_too_small_fails_both_scripts(monkeypatch, capsys):
    true = Asymptotics.error_bound
    monkeypatch.setattr(Asymptotics, "error_bound", lambda self, n: (true(self, n) / 100).mid())
    monkeypatch.setattr(Asymptotics, "_enclose", lambda self, n: self.approx(n) + self.error_bound(n))
    assert verify_bounds.main(["--quick", "--n-max", "2", "--poles", "1"]) == 1
    assert coefficients.main(["--n", "2", "--digits", "20"]) == 1
    out = capsys.readouterr().out
    assert "FAILS at Chain(p='0.1', lam='0.9')" in out and "FAIL to give" in out


@pytest.mark.parametrize("script", [coefficients, verify_bounds])
def test_bad_input(script, capsys):
    with pytest.raises(SystemExit, match="2"):
        script.main(["--p", "2"])
    assert "outside its range" in capsys.readouterr().err
