"""Commands, files and sweeps in which time follows length. The references are direct sums, to 25 digits."""

import json
from pathlib import Path

import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import Chain, Hardware, ParameterError, Route, read_route, read_sweep, sweep
from qasym.cli import main

SPANS = [18, 82, 25, 64, 12]
ROUTE = str(Path(__file__).parents[2] / "docs" / "examples" / "route.csv")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("spans.csv").write_text("length\n" + "\n".join(map(str, SPANS)))

    def as_json(line):
        assert main([*line.split(), "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    return as_json


def ball(value):
    with ctx.workprec(200):
        return arb(value["mid"], value["rad"]) if isinstance(value, dict) else arb(value, 1e-23)


@pytest.mark.parametrize(
    "options, name, value",
    [
        ("", "mean", "0.8109721438165415796271550"),
        ("", "delivery_seconds", "0.01847561700890530867235723"),
        ("", "key_rate_per_second", "5.265329251075772685098396"),
        ("--modes 10 --efficiency 0.2 --lam-gen 0.99", "key_rate_per_second", "25.12499523448056337035652"),
        ("--heralding end --heralding-decay --lam-gen 0.99", "fidelity", "0.7215672959707909479045966"),
        ("--min-round-time 2e-4", "delivery_seconds", "0.01847779094772881323491467"),
        ("--memory dephasing --lam-gen 0.99", "key_rate_per_second", "17.37182230101830438515069"),
    ],
)
def test_a_route_on_its_own_clocks(run, options, name, value):
    found = run(f"route spans.csv --coherence-time 0.2 {options}")
    assert_encloses(ball(found[name]), ball(value))
    assert "follows its length" in found["assumptions"] and "key_rate" not in found


def test_the_best_cutoff_in_seconds(run):
    found = run("route spans.csv --coherence-time 0.2 --best-cutoff --digits 6")
    at = run(f"route spans.csv --coherence-time 0.2 --cutoff-seconds {found['cutoff_seconds']}")
    assert (found["cutoff_seconds"], found["proved"]) == ("0.00738", True)
    assert_encloses(ball(found["key_rate_per_second"]), ball(at["key_rate_per_second"]), 6)


def test_columns_of_times_and_modes(tmp_path):
    path = tmp_path / "f.csv"
    path.write_text("p,round time (ms),modes,coherence time\n0.5,1,2,0.1\n0.25,3,1,\n")
    assert read_route(path) == Hardware(
        chances=["0.5", "0.25"], round_time=["1e-3", "3e-3"], modes=[2, 1], coherence_time=["0.1"]
    )
    with pytest.raises(ParameterError, match="cutoff counts rounds"):
        read_route(path, cutoff=3)
    path.write_text("length,loss (dB)\n20,10\n60,20\n")
    hardware = read_route(path, coherence_time=1)
    assert hardware.round_seconds() == [fmpq(1, 10**4), fmpq(3, 10**4)]
    for chance, tries in zip(hardware.p(), (10, 100), strict=True):
        assert_encloses(chance, fmpq(1, tries))
    assert read_route(path, lam="0.9", modes=2, memory="dephasing") == Route(
        p=["0.19", "0.0199"], lam="0.9", memory="dephasing"
    )
    with pytest.warns(UserWarning, match="faster than light"):
        assert isinstance(read_route(path, coherence_time=1, round_time="1e-4"), Route)


def test_the_time_to_deliver(run):
    found = run("delivery --p 1/2 --n 2 --round-time 0.01 --rounds 2 --level 0.5,0.9")
    assert (found["quantile_rounds"], found["quantile_seconds"]) == ([2, 5], ["0.02", "0.05"])
    assert_encloses(ball(found["delivered_by"]), fmpq(9, 16))
    assert_encloses(ball(found["delivery_seconds"]), fmpq(8, 300))
    assert run("delivery spans.csv --level 0.99")["quantile_seconds"] == ["0.0779"]
    assert run("delivery --distance 100 --n 2 --loss-db-per-km 0.2 --level 0.01")["quantile_seconds"] == [
        "0.00025"
    ]


def test_a_route_has_its_distribution_and_its_simulation(run, tmp_path):
    (tmp_path / "two.csv").write_text("p\n1/2\n1/3\n")
    assert run("distribution two.csv --k-max 1 --exact")["exact_pmf"] == ["1/4", "7/24"]
    mean = run("simulate spans.csv --coherence-time 0.2 --samples 20000")["mean"]
    assert abs(mean["value"] - 0.810972) < 4 * mean["standard_error"] < 0.01


@pytest.mark.parametrize(
    "command",
    ["rate", "mean", "asymptotics", "optimize", "noise --memory dephasing", "simulate --samples 10"],
)
def test_hardware_results_name_their_assumptions(capsys, command):
    assert main(f"{command} --distance 100 --n 4 --coherence-time 1".split()) == 0
    (line,) = (x for x in capsys.readouterr().out.splitlines() if x.startswith("Assumptions: "))
    assert all(
        x in line for x in ("its length", "swaps always succeed", "heralding", "restarts", "end nodes")
    )


def test_a_round_faster_than_light_draws_one_warning(capsys):
    for command in "rate --n 2", "sweep --n 1:3 --quantity mean":
        assert main(f"{command} --distance 400 --coherence-time 1 --round-time 1e-4".split()) == 0
        assert capsys.readouterr().err.count("warning: round_time = 0.0001 s is faster than light") == 1


@pytest.mark.parametrize(
    "line, message",
    [
        ("distribution spans.csv --coherence-time 1", "give one --round-time"),
        ("route spans.csv --coherence-time 1 --binning", "binning needs one round_time"),
        ("route spans.csv", "no column holds lam or coherence_time"),
        (f"route {ROUTE} --signal-speed 1e5", "--signal-speed needs a column of lengths"),
        ("delivery spans.csv --n 3", "--n cannot be combined with FILE"),
        ("delivery spans.csv --p 0.5", "--p is for a chain"),
        ("delivery --p 0.5 --n 2 --seconds 1", "--seconds needs"),
        ("rate --distance 100 --n 2 --coherence-time 1 --memory quantum", "memory"),
        ("sweep --p 0.5 --lam 0.9 --n 2 --quantity key_rate_per_second", "needs --round-time or --distance"),
    ],
)
def test_refusals(run, capsys, line, message):
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err


def test_a_sweep_in_seconds(tmp_path):
    grid = {"distance": 200, "n": [2, 4], "coherence_time": 1, "modes": 3, "memory": "depolarising,dephasing"}
    grid |= {"heralding_decay": [False, True], "cutoff_seconds": ["none", "0.0123"]}
    quantities = "key_rate_per_second,delivery_seconds,key_rate"
    sweep(quantities, **grid, out=tmp_path / "a.csv")
    table = read_sweep(tmp_path / "a.csv")
    assert len(table) == 16 and table.to_pandas().memory.nunique() == 2
    for row in table:
        given = {
            name: row[name] for name in ("distance", "coherence_time", "modes", "memory", "heralding_decay")
        }
        hardware, timer = Hardware(**given, segments=row["n"]), {"cutoff_seconds": row["cutoff_seconds"]}
        assert_encloses(row["key_rate_per_second"], hardware.key_rate_per_second(**timer, digits=30))
        assert_encloses(row["delivery_seconds"], hardware.delivery_seconds(**timer, digits=30))


def test_a_distance_with_lam_alone_keeps_its_columns():
    table = sweep("key_rate", distance=100, n=2, lam="0.999", loss_db_per_km="0.2")
    assert table.results == ("key_rate",)
    assert_encloses(table[0]["key_rate"], Chain(p="0.1", lam="0.999").key_rate(2, digits=30))
