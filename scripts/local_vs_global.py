"""Compare the best local cut-off with the best global one, by their certified secret-key rates.

    python scripts/local_vs_global.py [--quick]

Each row is a chain. "gain" is how much more key the best local cut-off yields than the best global one. The
verdict allows for both gaps, so "local" and "global" are proved over all cut-offs of either kind.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from flint import ctx

from qasym import Chain, show

LINKS = (2, 3, 5, 8)
CHANCES = ("0.3", "0.1", "0.01")
DECAYS = ("0.05", "0.2", "0.5", "2")
"""(n - 1) (1 - lam) / p, which is about -log E[Lambda] without a cut-off. The key ends near 0.25."""
HEADER = ("n", "p", "lam", "global", "key rate", "local", "key rate", "gain", "better")


def grid(quick: bool) -> Iterator[tuple[int, str, str]]:
    """n, p and lam for each row."""
    for n, p, decay in product((2, 4), ("0.1",), ("0.2", "2")) if quick else product(LINKS, CHANCES, DECAYS):
        yield n, p, f"{float(1 - Fraction(decay) * Fraction(p) / (n - 1)):.5f}"


def verdict(local: Any, overall: Any) -> str:
    """The kind of cut-off that is proved better, from the two results of the searches."""
    with ctx.workprec(128):
        if local.key_rate > overall.key_rate + overall.gap:
            return "local"
        return "global" if overall.key_rate > local.key_rate + local.gap else "tie"


def row(n: int, p: str, lam: str) -> tuple[str, ...]:
    """One line of the table."""
    chain = Chain(p=p, lam=lam)
    overall, local = chain.best_cutoff(n), chain.best_local_cutoff(n)
    better = verdict(local, overall)
    with ctx.workprec(128):
        gain = "0" if better == "tie" else show(100 * (local.key_rate / overall.key_rate - 1), 3)
    found = [text for x in (overall, local) for text in (str(x.cutoff).lower(), show(x.key_rate, 6))]
    return (str(n), p, lam, *found, f"{gain}%", better)


def main(arguments: list[str] | None = None) -> None:
    """Print the table, and how often each kind wins."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="four small chains only")
    quick = parser.parse_args(arguments).quick
    layout = "{:>2} {:>5} {:>8} {:>7} {:>13} {:>6} {:>13} {:>10}  {}"
    print(layout.format(*HEADER))
    wins: Counter[str] = Counter()
    for chain in grid(quick):
        cells = row(*chain)
        wins[cells[-1]] += 1
        print(layout.format(*cells), flush=True)
    print(f"Local is better in {wins['local']}, global in {wins['global']}, and {wins['tie']} are tied.")


if __name__ == "__main__":
    main()
