"""Means and moments of Lambda for any line: picks the method, and applies the fixed noise."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import cast

from flint import arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import Complex, Number, Real, Scalar, has_width, raised
from qasym.balls.parse import rational
from qasym.balls.precision import bits_for, refine, working_digits, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model import boxes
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
            f"with lam_end or local_cutoff each mean is found alone, and a list of {line.n - first + 1:,} "
            f"is past the limit of {MAX_SINGLE_MEANS}"
        )
    lines = (replace(line, n=n) for n in track(range(line.n, first - 1, -1), "means"))
    return [one if x.noiseless_waits else method(x) for x in lines][::-1]


def _at_a_point(line: Line, first: int, digits: int) -> list[Scalar]:
    if line.classic:
        return ball_means.means(Model.of(line), first, line.n, digits)
    if line.local_cutoff is not None:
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


def means(line: Line, first: int, digits: int) -> list[Scalar]:
    """E[Lambda_n] for n from ``first`` to ``line.n``."""
    count = line.n - first + 1
    if count > MAX_LIST or count * bits_for(digits) > MAX_LIST_BITS:
        raise LimitError(
            f"a list of {count:,} means is past the limit of {MAX_LIST:,} means or {MAX_LIST_BITS:,} bits"
        )
    if not _has_fixed_noise(line):
        return waiting_means(line, first, digits)
    found = waiting_means(line, first, digits + 1)
    factors = refine(
        lambda: [x.fixed_noise() for x in _lengths(line, first)],
        digits + 1,
        guard=line.n.bit_length(),
        wide=has_width(*line.lam_gen, *line.lam_swap),
    )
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


def moment(line: Line, m: int, digits: int) -> arb:
    """E[Lambda**m]."""
    result: arb = mean(_powered(line, m), digits) if m else arb(1)
    return result


def exact_moments(line: Line, first: int, m: int) -> list[fmpq]:
    """E[Lambda_n**m] as fractions, for n from ``first`` to ``line.n``."""
    return exact_means(_powered(line, m), first) if m else [fmpq(1)] * (line.n - first + 1)


def variance(line: Line, digits: int) -> arb:
    """E[Lambda**2] - E[Lambda]**2."""
    if line.noiseless_waits:
        return arb(0)

    def compute() -> arb:
        first = mean(line, working_digits())
        difference: arb = moment(line, 2, working_digits()) - first * first
        return difference.nonnegative_part() if line.wide else difference

    plain = refine(compute, digits, guard=10, wide=line.wide, limit=4 * bits_for(digits) + 10**6)
    if not has_width(*line.p):
        return plain
    # Half the variance is the mean of (Lambda - Lambda')**2 / 4 over two independent copies of the line.
    (half,) = boxes.over_p(
        line,
        lambda point: [variance(point, digits + boxes.EXTRA_DIGITS) / 2],
        lambda point: [accepted_weight(point) ** 2],
        digits,
    )
    with working_precision(bits_for(digits + 1)):
        return plain.intersection(2 * half)


def _has_no_fidelity(line: Line) -> bool:
    """Whether the mean is known to be -1/3, the edge of the physical states."""
    if line.noiseless_waits:  # then only the parameters that act have to be rational
        line = Line(
            line.n, (ONE,), (ONE,), lam_gen=line.lam_gen, lam_swap=line.lam_swap[: line.n - 1] or (ONE,)
        )
    try:
        return exact_means(line, line.n)[0] * 3 == -1
    except (ParameterError, LimitError):  # not rational, or too long
        return False


def fidelities(line: Line, first: int, digits: int) -> list[arb]:
    """(1 + 3 E[Lambda_n]) / 4 for n from ``first`` to ``line.n``."""
    vanishes = cache(lambda n: _has_no_fidelity(replace(line, n=n)))

    def compute() -> list[arb]:
        found = [(1 + 3 * x) / 4 for x in means(line, first, working_digits() - 4)]
        return [arb(0) if x.contains(0) and vanishes(n) else x for n, x in enumerate(found, first)]

    return refine(compute, digits, wide=line.wide)


def fidelity(line: Line, digits: int) -> arb:
    """(1 + 3 E[Lambda]) / 4."""
    return fidelities(line, line.n, digits)[0]
