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


def _padded(f: Polynomial, length: int) -> list[Scalar]:
    found: list[Scalar] = f.coeffs()
    return found + [f[length]] * (length - len(found))


def _later(half: Polynomial, places: int) -> Polynomial:
    """A half of a series times lam**(2 * places)."""
    if not places:
        return half
    found = half.right_shift(places)
    found[0] = half.truncate(places + 1)(1)
    return found


class Capped:
    """A series in two halves, for the even and the odd powers of lam.

    Each half is a polynomial that runs backwards, and ends with the sum over the powers from ``size`` on as
    its constant term. That makes the quotient by 1 - rate * lam**2 a long division, which FLINT does.
    """

    __slots__ = ("_even", "_odd", "_size")

    def __init__(self, even: Polynomial, odd: Polynomial, size: int) -> None:
        self._even, self._odd, self._size = even, odd, size

    @staticmethod
    def of(f: Polynomial, size: int) -> "Capped":
        """The polynomial f in lam. An odd ``size`` is rounded up."""
        size += size % 2
        terms = _padded(f.truncate(size), size) + _padded(_at_ends(f.right_shift(size)), 2)
        return Capped(type(f)(terms[-2::-2]), type(f)(terms[::-2]), size)

    def __add__(self, other: "Capped") -> "Capped":
        return Capped(self._even + other._even, self._odd + other._odd, self._size)

    def __sub__(self, other: "Capped") -> "Capped":
        return Capped(self._even - other._even, self._odd - other._odd, self._size)

    def __mul__(self, other: "Capped | Scalar") -> "Capped":
        size, kind = self._size, type(self._even)
        if not isinstance(other, Capped):
            return Capped(self._even * other, self._odd * other, size)
        # FLINT balances a product by its end coefficients, and is slow if the two sums are among them.
        (f, f_late), (g, g_late) = ((kind(x[:-2]), kind(x[-2:])) for x in (self.terms(), other.terms()))
        late = f_late * (_at_ends(g) + g_late) + g_late * _at_ends(f)
        return Capped.of(f * g + late.left_shift(size), size)

    def shifted(self, power: int) -> "Capped":
        """The product with lam**power."""
        places = min(power // 2, self._size)
        if power % 2:
            return Capped(_later(self._odd, places + 1), _later(self._even, places), self._size)
        return Capped(_later(self._even, places), _later(self._odd, places), self._size)

    def over(self, rate: Scalar) -> "Capped":
        """The quotient by 1 - rate * lam**2."""
        even, odd = (half.left_shift(1) // type(half)([-rate, 1]) for half in (self._even, self._odd))
        for half in even, odd:
            half[0] /= 1 - rate
        return Capped(even, odd, self._size)

    def terms(self) -> list[Scalar]:
        """The coefficients below ``size``, then the sums of the later even and the later odd ones."""
        even, odd = (_padded(half, self._size // 2 + 1) for half in (self._even, self._odd))
        found = even + odd
        found[-2::-2], found[::-2] = even, odd
        return found
