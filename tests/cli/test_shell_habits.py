import subprocess
import sys

import pytest

from qasym.cli import main
from qasym.cli.app import _COMMANDS

QASYM = f"{sys.executable} -m qasym"
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these are habits of POSIX shells")


def shell(command):
    return subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True)


@pytest.mark.parametrize(
    "command",
    [
        "sweep --p 0.01:0.5:5000 --lam 0.9 --quantity B --workers 1",
        "mean --p 0.5 --lam 0.9 --n 1:5000 --format csv",
    ],
)
def test_a_reader_may_leave(command):
    done = shell(f"{QASYM} {command} | head -1")
    assert (done.returncode, done.stderr, done.stdout.count("\n")) == (0, "", 1)


@pytest.mark.parametrize("options", ["--format csv >&-", ">&-", "--format csv 1</dev/null"])
def test_nowhere_to_write(options):
    done = shell(f"{QASYM} mean --p 0.5 --lam 0.9 --n 3 {options}")
    assert (done.returncode, done.stderr.count("\n"), done.stderr[:7]) == (2, 1, "qasym: ")


def test_a_near_command_is_suggested(capsys):
    assert main(["optimise"]) == 2
    assert "Did you mean 'optimize'?" in capsys.readouterr().err


def test_help_loads_no_command():
    code = "import sys; from qasym.cli import main; main(['--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert all(f"  {name} " in printed for name in _COMMANDS)
    assert not {"qasym.cli.commands", "numpy", "mpmath", "sympy", "lark"} & set(printed.split())


def test_a_message_names_the_flag(capsys, tmp_path):
    path = tmp_path / "b.csv"
    assert main(["sweep", "--p", "0.1,0.2", "--lam", "0.995", "--quantity", "B", "--out", str(path)]) == 0
    path.write_text(path.read_text().replace("0.955324222312042236", "0.955"))
    assert main(["plot", "sweep", str(path), "--out", str(tmp_path / "b.png")]) == 2
    assert "or --rounded to" in capsys.readouterr().err


def test_no_cutoff_may_be_infinite(capsys):
    for cutoff in "none", "inf":
        assert main(["mean", "--p", "0.5", "--lam", "0.9", "--n", "3", "--cutoff", cutoff]) == 0
    first, second = capsys.readouterr().out.split("mean ")[1:]
    assert first == second
