import json
from dataclasses import replace

import pytest

from qasym import Chain
from qasym.cli import main
from qasym.repeater.hardware import Hardware

CHAIN = "--p 0.03 --lam 0.998"
FIBRE = "--distance 200 --lam 0.995 --lam-gen 0.99"


def run(capsys, line):
    return main(["optimize", *line.split()]), *capsys.readouterr()


def results(capsys, line):
    return json.loads(run(capsys, line + " --format json")[1])


def test_the_best_cutoff(capsys):
    code, out, _ = run(capsys, f"{CHAIN} --n 5")
    assert code == 0 and "The best cut-off is 56, with 0.00235379700971900" in out
    found = results(capsys, f"{CHAIN} --n 5")
    assert (found["cutoff"], found["gap"], found["proved"]) == (56, {"mid": "0", "rad": "0"}, True)


def test_the_options_reach_the_search(capsys):
    chain, line = Chain(p="0.1", lam="0.99"), "--p 0.1 --lam 0.99 --n 4"
    found = [results(capsys, f"{line} {flag}")["cutoff"] for flag in ("", "--binning", "--wait-for-timer")]
    expected = chain.best_cutoff(4), chain.best_cutoff(4, True), chain.best_cutoff(4, wait_for_timer=True)
    assert found == [best.cutoff for best in expected] and len(set(found)) == 3
    local = results(capsys, f"{line} --local")
    assert local["local_cutoff"] == chain.best_local_cutoff(4).cutoff and "cutoff" not in local


def test_no_key(capsys):
    code, out, _ = run(capsys, f"{CHAIN} --lam-gen 0.95 --n 5")
    assert code == 0 and "No cut-off yields a key" in out
    assert "no cut-off yields a key" in run(capsys, f"{CHAIN} --lam-gen 0.95 --n 4:5")[1]
    assert results(capsys, f"{CHAIN} --lam-gen 0.95 --n 4:5")["cutoff"][1] is None


@pytest.mark.parametrize("fixed", ["", "--no-cutoff", "--cutoff 5"])
def test_the_best_number_of_segments(capsys, fixed):
    found = results(capsys, f"{FIBRE} --round-time 0.001 --min-segments 2 --max-segments 14 {fixed}")
    rates = {}
    for n in range(2, 15):
        chain = Hardware(distance=200, segments=n, lam="0.995").chain(lam_gen="0.99")
        cutoff = {"": chain.best_cutoff(n).cutoff, "--no-cutoff": None, "--cutoff 5": 5}[fixed]
        rates[n, cutoff] = float(replace(chain, cutoff=cutoff).key_rate(n))
    assert (found["segments"], found["cutoff"]) == max(rates, key=rates.get)
    assert float(found["key_rate_per_second"]["mid"]) == pytest.approx(1_000 * max(rates.values()))
    assert (found["min_segments"], found["max_segments"]) == (2, 14) and "p" not in found


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (CHAIN, "--n is missing"),
        (f"{CHAIN} --n 3 --cutoff 5", "--cutoff cannot be given"),
        (f"{CHAIN} --n 3 --local-cutoff 0", "--local-cutoff cannot be given"),
        (f"{CHAIN} --n 3 --local --binning", "--binning cannot be combined with --local"),
        (f"{CHAIN} --n 3 --local --wait-for-timer", "--wait-for-timer cannot"),
        (f"{CHAIN} --n 3 --max-segments 9", "--max-segments is for choosing the segments"),
        (f"{FIBRE} --n 3 --no-cutoff", "--no-cutoff is for choosing the segments"),
        (f"{FIBRE} --local", "--local needs --n"),
        (f"{FIBRE} --no-cutoff --cutoff 4", "cannot be combined with --no-cutoff"),
        (f"{FIBRE} --p 0.1", "--p"),
    ],
)
def test_bad_input(capsys, line, message):
    code, out, err = run(capsys, line)
    assert (code, out) == (2, "") and message in err
