import io
import json
from pathlib import Path

import pytest
from checks import assert_encloses
from flint import arb, ctx

from qasym import Route
from qasym.cli import main
from qasym.files.route_reader import read_route

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
ROUTE, FIBRE = str(EXAMPLES / "route.csv"), str(EXAMPLES / "fibre.csv")
LINKS = {"p": ["0.3", "0.1", "0.5", "0.1"], "lam": ["0.999", "0.995", "0.998"]}


def report(capsys, *arguments):
    assert main(["route", *arguments, "--format", "json"]) == 0
    return json.loads(capsys.readouterr().out)


def ball(value):
    with ctx.workprec(200):
        return arb(value["mid"], value["rad"])


def test_no_cutoff_can_be_named(capsys):
    found = report(capsys, ROUTE, "--cutoff", "none")
    assert found == report(capsys, ROUTE)
    assert found["cutoff"] is None
    assert "local_cutoff" not in found


def test_every_option_reaches_the_route(capsys):
    options = (
        "--cutoff 30 --lam-end 0.999 --lam-gen 0.998 --lam-swap 0.997 --wait-for-timer --exact --digits 25"
    )
    found = report(capsys, ROUTE, *options.split())
    route = Route(**LINKS, cutoff=30, lam_end="0.999", lam_gen="0.998", lam_swap="0.997")
    assert (found["format"], found["n"], found["p"], found["cutoff"]) == (1, 4, LINKS["p"], 30)
    assert found["exact_mean"] == str(route.exact_mean())
    assert_encloses(ball(found["mean"]), route.exact_mean(), 25)
    assert_encloses(ball(found["fidelity"]), (1 + 3 * route.exact_mean()) / 4, 25)
    assert_encloses(ball(found["delivery_time"]), route.delivery_time(wait_for_timer=True))
    assert_encloses(ball(found["key_rate"]), route.key_rate(wait_for_timer=True))


def test_lengths_and_the_best_cutoff(capsys):
    found = report(capsys, FIBRE, "--round-time", "1e-3", "--efficiency", "0.8", "--best-cutoff")
    options = {"round_time": "1e-3", "efficiency": "0.8"}
    best = read_route(FIBRE, **options).best_cutoff()
    assert found["cutoff"] == best.cutoff is not None
    assert_encloses(ball(found["key_rate"]), best.key_rate)
    assert_encloses(ball(found["mean"]), read_route(FIBRE, cutoff=best.cutoff, **options).mean())
    assert_encloses(ball(found["key_rate_per_second"]), best.key_rate * 1000, 14)


def test_table_and_csv(capsys):
    assert main(["route", ROUTE]) == 0
    table, messages = capsys.readouterr()
    assert "mean          = 0.937099586772847\n" in table
    assert messages == f"Read 4 links from rows 2-5 of {ROUTE}. Skipped no row.\n"
    assert main(["route", ROUTE, "--format", "csv"]) == 0
    header, row = (line.split(",") for line in capsys.readouterr().out.splitlines())
    assert row[header.index("mean_mid")].startswith("0.93709958677284")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([ROUTE, "--cutoff", "5", "--best-cutoff"], "cannot be combined"),
        ([ROUTE, "--efficiency", "0.5"], "--efficiency needs a column of lengths"),
        ([ROUTE, "--lam", "0.5"], "column 3 ('lam'): --lam is given as well"),
        ([ROUTE, "--decimal", ","], "row 2, column 2"),
        ([ROUTE, "--round-time", "0"], "0 < round_time"),
        ([FIBRE, "--cutoff", "5"], "cutoff counts rounds"),
        ([FIBRE, "--round-time", "1e-3", "--exact"], "irrational"),
        ([str(EXAMPLES / "missing.csv")], "cannot be read"),
    ],
)
def test_bad_input(capsys, arguments, message):
    assert main(["route", *arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_stdin_and_warnings(capsys, monkeypatch):
    text = b"link,length,p_swap,cost\na,30,0.5,7\nb,40,,9\nTotal,70,,16\n"
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text)))
    assert main(["route", "-", "--lam", "0.99"]) == 0
    out, err = capsys.readouterr()
    assert "0.954479716" in out and "not read" not in out
    assert "Read 2 links from rows 2-3 of stdin. Skipped row 4 (a total)." in err
    assert "Columns not read: 'cost'." in err
    assert "qasym: warning: stdin, row 1, column 3 ('p_swap') is not read: swaps always succeed" in err


def test_an_ambiguous_number_names_the_flag(capsys, tmp_path):
    (tmp_path / "f.csv").write_text("name;length\na;1,234\n")
    assert main(["route", str(tmp_path / "f.csv")]) == 2
    assert "with --decimal" in capsys.readouterr().err
