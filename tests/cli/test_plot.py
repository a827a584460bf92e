import shlex
import sys

import matplotlib
import pytest

from qasym.cli import main

CHAIN = "--p 0.04 --lam 0.998"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            return main(shlex.split(line)), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "texts"),
    [
        (f"error {CHAIN} --n 4 --poles 2 --title '$\\no{{$'", ["proved bound", "poles = 2", "$\\no{$"]),
        (f"cutoff {CHAIN} --n 5 --cutoff 10:100:4", ["global cut-off (rounds)", "best cut-off"]),
        (f"cutoff {CHAIN} --n 2 --local-cutoff 0:3 --no-best", ["local cut-off (rounds)"]),
        (
            "distance --distance 50:90:3 --n 2,4 --lam 0.99 --round-time 1e-3 --lam-gen 0.99 --binning",
            ["bits per second", "n = 4", "lam_gen = 0.99", "binning", "repeaterless bound"],
        ),
        ("map --p 0.1,0.2 --lam 0.9,0.99 --cutoff 6 --complement", ["1 − B", "cut-off = 6"]),
        ("distribution --p 0.4 --n 6", ["total wait K (rounds)"]),
        ("distribution --distance 50 --n 3 --lam 0.9 --of fidelity", ["fidelity of a delivered pair"]),
    ],
)
def test_pictures(run, tmp_path, line, texts):
    assert run(f"plot {line} --out a.svg") == (0, "", "")
    picture = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert [text for text in texts if text not in picture] == []


def test_sweep_file(run, tmp_path):
    assert run("sweep --p 0.1:0.5:3 --lam 0.9,0.99 --quantity B --out b.csv")[0] == 0
    assert run("plot sweep b.csv --where lam=0.99 --out a.svg") == (0, "", "")
    assert ">λ = 0.99<" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    table = tmp_path / "b.csv"
    table.write_text(table.read_text().replace("\n0.1,", "\n0.11,"))
    assert run("plot sweep b.csv --out c.svg")[0] == 2
    assert run("plot sweep b.csv --rounded --out c.svg")[0] == 0
    assert "not certified" in (tmp_path / "c.svg").read_text(encoding="utf-8")


def test_an_existing_file_is_refused_before_the_work(run, tmp_path):
    (tmp_path / "a.png").write_text("mine")
    assert run("plot error --p 7 --out a.png") == (
        2,
        "",
        "qasym: a.png exists; give --overwrite to replace it\n",
    )
    assert run("plot error --p 7 --lam 1 --out a.png --overwrite")[0] == 2
    assert (tmp_path / "a.png").read_text() == "mine"
    assert run(f"plot error {CHAIN} --n 2 --dpi 30 --out a.png --overwrite")[0] == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"error {CHAIN} --round-time 1", "has no effect"),
        (f"cutoff {CHAIN} --n 2:5", "single number"),
        (f"cutoff {CHAIN} --n 2 --local --cutoff 1:5", "cannot be combined"),
        (f"distance {CHAIN} --n 2", "--distance is missing"),
        (f"distance {CHAIN} --n 2 --distance 1:9:3", "cannot be combined"),
        (f"distribution {CHAIN} --n 2 --of K", "--lam has no effect"),
        ("distribution --p 0.1 --n 2 --of fidelity", "--lam is missing"),
        ("sweep none.csv", "cannot be read"),
        ("sweep none.csv --where p", "NAME=VALUES"),
    ],
)
def test_bad_input(run, tmp_path, line, message):
    code, out, err = run(f"plot {line} --out a.png")
    assert (code, out, err.count("\n")) == (2, "", 1) and message in err
    assert not list(tmp_path.iterdir())


def test_hint_without_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    hint = "qasym: plots need Matplotlib: pip install 'qasym[plot]'\n"
    assert run(f"plot error {CHAIN} --out a.png") == (2, "", hint)
