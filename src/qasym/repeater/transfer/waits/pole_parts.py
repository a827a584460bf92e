"""Z(z) in partial fractions, from which P(K = k) is read. Proof: docs/proofs/distribution.md.

The variable of the poles is y = z**2. Odd powers of z and the powers z**(jT) stay symbols.
"""

import math
from collections import defaultdict

from flint import arb, arb_poly, fmpq

from qasym.repeater.model.line import Line
from qasym.repeater.transfer.waits.exponential_law import ExponentialLaw, Piece
from qasym.repeater.transfer.waits.geometric_terms import AtPoint, Run, period_of, wait_sum

_CONSTANT = 0, 0
_ZERO = arb_poly()


class Parts:
    """The sum of entries[pole, m] / (1 - R y)**m, where R is the rate of the pole. Pole 0 has only m = 0.

    An entry is a polynomial, whose coefficient 2j + s belongs to z**(jT + s) with s = 0 or 1.
    """

    __slots__ = ("entries",)

    def __init__(self, entries: dict[tuple[int, int], arb_poly]) -> None:
        self.entries = entries

    def __add__(self, other: "Parts") -> "Parts":
        mine, theirs = self.entries, other.entries
        return Parts(mine | {key: mine[key] + f if key in mine else f for key, f in theirs.items()})

    def __sub__(self, other: "Parts") -> "Parts":
        mine, theirs = self.entries, other.entries
        return Parts(mine | {key: mine[key] - f if key in mine else -f for key, f in theirs.items()})

    def __neg__(self) -> "Parts":
        return Parts({key: -f for key, f in self.entries.items()})

    def __mul__(self, factor: arb) -> "Parts":
        constant = arb_poly([factor])
        return Parts({key: f * constant for key, f in self.entries.items()})

    def moved(self, parity: int) -> "Parts":
        """The coefficients with s = ``parity``, put in the places of the others."""
        found = {}
        for key, f in self.entries.items():
            taken = f.coeffs()[parity::2]
            placed = [arb(0)] * (2 * len(taken))
            placed[1 - parity :: 2] = taken
            found[key] = arb_poly(placed)
        return Parts(found)


class PartialFractions:
    """The ring of ``Parts``. It numbers the poles, and holds their rates."""

    def __init__(self) -> None:
        self.one = Parts({_CONSTANT: arb_poly([1])})
        self.rates = [arb(0)]
        self._numbers: dict[tuple[int, int, int], int] = {}

    def _pole(self, run: Run, e: int) -> int:
        fraction, label = run.name[0] ** e, run.name[1] * e
        number = self._numbers.setdefault((int(fraction.p), int(fraction.q), label), len(self.rates))
        if number == len(self.rates):
            self.rates.append(run.product**e)
        return number

    def _over_pole(self, c: Parts, new: int) -> Parts:
        """c / (1 - S y). With u = 1 / (1 - R y) and v = 1 / (1 - S y), u v = a u + (1 - a) v."""
        found, rates, rate = {}, self.rates, self.rates[new]
        simple = carry = share = _ZERO
        last = None
        for key in sorted(c.entries, reverse=True):
            pole, m = key
            if pole in (0, new):
                found[new, m + 1] = c.entries[key]
                continue
            if pole != last:
                last, share, carry = pole, arb_poly([rates[pole] / (rates[pole] - rate)]), c.entries[key]
            else:
                carry += c.entries[key]
            found[key] = kept = carry * share
            carry -= kept
            if m == 1:
                simple += carry
        found[new, 1] = found.get((new, 1), _ZERO) + simple
        return Parts(found)

    def over(self, c: Parts, run: Run, e: int) -> Parts:
        """c / (1 - P z**e)."""
        if run.name[0] == 0:
            return c
        if e == 0:
            return c * (1 / (1 - run.product))
        sign = 1 if e > 0 else -1
        found = self._over_pole(c, self._pole(run, sign * 2 // abs(e)))
        if abs(e) == 1:  # times 1 + R z, where z z = y and R**2 y found = found - c
            rate = run.product**sign
            found += found.moved(0) * rate + (found - c).moved(1) * (1 / rate)
        return found if e > 0 else c - found  # 1 / (1 - x) = 1 - 1 / (1 - 1 / x)

    def delayed(self, c: Parts, j: int) -> Parts:
        """c z**(jT). If j < 0, c has the factor z**T."""
        if j < 0:
            return Parts({key: f.right_shift(2) for key, f in c.entries.items()})
        return Parts({key: f.left_shift(2 * j) for key, f in c.entries.items()}) if j else c


def _polynomial(coefficients: list[arb], offset: int) -> arb_poly:
    """The sum of coefficients[m] * binomial(x + m, m) at x = (k - offset) / 2, as a polynomial in k."""
    found = arb_poly(coefficients[-1:])
    for m in range(len(coefficients) - 1, 0, -1):
        found = found * arb_poly([fmpq(2 * m - offset, 2 * m), fmpq(1, 2 * m)]) + coefficients[m - 1]
    return found


def by_poles(line: Line) -> ExponentialLaw:
    """The distribution of K at the working precision, with nothing left out."""
    ring, period = PartialFractions(), period_of(line)
    entries = (wait_sum(line, ring) * (1 / wait_sum(line, AtPoint(arb(1), period)))).entries
    count = math.ceil(max(f.length() for f in entries.values()) / 2)
    by_pole = defaultdict(list)
    for key in sorted(entries):
        by_pole[key[0]].append(entries[key])
    exponents = [rate.log() / 2 for rate in ring.rates]
    pieces = [[Piece(arb(0), {}) for _ in range(count)] for _ in (0, 1)]
    for parity, row in enumerate(pieces):
        places = [
            (2 * j + (j * period + parity) % 2, j * period + (j * period + parity) % 2) for j in range(count)
        ]
        for pole, orders in by_pole.items():
            if pole == 0:
                row[:] = [Piece(orders[0][place], {}) for place, _ in places]
                continue
            # A pole outside the unit circle acts from its offset on, and one inside before its offset.
            outside, total = exponents[pole] < 0, _ZERO
            if not (outside or exponents[pole] > 0):
                total = arb_poly([arb.nan()])
            for j in range(count) if outside else range(count - 1, 0, -1):
                place, offset = places[j]
                total += _polynomial([f[place] for f in orders], offset) * (-offset * exponents[pole]).exp()
                if total.length():
                    row[j if outside else j - 1].terms[pole] = total if outside else -total
    return ExponentialLaw(period, exponents, pieces)
