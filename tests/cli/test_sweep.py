import csv
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from checks import assert_encloses

from qasym.cli import main
from qasym.sweeps import read_sweep

LONG = "--p 0.1:0.5:1000000 --lam 0.9 --quantity B --workers 2"


def run(capsys, line):
    return main(["sweep", *line.split()]), *capsys.readouterr()


def eventually(condition):
    for _ in range(3_000):
        if condition():
            return True
        time.sleep(0.02)
    return False


def test_file_and_stdout(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line = "--p 0.01:0.5:50 --lam 0.995,0.999 --quantity B --quantity A"
    assert run(capsys, f"{line} --out b.csv") == (0, "", "")
    table = read_sweep("b.csv")
    assert len(table) == 100
    assert_encloses(table[18]["B"], "0.955324222312042", 14)
    assert run(capsys, line) == run(capsys, f"{line} --out -") == (0, (tmp_path / "b.csv").read_text(), "")
    code, _, err = run(capsys, f"{line} --out b.csv")
    assert code == 2 and "--resume" in err and "--overwrite" in err


def test_failures_are_counted_at_the_end(capsys):
    code, out, err = run(capsys, "--p 0:1:3 --lam -0.5 --n 2:3 --cutoff none --quantity mean")
    assert (code, err) == (1, "qasym: 2 of 6 points failed; the column 'error' gives the reasons\n")
    assert [bool(row["mean_mid"]) for row in csv.DictReader(out.splitlines())] == [False] * 2 + [True] * 4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--p 0.1 --lam 0.9", "--quantity"),
        ("--p 0.1 --quantity B", "--lam is missing"),
        ("--p 0.1:0.2 --lam 0.9 --quantity B", "--p has the range"),
        ("--p 0.1 --lam 0.9 --quantity B --resume", "--resume needs a file as --out"),
        ("--p 0.1 --lam 0.9 --quantity B --wait-for-timer", "--wait-for-timer has no effect"),
        ("--p 0.1 --lam 0.9 --quantity B --workers 2 --scheduler inproc://unused", "cannot be combined"),
    ],
)
def test_bad_input(capsys, line, message):
    code, out, err = run(capsys, line)
    assert (code, out, err.count("\n")) == (2, "", 1) and message in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_an_ended_run_leaves_no_workers_and_resumes(tmp_path, ending):
    psutil = pytest.importorskip("psutil")
    path = tmp_path / "a.csv"

    def alive(worker):
        with suppress(psutil.NoSuchProcess):
            return worker.status() != psutil.STATUS_ZOMBIE

    def run_until(size):
        start = "import signal, sys, qasym.cli; signal.signal(2, signal.default_int_handler); "
        command = [sys.executable, "-c", start + "sys.exit(qasym.cli.main())", "sweep", *LONG.split()]
        command += ["--out", path, "--resume"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as parent:
            try:
                assert eventually(lambda: path.exists() and path.stat().st_size > size)
                workers = psutil.Process(parent.pid).children()
                os.killpg(parent.pid, getattr(signal, ending))
                _, err = parent.communicate(timeout=60)
            finally:
                parent.kill()
        assert len(workers) == 2 and eventually(lambda: not any(map(alive, workers)))
        if ending == "SIGINT":
            assert parent.returncode == 130 and err.count("\n") == 1 and "--resume" in err
        return path.read_bytes()

    first = run_until(2_000)
    assert run_until(len(first) + 2_000).startswith(first)
    points = read_sweep(path).column("p")
    assert all((p * 10 - 1) * 999_999 == 4 * k for k, p in enumerate(points))


def test_a_repeated_parameter_keeps_all_its_values(capsys):
    repeated = run(capsys, "--p 0.1 --p 0.2:0.3:2 --lam 0.9 --n 2 --n 3 --quantity mean")
    assert repeated == run(capsys, "--p 0.1,0.2,0.3 --lam 0.9 --n 2,3 --quantity mean")
    assert repeated[1].count("\n") == 7
