"""Fountains of n coins: rows of coins, the lowest without gaps, each higher coin resting on two below.

Their generating function is 0phi1(; 0; x, -x^2) / 0phi1(; 0; x, -x). Here x is also the base of the series,
so both are holomorphic for |x| < 1 only. The dominant pole is the constant A347901 of the OEIS.
"""

from qasym import pole_expansion, qhyper, show


def expansion(radius="0.7", digits=35):
    return pole_expansion(
        lambda x: qhyper([], [0], x, -x * x), lambda x: qhyper([], [0], x, -x), radius, digits=digits
    )


def main():
    e = expansion()
    (pole,) = e.poles
    print(f"pole {show(pole.location, 35)}, residue {show(pole.residue, 35)}")
    for n in (30, 100, 1000):
        print(f"fountains of {n} coins: {e.enclosure(n).str(20)}")


if __name__ == "__main__":
    main()
