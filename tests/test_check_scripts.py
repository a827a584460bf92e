"""The benchmark and the checks of soundness, at a small size."""

import subprocess
import sys

import mutations
import pytest
import soundness
from benchmark import agree
from flint import arb, fmpq

SCRIPTS = mutations.ROOT / "scripts"


@pytest.mark.skipif(sys.platform != "linux", reason="the scripts fork, and cap their memory")
@pytest.mark.parametrize(
    "command, expected",
    [
        ("soundness.py --cases 500 --workers 1", "all"),
        ("benchmark.py --quick", "agree"),
        ("limits.py --seconds 120", "refused"),
        ("mutations.py --only Weyl", "caught 1 of 1"),
    ],
)
def test_script(command, expected):
    script, *arguments = command.split()
    done = subprocess.run([sys.executable, SCRIPTS / script, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert expected in done.stdout


def test_the_judges_can_fail():
    third = arb(1) / 3
    assert soundness.judge(10, third, fmpq(1, 3)) == "held"
    assert soundness.judge(10, third.mid(), fmpq(1, 3)) == soundness.judge(10, third, arb(1)) == "missed"
    assert soundness.judge(20, third, fmpq(1, 3)) == "too wide"
    assert soundness.judge(10, third, arb(0, 1)) == "vague"
    assert not agree([(fmpq(1), 0)], [(fmpq(1001, 1000), 0)], 4)


def test_every_mutation_still_applies():
    for mutation in mutations.MUTATIONS:
        source = (mutations.ROOT / "src" / "qasym" / mutation["file"]).read_text("utf-8")
        assert source.count(mutation["old"]) == 1, mutation["name"]
