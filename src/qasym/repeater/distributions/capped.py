"""Power series in lam that keep their first terms, and sum the later even and the later odd ones.

They form the ring of polynomials modulo lam**size * (1 - lam**2), so nothing is truncated, and the tail of
a distribution is computed like any other entry instead of as a difference from 1.
"""

from qasym.balls.numbers import Scalar
from qasym.balls.polynomials import Polynomial


def _at_ends(f: Polynomial) -> Polynomial:
    """f modulo 1 - lam**2, which keeps its values at 1 and -1."""
    terms = f.coeffs()
    return type(f)([sum(terms[0::2]), sum(terms[1::2])])


class Capped:
    """Coefficients ``size`` and ``size + 1`` hold the sums over all higher powers of their parity."""

    __slots__ = ("_poly", "_size")

    def __init__(self, poly: Polynomial, size: int) -> None:
        if poly.length() > size + 2:
            excess = poly.right_shift(size).coeffs()
            poly = poly.truncate(size)
            poly[size + 1], poly[size] = sum(excess[3::2], excess[1]), sum(excess[2::2], excess[0])
        self._poly, self._size = poly, size

    def __add__(self, other: "Capped") -> "Capped":
        return Capped(self._poly + other._poly, self._size)

    def __sub__(self, other: "Capped") -> "Capped":
        return Capped(self._poly - other._poly, self._size)

    def __mul__(self, other: "Capped | Scalar") -> "Capped":
        size = self._size
        if not isinstance(other, Capped):
            return Capped(self._poly * other, size)
        # FLINT balances a product by its end coefficients, and is slow if the two sums are among them.
        f, g = self._poly.truncate(size), other._poly.truncate(size)
        late = self._poly.right_shift(size) * _at_ends(other._poly) + other._poly.right_shift(
            size
        ) * _at_ends(f)
        return Capped(f * g + late.left_shift(size), size)

    def shifted(self, power: int) -> "Capped":
        """The product with lam**power."""
        if power > self._size:
            power = self._size + (power - self._size) % 2
        return Capped(self._poly.left_shift(power), self._size)

    def over(self, rate: Scalar, label: int) -> "Capped":
        """The quotient by 1 - rate * lam**2. Only ``Ratio`` needs the label."""
        terms = self.terms()
        for start in 0, 1:
            last = terms[start]
            terms[start + 2 :: 2] = [last := last * rate + term for term in terms[start + 2 :: 2]]
        terms[-2:] = [total / (1 - rate) for total in terms[-2:]]
        return Capped(type(self._poly)(terms), self._size)

    def terms(self) -> list[Scalar]:
        """The ``size`` coefficients, then the two sums."""
        found: list[Scalar] = self._poly.coeffs()
        return found + [self._poly[self._size + 2]] * (self._size + 2 - len(found))
