"""Two ways to hold a sum of exponentials in r, for r = 1..tau. Proof: docs/proofs/local-cutoff.md.

Both keep it in a polynomial, which is added and scaled as a whole.
"""

from functools import cache
from operator import mul
from typing import NamedTuple, TypeAlias

from flint import arb, arb_mat, arb_poly

from qasym.balls.numbers import Scalar, around, power
from qasym.balls.polynomials import Polynomial, polynomial_type
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.transfer import gauss_sums

Base: TypeAlias = tuple[int, int, int]
"""(a, b, c) stands for g = q**a lam**b mu**c."""


class Walk(NamedTuple):
    """Link times that move by at most ``tau`` >= 1 from one link to the next, in fmpq, arb or acb alike."""

    n: int
    tau: int
    p: Scalar
    lam: Scalar
    mu: Scalar


class Exponentials:
    """By its coefficients: that of (q**a lam**b)**r has the degree a (2 n + 1) + b + n.

    The parity of b tells the power of mu. If lam = mu = 1, the degree is a. Without ``split``, r is tau and
    all polynomials are constants.
    """

    def __init__(self, walk: Walk, *, split: bool = True) -> None:
        self.walk, self.split, self.decays = walk, split, not (walk.lam == 1 and walk.mu == 1)
        self.bias = walk.n if split and self.decays else 0
        self.unit = polynomial_type(walk.p)([1]).left_shift(self.bias)
        self.value = cache(self._value)
        self.over_block = cache(lambda base: power(self.value(base), walk.tau))

    def _value(self, base: Base) -> Scalar:
        value = type(self.walk.p)(1)
        for x, k in zip((1 - self.walk.p, self.walk.lam, self.walk.mu), base, strict=True):
            value = value * power(x, k) if k >= 0 else value / power(x, -k)
        return value

    def times(self, f: Polynomial, base: Base) -> Polynomial:
        """f times g**r."""
        degree = base[0] * (2 * self.bias + 1) + base[1]
        return f.left_shift(degree) if degree >= 0 else f.right_shift(-degree)

    def size(self, f: arb_poly) -> arb:
        """A bound on the sum of the absolute values of the coefficients."""
        return sum(map(abs, f.coeffs()), arb(0)).abs_upper()

    def trimmed(self, f: arb_poly, tolerance: arb) -> tuple[arb_poly, arb]:
        """f without its radii, which would grow with each step, and its last terms; and their size."""
        terms, dropped = f.coeffs(), arb(0)
        while terms and (more := dropped + terms[-1].abs_upper()) < tolerance:
            dropped = more
            terms.pop()
        return type(f)([x.mid() for x in terms]), sum((x.rad() for x in terms), dropped)

    def _geometric(self, base: Base) -> Scalar:
        """The sum of g**r."""
        g, tau = self.value(base), self.walk.tau
        if g == 1:
            return tau * g
        if isinstance(g, arb) and g.contains(1):
            # Each |g**r - 1| is at most (1 + |g - 1|)**tau - 1.
            return tau * around(arb(1), (tau * abs(g - 1).upper()).expm1())
        return g * (self.over_block(base) - 1) / (g - 1)

    def summed(self, *parts: Polynomial) -> tuple[Scalar, Scalar]:
        """The sum over r of mu**(2 r) times the parts, and its last term. A second part comes from splits."""
        total = last = 0 * self.walk.p
        for f, of_mu in zip(parts, [(2, 1), (0, 1)], strict=False):
            for degree, x in enumerate(f.coeffs()):
                if not x == 0:  # noqa: SIM201
                    a, b = divmod(degree, 2 * self.bias + 1)
                    base = a, b - self.bias, of_mu[(b - self.bias) % 2]
                    total, last = total + x * self._geometric(base), last + x * self.over_block(base)
        return total, last


class Points:
    """A Gauss rule for r = 1..tau that sums exponentials of the size ``expected`` to 2**-goal."""

    def __init__(self, in_r: Exponentials, expected: arb, goal: int) -> None:
        self._in_r, self._tau = in_r, in_r.walk.tau
        self.count, self._rho = min(
            (gauss_sums.count_for(self._tau, expected * self._growth(rho), rho, goal), rho)
            for rho in gauss_sums.ELLIPSES
        )

    def _growth(self, rho: float) -> arb:
        """The most that an exponential can be on the ellipse."""
        n, beyond = self._in_r.walk.n, (self._tau - 1) * ((rho + 1 / arb(rho)) / 2 - 1) / 2
        growth: arb = self._in_r.over_block((0, -n, 0)) * self._in_r.value((n, n, 2)) ** -beyond
        return growth

    def powers(self, base: Base) -> list[arb]:
        """g**r at r = tau, and then at each point."""
        rate, rule = self._in_r.value(base).log(), gauss_sums.rule(self._tau, self.count)
        return [self._in_r.over_block(base), *((rate * (x + 1)).exp() for x, _ in rule)]

    def values(self, polynomials: list[arb_poly]) -> list[list[arb]]:
        """For each of those places, the values of polynomials in q**r."""
        length = max(f.length() for f in polynomials)
        powers = arb_mat([geometric(arb(1), w, length) for w in self.powers((1, 0, 0))])
        terms = arb_mat([f.coeffs() + [0] * (length - f.length()) for f in polynomials])
        found: list[list[arb]] = (powers * terms.transpose()).tolist()
        return found

    def summed(self, values: list[arb], size: arb) -> tuple[arb, arb]:
        """The sum over r and its last term, from the values at those places and the true size."""
        weights = (weight for _, weight in gauss_sums.rule(self._tau, self.count))
        error = gauss_sums.error(self._tau, self.count, size * self._growth(self._rho), self._rho)
        return around(sum(map(mul, values[1:], weights), arb(0)), error), values[0]


class Samples(Exponentials):
    """By a ball that bounds ``size``, followed by the values at ``points``. It needs lam > 0 and mu > 0."""

    def __init__(self, walk: Walk, points: Points) -> None:
        super().__init__(walk)
        self._points, self._powers = points, cache(self._find_powers)
        self.unit = arb_poly([1] * (2 + points.count))

    def _find_powers(self, base: Base) -> list[arb]:
        if base[0] > 1:
            return list(map(mul, self._powers((base[0] - 1, *base[1:])), self._powers((1, 0, 0))))
        return [arb(0, 1), *self._points.powers(base)]

    def times(self, f: arb_poly, base: Base) -> arb_poly:
        return arb_poly(list(map(mul, f.coeffs(), self._powers(base))))

    def size(self, f: arb_poly) -> arb:
        return f[0].abs_upper()

    def trimmed(self, f: arb_poly, tolerance: arb) -> tuple[arb_poly, arb]:
        return f, arb(0)

    def summed(self, *parts: arb_poly) -> tuple[arb, arb]:
        f = self.times(sum(parts, arb_poly()), (0, 0, 2))
        return self._points.summed([f[i] for i in range(1, self.unit.length())], self.size(f))
