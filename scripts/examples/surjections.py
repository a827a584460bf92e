"""Surjections from {1, ..., n} onto some {1, ..., k}: their number is n! [x^n] 1 / (2 - e^x).

The poles are log 2 + 2 pi i k, each with residue -1/2. A larger disc holds more of them and gives a smaller
error, until the count is known exactly.
"""

import math

from flint import ctx

from qasym import pole_expansion, show


def expansion(radius, digits=30):
    return pole_expansion(lambda x: 1, lambda x: 2 - x.exp(), radius, digits=digits)


def surjections(e, n):
    """A ball that holds the number of surjections."""
    with ctx.workprec(200):
        return math.factorial(n) * e.enclosure(n)


def main():
    for radius in (1, 5, 15):
        e = expansion(radius)
        print(
            f"radius {radius:2}, poles {len(e.poles)}: the count at n = 20 is in {surjections(e, 20).str(25)}"
        )
    for pole in e.poles:
        print(f"pole {show(pole.location, 12)}, residue {show(pole.residue.real, 12)}")
    print(f"exactly {surjections(e, 20).unique_fmpz()}")


if __name__ == "__main__":
    main()
