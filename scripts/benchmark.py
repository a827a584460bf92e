"""Time qasym beside the unproved baselines, in one run, and check that the answers agree.

    python scripts/benchmark.py [--quick] [--only TEXT]

Each side of a row runs in a process of its own, on the same freshly drawn parameters, so that no cache helps
and the peak memory is its own. A time is the median over the draws that fit in about a second, from the
best of three rounds in which the sides take turns. The exit code is 1 if answers disagree.
"""

import argparse
import itertools
import math
import multiprocessing
import os
import platform
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import flint
import mpmath
from areas import gathered
from flint import acb, fmpq

LONG_SECONDS = 5
"""A row in which one call takes longer has a single round."""


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    answers: list


def compared(quick):
    return [row for rows in gathered("benchmarks", "compared") for row in rows(quick)]


def grown(quick):
    return [pair for pairs in gathered("benchmarks", "grown") for pair in pairs(quick)]


def portable(value):
    """A number that pickles: a fraction as it is, and otherwise the two parts of the midpoint."""
    if isinstance(value, fmpq):
        return value, 0
    value = acb(mpmath.mpc(value)) if isinstance(value, mpmath.mpf | mpmath.mpc) else acb(value)
    return value.real.mid().fmpq(), value.imag.mid().fmpq()


def resident_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(name, side, seed, quick):
    """Run one side of a row. The memory is the growth of the process's peak."""
    row = next(row for row in itertools.chain(compared(quick), *grown(quick)) if row.name == name)
    rng, times, answers, before = random.Random(seed), [], None, resident_megabytes()
    while not times or (sum(times) < (0.02 if quick else 1) and len(times) < 500):
        arguments = row.draw(rng)
        start = time.perf_counter()
        found = getattr(row, side)(*arguments)
        times.append(time.perf_counter() - start)
        answers = answers or found
    peak = resident_megabytes() - before
    return Measured(statistics.median(times), peak, [portable(x) for x in answers] if row.baseline else [])


def agree(ours, theirs, digits):
    allowed = 0 if digits == math.inf else fmpq(10) ** -digits
    return len(ours) == len(theirs) and all(
        abs(a - c) + abs(b - d) <= allowed * (abs(a) + abs(b))
        for (a, b), (c, d) in zip(ours, theirs, strict=True)
    )


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def ratio(slow, fast):
    return f"{float(f'{slow.seconds / fast.seconds:.2g}'):,g}×"


def start_up(arguments, repeats):
    """The wall time of a command with its bytecode compiled, as it is after an installation."""
    times = []
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        for _ in range(repeats + 1):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, *arguments.split()], check=True, capture_output=True, env=environment
            )
            times.append(time.perf_counter() - start)
    return duration(statistics.median(times[1:]))


def table(*header):
    print("\n|", " | ".join(header), "|\n|" + " --- |" * len(header))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small sizes, to check that the script works")
    parser.add_argument("--only", default="", help="run the rows whose name holds this text")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    options = parser.parse_args(arguments)
    print(
        f"Python {platform.python_version()}, python-flint {flint.__version__}, mpmath {mpmath.__version__} "
        f"on {mpmath.libmp.BACKEND}, {multiprocessing.cpu_count()} cores, seed {options.seed}"
    )

    def run(row, side):
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            return pool.submit(measure, row.name, side, options.seed, options.quick).result()

    def in_turn(*jobs):
        rounds = [[run(*job) for job in jobs]]
        if not options.quick and max(x.seconds for x in rounds[0]) < LONG_SECONDS:
            rounds += [[run(*job) for job in jobs] for _ in range(2)]
        return [min(results, key=lambda x: x.seconds) for results in zip(*rounds, strict=True)]

    failures = 0
    table("work", "qasym", "baseline", "ratio", "floor", "aim", "MB, qasym", "MB, baseline", "answers")
    for row in compared(options.quick):
        if options.only in row.name:
            ours, theirs = in_turn((row, "ours"), (row, "baseline"))
            same = agree(ours.answers, theirs.answers, row.digits)
            failures += not same
            print(
                f"| {row.name} | {duration(ours.seconds)} | {duration(theirs.seconds)} | "
                f"{ratio(theirs, ours)} | {row.floor:,}× | {row.aim:,}× | "
                f"{ours.megabytes:.0f} | {theirs.megabytes:.0f} | {'agree' if same else 'DISAGREE'} |",
                flush=True,
            )
    table("work", "time", "at ten times the size", "growth", "MB at that size")
    for pair in grown(options.quick):
        if options.only in pair[0].name:
            usual, large = in_turn(*((row, "ours") for row in pair))
            print(
                f"| {pair[0].name} | {duration(usual.seconds)} | {duration(large.seconds)} | "
                f"{ratio(large, usual)} | {large.megabytes:.0f} |",
                flush=True,
            )
    table("command", "time")
    for command in "-c pass", "-m qasym --help", "-m qasym asymptotics --p 0.1 --lam 0.995":
        if options.only in command:
            print(f"| `python {command}` | {start_up(command, 1 if options.quick else 9)} |")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
