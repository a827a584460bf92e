"""The Fibonacci numbers from their generating function x / (1 - x - x^2).

The pole at 1/phi gives F_n ~ phi^n / sqrt(5). Both poles together give Binet's formula.
"""

from qasym import pole_expansion, show


def expansion(radius, digits=30):
    return pole_expansion(lambda x: x, lambda x: 1 - x - x * x, radius, digits=digits)


def main():
    dominant = expansion(1)
    (pole,) = dominant.poles
    print(f"dominant pole {show(pole.location, 30)}, residue {show(pole.residue, 30)}")
    print(f"F_10 is about {show(dominant.approx(10), 6)}")

    both = expansion(2)
    print(f"second pole {show(both.poles[1].location, 30)}, residue {show(both.poles[1].residue, 30)}")
    for n in (10, 100):
        # The enclosure holds just one integer, which proves the value.
        print(f"F_{n} = {both.enclosure(n).unique_fmpz()}")
    print(f"F_1000000000 = {show(both.enclosure(10**9), 20)}")


if __name__ == "__main__":
    main()
