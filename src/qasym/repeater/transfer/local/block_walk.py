"""Z_k, the sum of chance times lam**K over the accepted times of k links, for every k up to n at once.

The weight of a link's time is a smooth function on each block of tau rounds. It is held by its coefficients
in a basis that has no false pole and in which they fall quickly, so a few dozen serve any tau and any p.
The proof, and the names of the steps, are in docs/proofs/local-cutoff.md.
"""

import math
from functools import lru_cache
from itertools import accumulate, pairwise
from operator import mul
from typing import NamedTuple, TypeAlias

from flint import arb, arb_poly, fmpq

from qasym._progress import track
from qasym.balls.numbers import Number, Real, Scalar, around, log2, power, to_ball
from qasym.balls.polynomials import Polynomial, polynomial_type
from qasym.balls.precision import precision, working_precision
from qasym.repeater.transfer.work_limits import BOUND_BITS, check_work

Function: TypeAlias = list[Polynomial]
"""Entry j, over 1 - ratio * y, is the series in y of the coefficients of phi_j on the blocks 0, 1, ..."""

_SPARE_BITS = 20
"""Rounding errors are kept this far below the tolerance, and start as far below that."""
_NUDGE_BITS = 4
"""lam moves by so many of its last bits, which takes it off every false pole of the tables."""


def _dot(function: Function, weights: list[Scalar]) -> Polynomial:
    return sum(map(mul, function[1:], weights[1:]), function[0] * weights[0])


def _seeds(lam: Scalar) -> list[Scalar]:
    return [lam] if lam == 1 else [lam, 1 / lam, type(lam)(1)]


def _nodes_and_ends(q: arb, seeds: list[Scalar], tau: int, count: int) -> tuple[list[Scalar], list[Scalar]]:
    """The nodes g_j, and phi_j(tau): the divided differences of g**tau."""
    nodes, column, ends, q_tau = seeds.copy(), [g**tau for g in seeds], [], q**tau
    for j in range(count):
        nodes.append(nodes[j] * q)
        column.append(column[j] * q_tau)
    for order in range(1, count + 1):
        ends.append(column[0])
        spans = zip(pairwise(column), nodes, nodes[order:count], strict=False)
        column = [(high - low) / (last - first) for (low, high), first, last in spans]
    return nodes, ends


def _advanced(terms: list[Scalar], nodes: list[Scalar], roots: list[Scalar]) -> list[Scalar]:
    """Apply E - root for each root, where E phi_j = g_j phi_j + phi_(j-1) moves x on by one."""
    for root in roots:
        terms = [(g - root) * x + y for g, (x, y) in zip(nodes, pairwise([*terms, 0]), strict=True)]
    return terms


class _Basis:
    """What a step needs to know of phi_0 to phi_(count - 1), at the working precision."""

    def __init__(self, p: Real, lam: Scalar, tau: int, count: int) -> None:
        self.count, self.poly = count, polynomial_type(lam)
        # Each order of differences cancels about as many bits as p has zeros, and three cancel the nudge.
        with working_precision(4 * precision() + count * (2 - int(log2(to_ball(p))))):
            chance, seeds, lam_tau = to_ball(p), _seeds(lam), lam**tau
            q, self.growth = 1 - chance, len(seeds)
            nodes, ends = _nodes_and_ends(q, seeds, tau, count)
            peaks = ends if abs(lam) == lam else _nodes_and_ends(q, self._moduli(lam), tau, count)[1]

            def summed(base: Scalar, factor: Scalar) -> list[Scalar]:
                """``factor`` times the sum of base**x phi_j(x) over the block, for each j."""
                found, last, over_block = [], 1 / base, base**tau
                for node, end in zip(nodes, ends, strict=False):
                    last = (base * last - over_block * end) / (1 - base * node)
                    found.append(factor * last)
                return found

            def moves(j: int) -> list[list[Scalar]]:
                """What phi_j gives to phi_j, phi_(j+1), ... on the block below, its own, and above."""
                top, near = [0] * len(seeds) + [chance * q**j], nodes[j : j + len(seeds) + 1]
                alpha = [x * lam for x in _advanced(top, near, seeds[1:])]
                beta = [x / lam for x in _advanced(top, near, seeds[::2] if seeds[1:] else [])]
                tied = zip(_advanced(beta, near, [0]), alpha, beta, strict=True)
                return [[lam_tau * lam * c, a - b, -lam_tau * a] for c, a, b in tied]

            columns = [moves(j) for j in range(count)]
            tables = [
                [arb(1), *map(abs, peaks[1:])],
                list(accumulate((1 - g for g in seeds[:-1]), mul, initial=seeds[-1]))[:count],
                summed(q, chance),
                summed(q / lam, chance * lam_tau),
                summed(q * lam, chance),
                [q**tau, 1 / lam - lam],
            ]
        self._moves = [[self.poly([+x for x in move]) for move in column] for column in columns]
        rounded = ([+x for x in table] for table in tables)
        self.peaks, self.one, self.mass, self._upward, self.downward, (self.q_tau, self._spread) = rounded
        self._anything = [around(0 * lam, x) for x in self.peaks]

    @staticmethod
    def _moduli(lam: Scalar) -> list[arb]:
        return [abs(lam), 1 / abs(lam), arb(1)]

    def sizes(self, function: Function) -> list[arb]:
        """For each power of y, a bound on what it adds to the function at any round."""
        return [x.abs_upper() for x in _dot(function, self._anything).coeffs()]

    def arrive(self, function: Function) -> Function:
        """Multiply block m by q**(m tau)."""
        line = self.poly([0, self.q_tau])
        return [f(line) for f in function]

    def step(self, arrived: Function, ratio: arb) -> Function:
        """The sum of lam**|t - u| p q**(u - 1) G(u) over |t - u| <= tau."""
        found = [self.poly()] * (len(arrived) + self.growth)  # times y, to make room for the block below 0
        for j, (f, moves) in enumerate(zip(arrived, self._moves, strict=False)):
            for i, move in enumerate(moves, j):
                found[i] += f * move
        # The sums over whole blocks come in as multiples of lam**x and lam**-x.
        falling = _dot(arrived, self.downward).left_shift(1)
        found[0] += _dot(arrived, self._upward).left_shift(2) + falling
        found[1] += falling * self._spread
        return [f.right_shift(1) + f[0] * ratio for f in found[: self.count]]


def _shorten(basis: _Basis, function: Function, tolerance: arb) -> tuple[Function, arb]:
    """Drop the last basis functions and powers of y while they are small, and bound the change."""
    lost = arb(0)
    while len(function) > 1:
        change = sum(map(abs, function[-1].coeffs())) * basis.peaks[len(function) - 1]
        if not change < tolerance:
            break
        function, lost = function[:-1], lost + change.abs_upper()
    sizes = basis.sizes(function)
    while sizes and sizes[-1] < tolerance:
        lost += sizes.pop()
    return [f.truncate(len(sizes)) for f in function], lost


def _centre(basis: _Basis, function: Function) -> tuple[Function, arb]:
    """Radii would grow with each step, so from time to time they are counted as a change to the function."""
    terms = [f.coeffs() for f in function]
    radii = (sum(x.rad() for x in row) for row in terms)
    return [basis.poly([x.mid() for x in row]) for row in terms], sum(map(mul, basis.peaks, radii))


class _Sweep(NamedTuple):
    """The sums for k = 1..n, and for each k a bound on the change that was made to the function G_k."""

    sums: list[Scalar]
    changes: list[arb]


def _sweep(
    p: Real, lam: Scalar, tau: int, n: int, goal: int, sizes: list[arb] | None, grounded: bool
) -> _Sweep | None:
    """None if the working precision is too low for ``goal``."""
    most = min(tau, len(_seeds(lam)) * n)
    basis = _Basis(p, lam, tau, min(most, goal // 2 + 3))
    if grounded:  # lam**t on the first block, and nothing later
        function, ratio = [basis.poly([lam])], arb(0)
    else:
        function, ratio = [basis.poly([x]) for x in basis.one], arb(1)
    found, change = _Sweep([], []), arb(0)
    for k in track(range(n), "local cut-off"):
        arrived, ratio = basis.arrive(function), ratio * basis.q_tau
        if grounded:
            total = lam * sum(f[0] * x for f, x in zip(arrived, basis.downward, strict=False))
        else:
            total = sum(f(1) * x for f, x in zip(arrived, basis.mass, strict=False)) / (1 - ratio)
        found.sums.append(total)
        found.changes.append(change)
        if k == n - 1:
            break
        if basis.count < min(most, len(function) + basis.growth):
            basis = _Basis(p, lam, tau, min(most, 2 * basis.count))
        # The sum for one more link is smaller by at most about this factor.
        tolerance = abs((total if sizes is None else sizes[k]) * basis.downward[0]).mid() * arb((1, -goal))
        function, change = _shorten(basis, basis.step(arrived, ratio), tolerance)
        if not total.rad() < tolerance * arb((1, -_SPARE_BITS)):
            function, rounding = _centre(basis, function)
            if not rounding < tolerance:
                return None
            change += rounding
    return found


def _errors(found: _Sweep, sizes: list[arb], far: arb, slope: arb) -> list[arb]:
    """For each k, what the changes, the gaps that were left out and the nudge can have done to the sum."""
    bounds = arb_poly([1, *sizes])
    changed = arb_poly([x.abs_upper() for x in found.changes]) * arb_poly(sizes)
    gaps = (bounds * bounds).left_shift(1) + 2 * bounds
    return [changed[k] + far * gaps[k] + (k + 2) * slope * size for k, size in enumerate(sizes)]


class Plan(NamedTuple):
    """The cut-off to sweep with, the precision to start with, and the operations that it takes."""

    tau: int
    bits: int
    operations: float


def planned(p: Real, lam: Number, cutoff: int, n: int, goal: int) -> Plan:
    """The plan for ``goal`` bits. Floats guide it, and any plan gives a true enclosure."""
    with working_precision(2 * BOUND_BITS):
        of_q = max(float(-(-to_ball(p)).mid().log1p()) / math.log(2), 1e-300)
        of_lam = max(float(-abs(to_ball(lam)).mid().log()) / math.log(2), 0)
    # Gaps longer than this are too rare or too noisy to show.
    reach = (goal + 8 + 4 * math.log2(1 + of_lam / of_q)) / (of_q + of_lam)
    tau = cutoff if cutoff <= reach else max(1, math.ceil(reach))
    # Late blocks are unlikely, and a walk of n steps rarely strays far.
    blocks = 2 + min(n, math.sqrt(2 * goal / max(tau * of_q, (1 + tau * of_lam) ** 2 / n)))
    functions = min(tau, 3 * n, goal / 4 + 4 * tau * of_lam)
    bits = goal + max(2 * _SPARE_BITS, (n * tau).bit_length() + 8) + int(3 * tau * of_lam)
    return Plan(tau, bits, 24 * n * blocks * functions)


def _enclose(p: Real, lam: Number, cutoff: int, n: int, goal: int, grounded: bool) -> list[Scalar]:
    tau, bits, operations = planned(p, lam, cutoff, n, goal)
    while True:
        check_work(operations, bits)
        with working_precision(bits):
            decay = to_ball(lam)
            moved = decay if lam == 1 else (decay.mid() * (1 - arb((1, _NUDGE_BITS - bits)))).mid()
            distance = abs(decay - moved).abs_upper()
            most = (abs(moved) + distance).min(arb(1))
            if not 0 < abs(moved) <= 1:
                return [type(decay)(arb.nan())] * n
            own = isinstance(moved, arb) and moved > 0 and not grounded
            with working_precision(BOUND_BITS + (n * tau).bit_length()):
                sizes = None if own else _sizes(p, min(most.upper().fmpq(), fmpq(1)), cutoff, n)
            found = _sweep(p, moved, tau, n, goal, sizes, grounded)
            if found is not None:
                far = arb(0) if tau == cutoff else power((1 - to_ball(p)) * most, tau)
                bounds = sizes or [2 * x.abs_upper() for x in found.sums]
                errors = _errors(found, bounds, far, tau * distance / most)
                # Twice the sums bound the true ones, by induction, if no error is larger than its sum.
                if own and not all(2 * error <= bound for error, bound in zip(errors, bounds, strict=True)):
                    return [arb.nan()] * n
                return list(map(around, found.sums, errors))
        bits *= 2


@lru_cache(maxsize=8)
def _sizes(p: Real, lam: fmpq, cutoff: int, n: int) -> list[arb]:
    """Upper bounds on Z_1..Z_n, for lam > 0."""
    goal = 16 + 2 * n.bit_length()
    while not (found := _enclose(p, lam, cutoff, n, goal, False))[-1].is_finite():
        goal *= 2
    return [x.abs_upper() for x in found]


def sums(p: Real, lam: Number, cutoff: int, n: int) -> list[Scalar]:
    """Z_1..Z_n for p < 1 and lam other than 0, to about the working precision times the sums at |lam|."""
    return _enclose(p, lam, cutoff, n, precision(), False)


def excursions(p: Real, lam: Number, cutoff: int, n: int) -> list[Scalar]:
    """X_1..X_n: the same sums between two further links that have the time 0."""
    return _enclose(p, lam, cutoff, n, precision(), True)
