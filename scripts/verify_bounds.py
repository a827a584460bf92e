"""Hold the proved error bounds against the true errors over a grid. The exit code is 1 if any fails."""

import argparse
import sys
from itertools import product

from qasym import Chain, QasymError
from qasym._progress import track

# p = 0.1 with lam = 0.9 or 0.81, and p = 0.01 with lam = 0.99, are false poles of the paper's series.
FULL = {
    "p": ["0.001", "0.01", "0.03", "0.1", "0.5", "0.9", "1"],
    "lam": ["-1", "-0.5", "0", "0.5", "0.81", "0.9", "0.99", "0.9999", "1"],
    "cutoff": ["none", "1", "2", "10", "100"],
    "poles": ["1", "3"],
}
QUICK = {"p": ["0.1", "0.5"], "lam": ["-0.5", "0.9"], "cutoff": ["none", "2"], "poles": ["1", "2"]}


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    for name in FULL:
        parser.add_argument(f"--{name}", nargs="+", help="values in place of those of the grid")
    parser.add_argument("--n-max", default="20")
    parser.add_argument("--quick", action="store_true", help="use a small grid")
    options = parser.parse_args(arguments)
    grid = [getattr(options, name) or values for name, values in (QUICK if options.quick else FULL).items()]
    count, failed, loosest = 0, 0, (0.0, "")
    for p, lam, cutoff, poles in track(list(product(*grid)), "chains"):
        try:
            chain = Chain(p=p, lam=lam, cutoff=None if cutoff == "none" else cutoff)
            checks = chain.verify(options.n_max, poles=poles)
        except QasymError as error:
            parser.exit(2, f"{parser.prog}: at p = {p}, lam = {lam}, cutoff = {cutoff}: {error}\n")
        for check in checks:
            place = f"{chain!r}, poles = {poles}, n = {check.n}"
            count += 1
            if not check.holds:
                failed += 1
                print(f"FAILS at {place}: error {check.error}, bound {check.error_bound}")
            elif not check.error.contains(0):
                loosest = max(loosest, (float(check.error_bound / abs(check.error)), place))
    print(f"{count - failed:,} of {count:,} bounds hold.")
    if loosest[1]:
        print(f"The loosest is {loosest[0]:.3g} times the true error, at {loosest[1]}.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
