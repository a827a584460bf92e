"""Means and moments of Lambda for any line: picks the method, and applies the fixed noise."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import cast

from flint import arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import Complex, Number, Real, Scalar, absolute, ends, has_width, midpoint, raised
from qasym.balls.parse import rational
from qasym.balls.precision import bits_for, refine, working_digits, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model import boxes
from qasym.repeater.model.derived import damped
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.spectral import ball_means, exact_series
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.transfer import local, unequal

MAX_LIST = 10**6
MAX_LIST_BITS = 2 * 10**9
MAX_SINGLE_MEANS = 200
MAX_MOMENT = 10**6


def _lengths(line: Line, first: int) -> list[Line]:
    return [replace(line, n=n) for n in range(first, line.n + 1)]


def _one_by_one(line: Line, first: int, method: Callable[[Line], Scalar], one: Scalar) -> list[Scalar]:
    # The longest comes first, so that work past a limit is refused at once.
    if line.n - first >= MAX_SINGLE_MEANS:
        raise LimitError(
            "with lam_end, or as fractions with local_cutoff, each mean is found alone, and a list of "
            f"{line.n - first + 1:,} is past the limit of {MAX_SINGLE_MEANS}"
        )
    lines = (replace(line, n=n) for n in track(range(line.n, first - 1, -1), "means"))
    return [one if x.noiseless_waits else method(x) for x in lines][::-1]


def _at_a_point(line: Line, first: int, digits: int) -> list[Scalar]:
    if line.classic:
        return ball_means.means(Model.of(line), first, line.n, digits)
    if line.local_cutoff is not None:
        if line.lam_end == 1:
            return local.means(line, first, digits)
        local.check_list(line, first, digits)
    method = unequal.mean if line.local_cutoff is None else local.mean
    return _one_by_one(line, first, lambda x: method(x, digits), arb(1))


def accepted_weight(line: Line) -> arb:
    """The sum of prod q_i**(t_i - 1) over the link times that no cut-off rejects."""
    if line.local_cutoff is None:
        return boxes.total_weight(line)
    return boxes.total_weight(line) * local.acceptance(line, working_digits())


def waiting_means(line: Line, first: int, digits: int) -> list[Scalar]:
    """E[Lambda_n] without the fixed noise, for n from ``first`` to ``line.n``."""
    if not has_width(*line.p, *line.lam, line.lam_end) or any(isinstance(x, Complex) for x in line.lam):
        return _at_a_point(line, first, digits)
    if line.noiseless_waits:
        return [arb(1)] * (line.n - first + 1)
    found = boxes.over_box(
        line,
        lambda point: _at_a_point(point, first, digits + boxes.EXTRA_DIGITS),
        lambda point: [accepted_weight(x) for x in _lengths(point, first)],
        digits,
    )
    return [arb(1), *found[1:]] if first == 1 else found


def _has_fixed_noise(line: Line) -> bool:
    return any(x != 1 for x in (*line.lam_gen, *line.lam_swap))


def fixed_noises(line: Line, first: int, digits: int) -> list[arb]:
    """The factor that links and swaps give Lambda_n, for n from ``first`` to ``line.n``."""
    return refine(
        lambda: [x.fixed_noise() for x in _lengths(line, first)],
        digits,
        guard=line.n.bit_length(),
        wide=has_width(*line.lam_gen, *line.lam_swap),
    )


def means(line: Line, first: int, digits: int) -> list[Scalar]:
    """E[Lambda_n] for n from ``first`` to ``line.n``."""
    count = line.n - first + 1
    if count > MAX_LIST or count * bits_for(digits) > MAX_LIST_BITS:
        raise LimitError(
            f"a list of {count:,} means is past the limit of {MAX_LIST:,} means or {MAX_LIST_BITS:,} bits"
        )
    if not _has_fixed_noise(line):
        return waiting_means(line, first, digits)
    found, factors = waiting_means(line, first, digits + 1), fixed_noises(line, first, digits + 1)
    with working_precision(bits_for(digits + 2)):
        return [x * factor for x, factor in zip(found, factors, strict=True)]


def mean(line: Line, digits: int) -> Scalar:
    """E[Lambda]: an arb, or an acb if lam is complex."""
    return means(line, line.n, digits)[0]


def exact_means(line: Line, first: int) -> list[fmpq]:
    """E[Lambda_n] as fractions, for n from ``first`` to ``line.n``."""
    given: dict[str, tuple[Number, ...]] = {
        "p": line.p,
        "lam": line.lam,
        "lam_end": (line.lam_end,),
        "lam_gen": line.lam_gen,
        "lam_swap": line.lam_swap,
    }
    checked = {name: [rational(x, name) for x in values] for name, values in given.items()}
    fixed_bits = max(x.height_bits() - 1 for x in [fmpq(1), *checked["lam_gen"], *checked["lam_swap"]])
    exact_series.check_size(line.n - first + 1, 300 + 2 * line.n * fixed_bits)
    if line.noiseless_waits:
        found = [fmpq(1)] * (line.n - first + 1)
    elif line.classic:
        found = exact_series.exact_means(checked["p"][0], checked["lam"][0], line.cutoff, first, line.n)
    else:
        method = unequal.exact_mean if line.local_cutoff is None else local.exact_mean
        found = _one_by_one(line, first, method, fmpq(1))
    if not _has_fixed_noise(line):
        return found
    return [x * part.fixed_noise(exact=True) for x, part in zip(found, _lengths(line, first), strict=True)]


def _powered(line: Line, m: int) -> Line:
    """The line whose Lambda is Lambda**m: every noise parameter is raised to the power m."""
    lam, lam_gen, lam_swap = (
        tuple(raised(cast("Real", x), m) for x in values)
        for values in (line.lam, line.lam_gen, line.lam_swap)
    )
    return replace(line, lam=lam, lam_end=raised(line.lam_end, m), lam_gen=lam_gen, lam_swap=lam_swap)


def moments(line: Line, first: int, m: int, digits: int) -> list[arb]:
    """E[Lambda_n**m] for n from ``first`` to ``line.n``."""
    return means(_powered(line, m), first, digits) if m else [arb(1)] * (line.n - first + 1)


def moment(line: Line, m: int, digits: int) -> arb:
    """E[Lambda**m]."""
    return moments(line, line.n, m, digits)[0]


def exact_moments(line: Line, first: int, m: int) -> list[fmpq]:
    """E[Lambda_n**m] as fractions, for n from ``first`` to ``line.n``."""
    return exact_means(_powered(line, m), first) if m else [fmpq(1)] * (line.n - first + 1)


def _never_varies(line: Line) -> bool:
    """Whether Lambda is the same for all link times. Proof: docs/proofs/balls.md, section 3."""
    if line.noiseless_waits or line.uniform or line.lam_end not in (1, -1):
        return line.noiseless_waits
    beside = pairwise([line.lam_end, *line.per_repeater(line.lam), line.lam_end])
    return all(
        p == 1 or (left in (1, -1) and left == right)
        for p, (left, right) in zip(line.per_link(line.p), beside, strict=True)
    )


def _with_decays(line: Line, change: Callable[[Real], Real]) -> Line:
    return replace(line, lam=tuple(change(cast("Real", x)) for x in line.lam), lam_end=change(line.lam_end))


def _square_distances(line: Line, first: int, digits: int) -> list[arb]:
    """Bounds on the mean square by which Lambda_n moves as the memories leave the centre of their balls."""

    def product(x: Real, outer: int) -> Real:
        """Two factors, of which ``outer`` are the greatest |x| and the others |x| at the centre."""
        factors = [ends(absolute(x))[1]] * outer + [absolute(midpoint(x))] * (2 - outer)
        return damped(*factors)

    def at(point: Line) -> list[arb]:
        lines = (_with_decays(point, partial(product, outer=outer)) for outer in range(3))
        inner, mixed, outer = (waiting_means(x, first, digits) for x in lines)
        return [a - 2 * b + c for a, b, c in zip(inner, mixed, outer, strict=True)]

    with working_precision(bits_for(digits + 1)):
        return boxes.over_p(line, at, lambda x: [accepted_weight(y) for y in _lengths(x, first)], digits)


def _waiting_variances(line: Line, first: int, digits: int) -> list[arb]:
    """The variances of a line without fixed noise."""
    if _never_varies(line):
        return [arb(0)] * (line.n - first + 1)

    def compute() -> list[arb]:
        pairs = zip(
            moments(line, first, 2, working_digits()), means(line, first, working_digits()), strict=True
        )
        return [second - mean * mean for second, mean in pairs]

    plain = refine(compute, digits, guard=10, wide=line.wide, limit=4 * bits_for(digits) + 10**6)
    if not line.wide:
        return plain
    # The difference multiplies the width of the balls by all that cancels in it. These bounds do not.
    with working_precision(bits_for(digits + 1)):
        if has_width(*line.lam, line.lam_end):
            centres = _waiting_variances(_with_decays(line, midpoint), first, digits + 1)
            distances = _square_distances(line, first, 2 * digits + 10)
            narrow = [_moved(x, distance) for x, distance in zip(centres, distances, strict=True)]
        else:  # half the variance is the mean of (Lambda - Lambda')**2 / 4 over two independent copies
            halves = boxes.over_p(
                line,
                lambda point: [x / 2 for x in _waiting_variances(point, first, digits + boxes.EXTRA_DIGITS)],
                lambda point: [accepted_weight(x) ** 2 for x in _lengths(point, first)],
                digits,
            )
            narrow = [2 * half for half in halves]
        return [x.intersection(y).nonnegative_part() for x, y in zip(plain, narrow, strict=True)]


def _moved(variance: arb, square_distance: arb) -> arb:
    """A standard deviation moves by no more than the root of the mean square by which its variable moves."""
    size = square_distance.abs_upper()
    return variance + arb(0, 2 * (variance.abs_upper() * size).sqrt() + size)


def variances(line: Line, first: int, digits: int) -> list[arb]:
    """E[Lambda_n**2] - E[Lambda_n]**2 for n from ``first`` to ``line.n``."""
    if not _has_fixed_noise(line):
        return _waiting_variances(line, first, digits)
    found = _waiting_variances(replace(line, lam_gen=(ONE,), lam_swap=(ONE,)), first, digits + 1)
    squares = fixed_noises(_powered(line, 2), first, digits + 1)
    with working_precision(bits_for(digits + 2)):
        return [(x * square).nonnegative_part() for x, square in zip(found, squares, strict=True)]


def variance(line: Line, digits: int) -> arb:
    """E[Lambda**2] - E[Lambda]**2."""
    return variances(line, line.n, digits)[0]


def _has_no_fidelity(line: Line) -> bool:
    """Whether the fidelity is known to be exactly 0, the edge of the physical states."""
    if line.noiseless_waits:  # then only the parameters that act have to be rational
        swaps = line.n - 1
        line = replace(line, p=(ONE,), lam=(ONE,), lam_end=ONE, lam_swap=line.lam_swap[:swaps] or (ONE,))
        line = replace(line, bare_swap=line.bare_swap if swaps else None)
    try:
        for x in line.bare_swap or ():
            rational(x, "lam_swap")
        return bool(line.fidelity_of(exact_means(line, line.n)[0]) == 0)
    except (ParameterError, LimitError):  # not rational, or too long
        return False


def means_and_fidelities(line: Line, first: int, digits: int) -> tuple[list[arb], list[arb]]:
    """E[Lambda_n] and the mean fidelity for n from ``first`` to ``line.n``, from one computation."""
    vanishes = cache(lambda n: _has_no_fidelity(replace(line, n=n)))

    def compute() -> tuple[list[arb], list[arb]]:
        noises = means(line, first, working_digits() - 4)
        lines = _lengths(line, first) if line.dephasing else [line] * len(noises)
        found = [part.fidelity_of(x) for part, x in zip(lines, noises, strict=True)]
        return noises, [arb(0) if x.contains(0) and vanishes(n) else x for n, x in enumerate(found, first)]

    return refine(compute, digits, wide=line.wide)


def fidelities(line: Line, first: int, digits: int) -> list[arb]:
    """The mean fidelity for n from ``first`` to ``line.n``."""
    return means_and_fidelities(line, first, digits)[1]


def fidelity(line: Line, digits: int) -> arb:
    """The mean fidelity."""
    return fidelities(line, line.n, digits)[0]
