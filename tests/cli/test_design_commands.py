import csv
import io
import json

import pytest

from qasym import Hardware
from qasym.cli import main

FIBRE = "--distance 500 --coherence-time 0.1 --lam-gen 0.995 --efficiency 0.5"
SPANS = [12, 31, 9, 22, 17, 40, 8, 26]


def run(capsys, line):
    return main(line.split()), *capsys.readouterr()


def report(capsys, line):
    code, out, err = run(capsys, f"{line} --format json")
    assert code == 0, err
    return json.loads(out)


def close(found, value):
    return float(found["mid"]) == pytest.approx(float(value), rel=1e-13)


@pytest.fixture
def spans(tmp_path):
    path = tmp_path / "spans.csv"
    path.write_text("\n".join(["length", *map(str, SPANS)]))
    return path


def test_segments_with_time_that_follows_length(capsys):
    code, out, err = run(capsys, f"optimize {FIBRE} --digits 4")
    assert (code, err) == (0, "") and "is 26, with 30.19 secret bits a second" in out
    assert "follows its length" in out and "+/-" not in out


def test_segments_take_every_option_of_the_hardware(capsys):
    found = report(
        capsys, f"optimize {FIBRE} --memory dephasing --heralding-decay --modes 3 --cutoff-seconds 2e-3"
    )
    hardware = Hardware(
        distance=500,
        coherence_time="0.1",
        efficiency="0.5",
        memory="dephasing",
        heralding_decay=True,
        modes=3,
    )
    best = hardware.best_segments(lam_gen="0.995", cutoff_seconds="2e-3")
    assert found["segments"] == best.segments and close(
        found["key_rate_per_second"], best.key_rate_per_second
    )
    assert "lam" not in found and "dephasing" in found["assumptions"]


@pytest.mark.parametrize(("round_time", "warnings"), [("250e-6", 0), ("1e-5", 1)])
def test_a_fixed_round_is_named(capsys, round_time, warnings):
    _, out, err = run(capsys, f"optimize {FIBRE} --round-time {round_time}")
    assert "The round time is held at" in out and err.count("faster than light") == warnings


def test_every_figure_is_at_the_best_sites(capsys, spans):
    found = report(capsys, f"route {spans} --coherence-time 0.5 --lam-gen 0.98 --best-sites")
    assert (found["sites"], found["proved"]) == ([1, 2, 4, 5, 6], True) and "assumptions" in found
    chosen = Hardware(lengths=found["link_lengths"], coherence_time="0.5", lam_gen="0.98")
    for name in "mean", "fidelity", "delivery_seconds", "key_rate_per_second":
        assert close(found[name], getattr(chosen, name)())


def test_sites_and_cutoff_together(capsys, spans):
    spans.write_text("length\n30\n45\n25\n40\n")
    found = report(capsys, f"route {spans} --coherence-time 0.01 --best-sites --best-cutoff")
    best = Hardware(lengths=found["link_lengths"], coherence_time="0.01").best_cutoff()
    assert float(found["cutoff_seconds"]) == float(best.cutoff_seconds)
    assert close(found["key_rate_per_second"], best.key_rate_per_second)


def test_sites_without_a_key(capsys, spans):
    code, out, _ = run(capsys, f"route {spans} --coherence-time 1 --lam-gen 0.7 --best-sites")
    assert code == 0 and "No choice of sites yields a key" in out


def test_require(capsys, spans):
    line = "require --distance 500 --n 8 --efficiency 0.5 --lam-gen 0.99 --key-rate-per-second 10"
    found = report(capsys, line)
    assert close(found["coherence_time"], "1.141668089483566423") and "lam" not in found
    out = run(capsys, f"{line} --digits 4")[1]
    assert "at least 1.142 s" in out and "Assumptions: " in out
    (row,) = csv.DictReader(io.StringIO(run(capsys, f"{line} --optimize-cutoff --format csv")[1]))
    assert float(row["coherence_time_mid"]) < 1.14 and int(row["cutoff"]) > 1
    needed = Hardware(lengths=SPANS).required_coherence_time(fidelity="0.9")
    assert close(report(capsys, f"require {spans} --fidelity 0.9")["coherence_time"], needed)
    assert "Any memory meets" in run(capsys, f"require {spans} --fidelity 0.25")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("require --distance 500 --n 8", "one target"),
        ("require --n 8 --fidelity 0.9", "give --distance"),
        ("require --distance 500 --fidelity 0.9", "--n is missing"),
        ("require --distance 500 --n 8 --fidelity 0.9 --optimize-cutoff", "--optimize-cutoff is for"),
        ("require --distance 500 --n 8 --key-rate-per-second 1e6", "perfect memories give"),
        ("route FILE --lam 0.99 --best-sites", "--coherence-time or one --round-time"),
    ],
)
def test_refusals(capsys, spans, line, message):
    code, _, err = run(capsys, line.replace("FILE", str(spans)))
    assert code == 2 and message in err
