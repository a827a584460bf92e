"""A long seeded search for a ball that misses its value or has too few digits.

    python scripts/soundness.py [--cases 100000] [--seed 1] [--first 0] [--only TEXT]

A case is one draw of parameters, weighted to the edges of the domain, against exact or independent values.
``--first K --cases 1`` repeats case K. The exit code is 1 if a ball fails or a valid input is refused.
"""

import argparse
import os
import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial

from areas import gathered
from flint import acb, arb, ctx, fmpq
from oracle import to_fmpq
from tqdm import tqdm
from trials import draws

from qasym import QasymError

TRIALS = {trial: weight for area in gathered("trials", "TRIALS") for trial, weight in area.items()}
_REFERENCE_BITS = 1_500, 6_000, 24_000, 200_000


def judge(digits, ball, expected, any_width=None):
    """The verdict on one ball, or "vague" if the reference is too wide to give one."""
    if not ball.is_finite() or not (any_width or ball.rad() <= ball.abs_lower() * arb(10) ** -digits):
        return "too wide"
    if isinstance(expected, int | Fraction | fmpq):
        mid, rad = ball.real.mid().fmpq(), ball.real.rad().fmpq()
        return "held" if abs(mid - to_fmpq(expected)) <= rad and ball.imag.contains(0) else "missed"
    if not acb(ball).overlaps(acb(expected)):
        return "missed"
    sharp = 1000 * expected.rad() <= ball.rad() or expected.rad() <= arb(10) ** -85 * (
        1 if ball.is_zero() else abs(ball)
    )
    return "held" if sharp else "vague"


def run_case(seed, only, index):
    """The name of the trial, and a verdict for each ball."""
    trials = {trial: weight for trial, weight in TRIALS.items() if only in trial.__name__}
    for bits in _REFERENCE_BITS:
        rng = random.Random(f"{seed}/{index}")
        (trial,), digits = rng.choices(list(trials), list(trials.values())), draws.digits(rng)
        try:
            with ctx.workprec(bits):
                verdicts = [judge(digits, *pair) for pair in trial(rng, digits)]
        except QasymError as error:
            return trial.__name__, [f"refused: {error}"]
        if "vague" not in verdicts:
            break
    return trial.__name__, verdicts


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in ("cases", 100_000), ("seed", 1), ("first", 0), ("workers", os.cpu_count()):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--only", default="", help="run the trials whose name holds this text")
    options = parser.parse_args(arguments)
    indices = range(options.first, options.first + options.cases)
    cases, balls, failed = Counter(), Counter(), Counter()
    with ProcessPoolExecutor(options.workers) as pool:
        results = pool.map(partial(run_case, options.seed, options.only), indices, chunksize=20)
        for index, (name, verdicts) in zip(tqdm(indices, disable=None), results, strict=True):
            cases[name] += 1
            balls[name] += len(verdicts)
            if problems := set(verdicts) - {"held"}:
                failed[name] += 1
                print(f"case {index}, {name}: {'; '.join(sorted(problems))}", flush=True)
    print(f"{'trial':22}{'cases':>9}{'balls':>9}{'failed':>9}")
    for name in sorted(cases):
        print(f"{name:22}{cases[name]:9,}{balls[name]:9,}{failed[name]:9,}")
    print(f"{'all':22}{cases.total():9,}{balls.total():9,}{failed.total():9,}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
