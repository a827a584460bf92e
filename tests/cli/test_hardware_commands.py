import csv
import io
import json
import math

import pytest

from qasym import Chain, ParameterError
from qasym.cli import main
from qasym.cli.commands.noise import command as noise

MEMORY = "--coherence-time 1 --round-time 1e-3"
FIBRE = "--distance 200 --loss-db-per-km 0.2"


@pytest.fixture
def run(capsys):
    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "command", ["mean --exact", "asymptotics", "verify", "rate", "simulate --samples 99"]
)
def test_hardware_stands_in_for_p(run, command):
    plain, described = (
        json.loads(run(f"{command} {link} --lam 0.999 --n 4 --format json")[1]) for link in ("--p 0.1", FIBRE)
    )
    assert plain.items() < described.items()
    assert (described["distance"], described["segments"]) == ("200", 4)


def test_segments_stand_in_for_n(run):
    for command in "mean", "simulate --samples 99":
        assert run(f"{command} {FIBRE} {MEMORY} --segments 4") == run(f"{command} {FIBRE} {MEMORY} --n 4")
    assert run(f"asymptotics {FIBRE} --segments 4 {MEMORY}") == run(f"asymptotics --p 0.1 {MEMORY}")


def test_a_range_of_n(run):
    def rows(line):
        return list(
            csv.DictReader(io.StringIO(run(f"mean {FIBRE} --lam 0.9 {line} --exact --format csv")[1]))
        )

    assert [row["exact_mean"] for row in rows("--n 1:2")] == [
        "1",
        str(Chain(p="0.01", lam="0.9").exact_mean(2)),
    ]
    assert [float(row["p_mid"]) for row in rows("--n 1:2")] == [1e-4, 1e-2]
    assert rows("--n 1:2 --segments 4")[1]["exact_mean"] == str(Chain(p="0.1", lam="0.9").exact_mean(2))


def test_rates_per_second(run):
    found = json.loads(run(f"rate {FIBRE} {MEMORY} --n 4 --format json")[1])
    value = {name: float(x["mid"]) for name, x in found.items() if isinstance(x, dict)}
    assert value["lam"] == pytest.approx(math.exp(-1e-3))
    assert value["key_rate_per_second"] == pytest.approx(1000 * value["key_rate"])
    assert value["repeaterless_bound_per_second"] == pytest.approx(-1000 * math.log2(1 - 1e-4))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"mean {FIBRE} --p 0.1 --lam 1 --n 2", "--p and --distance"),
        (f"mean {FIBRE} --lam 1 --n 2 --segments 3", "contradicts --segments"),
        (f"mean {FIBRE} --lam 1 --n 1:1e9", "past the limit"),
        (f"mean --p 0.1 --lam 1 {MEMORY} --n 2", "--lam and --coherence-time"),
        ("mean --p 0.1 --lam 1 --round-time 1 --n 2", "no effect"),
        ("mean --p 0.1 --lam 1", "--n is missing"),
        ("mean --distance 9 --lam 1 --n 2 --exact", "rational"),
        ("asymptotics --p 0.1 --lam 1 --efficiency 0.5", "--efficiency needs --distance"),
        (f"asymptotics {FIBRE} --lam 1", "needs --segments"),
        (f"verify {FIBRE} --lam 1 --n 2:5", "needs --segments"),
        ("simulate --p 1e-9 --lam 1 --cutoff 2 --n 9", "limit"),
    ],
)
def test_refusals(run, line, words):
    code, out, err = run(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_a_simulation_says_that_it_is_not_certified(run):
    line = "simulate --p 0.5 --lam 0.99 --round-time 1/8 --n 3 --samples 1000 --seed 5 --histogram"
    assert "NOT CERTIFIED" in run(line)[1]
    _, out, err = run(f"{line} --format json")
    found, expected = json.loads(out), Chain(p="0.5", lam="0.99").simulate(3, 1000, 5)
    assert "NOT CERTIFIED" in err
    assert found["certified"] is False
    assert found["mean"] == expected.mean._asdict()
    assert found["key_rate_per_second"]["value"] == 8 * expected.key_rate.value
    assert found["histogram"] == [x._asdict() for x in expected.histogram]


def test_noise(run, capsys):
    def report(line):
        noise.main(f"{line} --n 4 --format json".split(), standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    line = f"{FIBRE} {MEMORY} --lam-gen 0.99 --lam-swap 0.999"
    found, plain = (
        report(f"{line} --memory depolarizing"),
        json.loads(run(f"rate {line} --n 4 --format json")[1]),
    )
    assert float(found["key_rate_per_second"]["mid"]) == pytest.approx(
        float(plain["key_rate_per_second"]["mid"])
    )
    named, listed = report("--p 0.1 --lam 0.98 --memory dephasing"), report("--p 0.1 --memory Z=0.01")
    assert named["channel"] == listed["channel"]
    assert listed["error_rates"]["bit"] == {"mid": "0", "rad": "0"}
    assert "X2Z2" in run("noise --n 4 --p 0.1 --memory Z=0.01 --swap Z2=1/9 --dimension 3")[1]
    with pytest.raises(ParameterError, match="--lam-gen"):
        report("--p 0.1 --memory Z=0.01 --lam-gen -1")
    for line in "Z=0.1 --lam 1", "Z=0.1,Z=0.2", "Z", "dephasing", "Z=0 --lam-end 1", "X=0.1 --dimension 3":
        with pytest.raises(ParameterError):
            report(f"--p 0.1 --memory {line}")
