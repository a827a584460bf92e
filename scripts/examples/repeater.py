"""E[Lambda_n] ~ A B^n for a swap-ASAP chain, from the generating function as the paper prints it:

    G(x) = x Phi_1 + x^2 p^2 lam / ((lam - q) (1 - lam q)) Phi_2 Phi_4 / (1 - x Phi_3).

``Chain.asymptotics`` uses other series and another proof, so the two routes check each other. This form
needs lam != 0 and lam != q^k for every k >= 1.
"""

from flint import ctx, fmpq

from qasym import Chain, pole_expansion, qhyper, show


def expansion(p, lam, radius, digits=30):
    """The poles of G for exact rational p and lam."""
    q = 1 - p
    outer, inner = p * q * (1 / lam - lam), p * q * (1 - lam**2)
    prefactor = p**2 * lam / ((lam - q) * (1 - lam * q))

    def denominator(x):
        phi_3 = qhyper([q, 0], [q**2, q * lam**2], q, x * inner)
        return 1 - x * phi_3

    def numerator(x):
        phi_1 = qhyper([q, q, 0], [q**2, lam * q, q / lam], q, x * outer)
        phi_2 = qhyper([q, 0], [q**2 / lam, lam * q], q, x * outer)
        phi_4 = qhyper([lam * q, 0], [lam * q**2, q * lam**2], q, x * inner)
        return x * phi_1 * denominator(x) + x * x * prefactor * phi_2 * phi_4

    return pole_expansion(numerator, denominator, radius, digits=digits)


def amplitude_and_base(pole):
    """A and B, for which the pole's share of the n-th coefficient is A B^n."""
    with ctx.workprec(200):
        return -pole.residue / pole.location, 1 / pole.location


def main():
    p, lam = fmpq(1, 10), fmpq(995, 1000)
    e = expansion(p, lam, radius=10)
    chain = Chain(p=p, lam=lam)
    asymptotics = chain.asymptotics(digits=30)
    A, B = amplitude_and_base(e.poles[0])
    rows = [("A", A, asymptotics.A), ("B", B, asymptotics.B)]
    rows.append(("E[Lambda_50]", e.enclosure(50), chain.mean(50, digits=30)))
    print(f"{'':13}{'pole_expansion':34}Chain")
    for name, ours, theirs in rows:
        print(f"{name:13}{show(ours, 30):34}{show(theirs, 30)}")


if __name__ == "__main__":
    main()
