"""E[lam**K] as a rational function, whose partial sums cost about log(k) steps each.

The variable is u = 1 - lam**2. For small p the poles crowd around lam = +-1, and in u they stay apart.
Proof: docs/proofs/distribution.md.
"""

from collections import Counter
from functools import cached_property, reduce
from operator import mul

from flint import arb, arb_poly

from qasym.balls.numbers import Scalar


def _square() -> arb_poly:
    """lam**2 in terms of u, and also u in terms of lam**2."""
    return arb_poly([1, -1])


class Ratio:
    """The sum of lam**offset * terms[offset](u), over a product of factors 1 - rate * lam**2.

    An offset is a multiple of the even ``period``, or one more. ``poles`` counts the factors by label, and
    ``factors``, which all values of one computation share, holds the factor of each label.
    """

    def __init__(
        self, terms: dict[int, arb_poly], poles: Counter[int], period: int, factors: dict[int, arb_poly]
    ) -> None:
        self._terms, self._poles, self._period, self._factors = terms, poles, period, factors
        self._powers: dict[int, arb_poly] = {}

    @staticmethod
    def one(cutoff: int | None) -> "Ratio":
        """The constant 1, in a ring where the powers of lam next to the cut-off are cheap."""
        return Ratio({0: arb_poly([1])}, Counter(), max(2, ((cutoff or 10) - 1) // 2 * 2), {})

    def _collected(self, terms: list[tuple[int, arb_poly]], poles: Counter[int]) -> "Ratio":
        found: dict[int, arb_poly] = {}
        for offset, f in terms:
            squares = offset % self._period // 2
            offset, f = offset - 2 * squares, f * _square() ** squares if squares else f
            found[offset] = found[offset] + f if offset in found else f
        return Ratio(found, poles, self._period, self._factors)

    def _product(self, poles: Counter[int]) -> arb_poly:
        factors = [self._factors[label] for label in poles.elements()] or [arb_poly([1])]
        while len(factors) > 1:
            factors = [reduce(mul, factors[i : i + 2]) for i in range(0, len(factors), 2)]
        return factors[0]

    def _extended(self, poles: Counter[int]) -> list[tuple[int, arb_poly]]:
        missing = self._product(poles - self._poles)
        return [(offset, f * missing) for offset, f in self._terms.items()]

    def __add__(self, other: "Ratio") -> "Ratio":
        poles = self._poles | other._poles
        return self._collected(self._extended(poles) + other._extended(poles), poles)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + other * -1

    def __mul__(self, other: "Ratio | Scalar") -> "Ratio":
        if not isinstance(other, Ratio):
            return self._collected([(i, f * other) for i, f in self._terms.items()], self._poles)
        products = [(i + j, f * g) for i, f in self._terms.items() for j, g in other._terms.items()]
        return self._collected(products, self._poles + other._poles)

    def shifted(self, power: int) -> "Ratio":
        """The product with lam**power."""
        return self._collected([(offset + power, f) for offset, f in self._terms.items()], self._poles)

    def over(self, rate: Scalar, label: int) -> "Ratio":
        """The quotient by 1 - rate * lam**2. Rates with one label must be the same number."""
        self._factors.setdefault(label, arb_poly([1 - rate, rate]))
        return Ratio(self._terms, self._poles + Counter([label]), self._period, self._factors)

    @cached_property
    def modulus(self) -> arb_poly:
        """The denominator times u, which turns coefficients into partial sums."""
        return self._product(self._poles).left_shift(1)

    @cached_property
    def divided(self) -> list[tuple[int, arb_poly, arb_poly]]:
        """By rising offset, each term's polynomial part in lam**2 and its remainder in u."""
        parts = ((offset, *divmod(self._terms[offset], self.modulus)) for offset in sorted(self._terms))
        return [(offset, whole(_square()), rest) for offset, whole, rest in parts]

    def inverse_power(self, m: int) -> arb_poly:
        """(1 - u)**-m modulo ``modulus``, for m >= 1."""
        if m not in self._powers:
            if m == 1:  # the modulus is 1 at u = 1
                self._powers[m] = self.modulus // arb_poly([-1, 1])
            else:
                # A bisection asks for exponents that share their leading bits.
                part = m & -m if m & (m - 1) else m // 2
                self._powers[m] = self.inverse_power(part) * self.inverse_power(m - part) % self.modulus
        return self._powers[m]

    def total(self, parity: int) -> arb:
        """The sum of all coefficients of the even (0) or odd (1) powers of lam."""
        return sum((f[0] for i, f in self._terms.items() if i % 2 == parity), arb(0)) / self.modulus[1]

    def below(self, parity: int, bound: int) -> arb:
        """The same sum over the powers below ``bound``."""
        polynomial_part, rest, reached = arb(0), arb_poly(), None
        for offset, whole, remainder in self.divided:
            if offset % 2 == parity and offset < bound:
                m = (bound - 1 - offset) // 2
                polynomial_part += whole[m] if m < whole.length() else 0
                if reached is not None:
                    rest = rest * self.inverse_power(reached - m) % self.modulus
                rest, reached = rest + remainder, m
        if reached is not None:
            rest = rest * self.inverse_power(reached + 1) % self.modulus
        degree = self.modulus.degree()
        return polynomial_part + rest[degree - 1] / self.modulus[degree]
