"""Extract coefficients E[Lambda_n] of the generating function to many digits, and compare with the poles."""

import argparse
import sys

from qasym import Chain, QasymError, show
from qasym.balls.text import upper_text


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--p", default="0.1")
    parser.add_argument("--lam", default="0.995")
    parser.add_argument("--cutoff")
    parser.add_argument("--n", nargs="+", default=["2", "5", "25", "1000", "1000000"])
    parser.add_argument("--digits", type=int, default=100)
    parser.add_argument("--poles", default="1")
    options = parser.parse_args(arguments)
    digits, agree = options.digits, True
    try:
        chain = Chain(p=options.p, lam=options.lam, cutoff=options.cutoff)
        poles = chain.asymptotics(options.poles, digits=digits)
        for k, (a, b) in enumerate(poles.terms, 1):
            print(f"A_{k} = {show(a, digits)}\nB_{k} = {show(b, digits)}")
        for n in options.n:
            mean = chain.mean(n, digits=digits)
            overlap = poles.enclosure(n).overlaps(mean)
            agree &= overlap
            print(f"E[Lambda_{n}] = {show(mean, digits)}")
            bound = upper_text(poles.error_bound(n))
            print(f"    the poles {'give this' if overlap else 'FAIL to give this'} to within {bound}")
    except QasymError as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
