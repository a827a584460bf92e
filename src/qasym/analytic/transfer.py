"""From expansions at singularities to the growth of Taylor coefficients, with a bound on all that is left
out.

Near a singularity rho, u is log(rho / x) and L is log(1 / u). The function u^b adds rho^-n n^(-b-1) /
Gamma(-b) to the coefficient of x^n. Proofs: docs/proofs/singularities.md, section 6.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_poly, arb, fmpq

from qasym.analytic.models import Germ, series_of


class Power(NamedTuple):
    """coefficient * y^exponent * (a logarithm)^log_power, where y is u, 1 - x / rho or n."""

    coefficient: acb
    exponent: fmpq
    log_power: int

    @property
    def jumps(self) -> bool:
        """Whether, as a function of u, it differs on the two banks of the cut."""
        return self.log_power > 0 or self.exponent.q != 1

    @property
    def is_singular(self) -> bool:
        return self.jumps or self.exponent < 0


class Share(NamedTuple):
    """A part of an error bound for n >= 1: size * rate^n * n^exponent * log(n)^log_power."""

    size: arb
    rate: arb
    exponent: fmpq = fmpq(0)
    log_power: int = 0


@dataclass
class Local:
    """A function near a point, as powers of u and L. It also stands for the mirror image in the real axis."""

    location: acb
    powers: list[Power]
    end: fmpq
    """Every power with a lower exponent is listed."""
    rests: list[Power] = field(default_factory=list)
    """Each bounds one function that is left out, and has an exponent of at least 2."""
    slack: arb = field(default_factory=arb)
    """Bounds what was dropped for being too small to tell from 0, where |u| >= ``hole``."""
    hole: arb = field(default_factory=arb)
    in_v: list[Power] | None = None
    """The same function in powers of 1 - x / rho, if it was given so."""

    @classmethod
    def of_germ(
        cls, location: acb, germ: Germ, radius: arb, ramification: int, hole: arb, has_cut: bool = True
    ) -> "Local":
        """For models in s, with u = radius s^ramification, that hold for |s| >= ``hole``."""
        end = fmpq(min(model.shift + model.order for model in germ.values()), ramification)
        local = cls(location, [], end, hole=radius * hole**ramification)
        for log_power, model in germ.items():
            for i, c in enumerate(model.polynomial.coeffs(), model.shift):
                if not c.is_zero() and (has_cut or i % ramification == 0):
                    exponent = fmpq(i, ramification)
                    c = c * radius ** arb(-exponent)
                    local.powers.append(Power(acb(c.real) if local.is_real else c, exponent, log_power))
            if has_cut and (log_power or ramification > 1) and not model.rest.is_zero():
                exponent = fmpq(model.shift + model.order, ramification)
                local.rests.append(Power(acb(model.rest * radius ** arb(-exponent)), exponent, log_power))
            local.slack += (
                model.slack * hole ** min(model.shift, 0) * (arb.pi() - local.hole.log()) ** log_power
            )
        local.powers.sort(key=lambda power: (power.exponent, -power.log_power))
        return local

    @classmethod
    def of_pole(cls, location: acb, principal_part: list[acb]) -> "Local":
        """For sum c_j (x - rho)^-j. Here v^-j gives binomial(n + j - 1, n), and u^(-i-1) gives n^i / i!."""
        in_v = [Power(c / (-location) ** j, fmpq(-j), 0) for j, c in enumerate(principal_part, 1)][::-1]
        in_n = acb_poly()
        for c, exponent, _ in in_v:
            in_n = in_n * acb_poly([1, -1 / exponent]) + c
        powers = [Power(c * arb.fac_ui(i), fmpq(-i - 1), 0) for i, c in enumerate(in_n.coeffs())]
        return cls(location, powers[::-1], fmpq(0), in_v=in_v)

    def expansion(self, last: fmpq) -> list[Power]:
        """The powers of v = 1 - x / rho and log(1 / v), up to the exponent ``last``."""
        powers = self.in_v or _in_powers_of_v(self.powers, min(self.end, last + 1))
        return [power for power in powers if power.exponent <= last and not power.coefficient.contains(0)]

    @property
    def is_real(self) -> bool:
        return self.location.imag.is_zero()

    @cached_property
    def rate(self) -> arb:
        return 1 / abs(self.location)

    @property
    def copies(self) -> int:
        return 1 if self.is_real else 2

    @cached_property
    def evident(self) -> list[Power]:
        """The singular powers whose coefficients are not 0."""
        listed = (power for power in self.powers if power.is_singular and power.exponent < self.end)
        return [power for power in listed if not power.coefficient.contains(0)]

    @property
    def is_branch_point(self) -> bool:
        return any(power.jumps for power in self.evident)

    @property
    def is_certain(self) -> bool:
        """Whether its strongest singular power is known, or it is proved to have none."""
        first = next((power for power in self.powers if power.is_singular), None)
        return self.slack.is_zero() and (
            any(first is power for power in self.evident) if first else not self.rests
        )

    def lies_beyond(self, modulus: arb) -> bool:
        """Whether it is further from 0. With slack its whole hole must be, since that may hide others."""
        return abs(self.location) * (1 if self.slack.is_zero() else (-self.hole).exp()) > modulus

    def growth(self, powers: list[Power]) -> list[Power]:
        """What some of the powers add to rho^n times the coefficient, as falling powers of n and log n."""
        found = defaultdict[tuple[fmpq, int], acb](acb)
        for c, b, count in (power for power in powers if power.is_singular):
            # u^b exp(t L) gives n^(-b-1) exp(t log n) / Gamma(t - b).
            slopes = series_of("rgamma", acb_poly([-b, 1]), count + 1) if count else [acb(-b).rgamma()]
            for j in range(count + (b.q != 1 or b < 0)):
                found[-b - 1, j] += c * slopes[count - j] * (math.factorial(count) // math.factorial(j))
        return [Power(c, *key) for key, c in sorted(found.items(), key=lambda item: item[0], reverse=True)]

    def error(self, last: fmpq | None, radius: arb | None, early: bool = False) -> list[Share]:
        """Bound the point's part of the coefficient, less the growth of its powers up to the exponent
        ``last``.

        ``radius`` is that of the circle at which the cut ends. The far powers give terms that are huge for
        small n, so for ``early`` n they are bounded by a lower power on the cut.
        """
        rate = self.rate
        omitted = [p for p in self.powers if p.is_singular and (last is None or p.exponent > last)]
        first = next((p.exponent for p in omitted if not p.coefficient.contains(0)), None)
        far = max(fmpq(1), first + fmpq(3, 2)) if first is not None else None
        near = [p for p in omitted if far is None or p.exponent < far]
        shares = [Share(abs(c), rate, exponent, count) for c, exponent, count in self.growth(near)]
        if not self.slack.is_zero():
            shares.append(Share(2 * self.slack, rate * self.hole.exp()))
        if radius is not None:
            length = (radius * rate).log()
            for c, b, count in [p for p in omitted if far is not None and p.exponent >= far] + self.rests:
                least = min(b, far) if early and far is not None else b
                shares += _along_cut(abs(c) * length ** arb(b - least), least, count, rate)
            for power in self.powers:
                if power.jumps and (far is None or power.exponent < far):
                    shares += _beyond_cut(power, length, radius)
        return [share._replace(size=share.size * self.copies) for share in shares]


def _along_cut(size: arb, exponent: fmpq, count: int, rate: arb) -> list[Share]:
    """For a function that is at most size |u|^exponent |L|^count on both banks, where exponent >= 1."""
    b = arb(exponent)
    size *= ((b + 2).gamma() + b.gamma() if count else (b + 1).gamma()) / arb.pi()
    return [
        Share(size * math.comb(count, j) * (arb.pi() + count) ** (count - j), rate, -exponent - 1, j)
        for j in range(count + 1)
    ]


def _beyond_cut(power: Power, length: arb, radius: arb) -> list[Share]:
    """For the part of Hankel's integral that lies past the end of the cut."""
    c, b, count = power
    size = abs(c) * length ** arb(b) * (abs(length.log()) + arb.pi()) ** count / arb.pi()
    degree = max(0, int((b + count).ceil()))
    return [
        Share(size * math.perm(degree, j) / length**j, 1 / radius, fmpq(-j - 1)) for j in range(degree + 1)
    ]


def _in_powers_of_v(powers: list[Power], end: fmpq) -> list[Power]:
    """The expansion in v = 1 - x / rho and log(1 / v), below the exponent ``end``. Here u = v g(v)."""
    found = defaultdict[tuple[fmpq, int], acb](acb)
    length = int((end - powers[0].exponent).ceil())
    log_g = series_of("log", acb_poly([fmpq(1, i + 1) for i in range(length)]), length)
    for c, b, count in (power for power in powers if power.exponent < end):
        terms = int((end - b).ceil())
        series = series_of("exp", log_g * acb(b), terms) * c
        for j in range(count, -1, -1):
            for i, value in enumerate(series.coeffs()):
                found[b + i, j] += value * math.comb(count, j)
            series = (series * -log_g).truncate(terms)
    ordered = sorted(found, key=lambda key: (key[0], -key[1]))
    return [Power(found[key], *key) for key in ordered if not found[key].is_zero()]


def circles_of(points: list[Local]) -> list[list[Local]]:
    """The points that are evidently singular, by rising modulus. Moduli that overlap share a circle."""
    circles: list[list[Local]] = []
    for point in sorted((point for point in points if point.evident), key=lambda p: abs(p.location).mid()):
        if not circles or abs(circles[-1][-1].location) < abs(point.location):
            circles.append([])
        circles[-1].append(point)
    return [sorted(circle, key=lambda point: abs(float(point.location.mid().arg()))) for circle in circles]


def reported(circles: list[list[Local]], terms: int) -> list[list[Local]]:
    """The circles of an expansion.

    It ends at a branch point, whose error outweighs all that lies further out.
    """
    for count, circle in enumerate(circles[:terms], 1):
        if any(point.is_branch_point for point in circle):
            return circles[:count]
    return circles[:terms]


def last_exponent(point: Local, circle: list[Local], terms: int) -> fmpq:
    """The last exponent of u that is taken: all of a pole, or up to that of the circle's last term."""
    if not point.is_branch_point:
        return fmpq(-1)
    return sorted({power.exponent for other in circle for power in other.evident})[:terms][-1]
