"""Choose a disc that holds the nearest singularities of a formula, and find all that are in it.

The choices here are guided by floats. What is claimed of the disc is proved by the covering.
"""

import itertools
import math
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from qasym._progress import track
from qasym.analytic.models import Undecided
from qasym.analytic.singular_expansion import OutOfReach
from qasym.analytic.transfer import Local, circles_of, reported
from qasym.balls.numbers import log2
from qasym.balls.precision import precision
from qasym.balls.text import show
from qasym.expressions import tree
from qasym.expressions.covering import Covering, Site, origin_patch
from qasym.expressions.majorants import Unbounded
from qasym.expressions.normal_form import MAX_TERMS, NormalForm
from qasym.expressions.patches import SingularPatch, is_branched, is_free_of_zeros
from qasym.expressions.series import ball_series
from qasym.expressions.tails import converges, whole_limit
from qasym.expressions.tree import Node, X

MAX_WORK = 40_000
"""For one search. A patch costs 10, and 1 more for each node and 10 or more for each tail."""
_ENOUGH_WORK = 5_000
"""For each circle asked for. Past this, a disc that is a quarter wider than the singularities will do."""
_USUAL_SHARE, _LARGEST_SHARE = 0.95, 0.985
"""How much of its disc of convergence is searched, for a formula with an infinite sum or product."""
_ROOM = 1.27
"""A disc this much wider than the singularities leaves a relative error of 1e-30 at n = 300."""
_FEW_FACTORS = 20
"""Where more terms than this have to be set aside, a smaller disc is tried first."""
_TYPICAL_N = 200


class Survey(NamedTuple):
    function: NormalForm
    sites: list[tuple[Site, Local]]
    """All points inside the circle."""
    radius: arb
    mean: arb
    is_whole: bool
    """Whether the search went as far as it was asked to."""
    work: int


class _NothingFound(Exception):
    """No singularity lies in the disc that was asked for."""


def local_of(patch: SingularPatch) -> Local:
    return Local.of_germ(
        patch.centre, patch.root, patch.radius, patch.ramification, patch.hole, patch.has_cut
    )


def _level(factor: float) -> fmpq:
    """About log(factor) / pi."""
    return arb(math.log(factor) / math.pi).fmpq()


def _level_of(point: Local) -> fmpq:
    return (abs(point.location).log() / arb.pi()).mid().fmpq()


def _radius(level: fmpq) -> arb:
    return (arb.pi() * level).exp()


def _where(site: Site) -> str:
    x = site.point.location
    return f"x = {show(x.real if x.imag.is_zero() else x, 6)}"


def infinite_parts(formula: Node) -> list[tree.Iterated]:
    """The infinite sums and products with x that lie in no other.

    A finite one shows its first and last term, or all if those two hide what its body holds.
    """
    if not formula.has_x:
        return []
    below = formula.children
    if isinstance(formula, tree.Iterated):
        if formula.stop is None:
            return [formula]
        first, last = whole_limit(formula.start), whole_limit(formula.stop)
        below = (tree.term(formula, first), tree.term(formula, last)) if first <= last else ()
        is_infinite = (isinstance(n, tree.Iterated) and n.stop is None for n in tree.walk(formula.body))
        if not any(map(infinite_parts, below)) and any(is_infinite):
            below = tuple(tree.term(formula, k) for k in range(first, last)[:MAX_TERMS])
    return list(dict.fromkeys(part for child in below for part in infinite_parts(child)))


def radius_of_convergence(parts: list[tree.Iterated], enough: float) -> float:
    """About the largest radius up to ``enough`` on which the tails can be bounded.

    It is 0 if there is none.
    """

    def holds(radius: float) -> bool:
        return all(converges(part, radius) for part in parts)

    if enough > 1.005 and holds(0.995) and not holds(1.005):
        return 1.0
    if holds(enough):
        return enough
    low, high = enough / 2**24, enough
    if not holds(low):
        return 0.0
    while high > 1.005 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def normal_form_for(formula: Node, target: float, boundary: float, spare: float = 1.25) -> NormalForm:
    """For use on |x| <= target.

    Cauchy's estimate of the tails takes a circle between that and the boundary.
    """
    radius = min(spare * target, math.sqrt(target * boundary))
    return NormalForm(formula, radius, math.sqrt(target * radius))


def _guessed_radius(series: arb_poly, length: int) -> float:
    """From the growth of the coefficients before ``length``."""
    windows = range(3 * length // 8, 5 * length // 8), range(3 * length // 4, length)
    (low, m), (high, n) = (max((log2(series[n]), n) for n in window) for window in windows)
    slope = (high - low) / (n - m)
    return 2.0**-slope if abs(slope) < 200 else 1.0


def _has_candidates(function: NormalForm) -> bool:
    """Whether some denominator or base could vanish away from 0."""
    for node in function.nodes(function.root):
        is_divisor = isinstance(node, tree.Power) and (tree.whole(node.exponent) or 0) < 0
        if is_divisor or is_branched(node):
            base = node.children[0]
            if base != X and not is_free_of_zeros(function, base):
                return True
    return False


def survey_closed_form(function: NormalForm, terms: int) -> Survey:
    if not _has_candidates(function):
        raise OutOfReach.because(
            "the function is entire, so no singularity sets the growth of its coefficients"
        )
    try:
        return _search(function, None, terms)
    except _NothingFound as nothing:
        raise OutOfReach.because(
            f"no singularity was found in |x| < {nothing}, and the function may be entire"
        ) from None


def survey_with_tails(formula: Node, terms: int, wide: bool) -> Survey:
    """Search wider and wider discs, since the terms that are set aside depend on the radius.

    The singularities that are reported need only a disc that holds them. A good error bound needs a ``wide``
    one.
    """
    guess = _guessed_radius(ball_series(formula, 48), 48)
    enough = 32 * max(guess, 1)
    boundary = radius_of_convergence(infinite_parts(formula), enough)
    farthest, guess = _USUAL_SHARE * boundary, min(guess, 0.7 * boundary)
    target = min(1.35 * guess, guess + 0.55 * (boundary - guess))
    if wide:
        target = max(target, min(4 * guess, 0.8 * boundary))
    searched, found = None, None
    while target > 0:
        try:
            function, target = _with_few_factors(formula, target, guess, boundary)
            if not wide and searched is None:
                target = min(target, 1.08 * guess)
            if _has_candidates(function):
                found = _search(function, target, terms)
        except _NothingFound:
            if searched is None:
                guess, farthest = _second_guess(formula, boundary)
        except OutOfReach:
            if found is None:
                raise
            break
        except Unbounded:
            break
        searched, guess = target, max(guess, target)
        target = min(1.35 * guess, guess + 0.55 * (boundary - guess), farthest)
        if found is not None:
            shown = reported(circles_of([point for _, point in found.sites]), terms)
            if len(shown) == terms or any(point.is_branch_point for point in shown[-1]):
                target = min(_ROOM * float(abs(shown[-1][0].location)), farthest) if wide else 0
            if not found.is_whole or found.work > _ENOUGH_WORK:
                break
        if target < 1.005 * searched:
            break
    if found is not None:
        return found
    if searched is None:
        reason = "no bound was found on the tail of an infinite sum or product, which may converge only at 0"
    elif boundary == enough:
        reason = f"no singularity was found in |x| < {searched:.3g}, and the function may be entire"
    else:
        reason = (
            f"no pole or branch point was found in |x| < {searched:.3g}, and near |x| = "
            f"{boundary:.2g} an infinite sum or product stops converging. That circle is often a natural "
            "boundary, as it is for partitions"
        )
    raise OutOfReach.because(reason)


def _with_few_factors(
    formula: Node, target: float, least: float, boundary: float
) -> tuple[NormalForm, float]:
    """The normal form and its radius, which moves towards ``least`` while many terms are set aside."""
    function = normal_form_for(formula, target, boundary)
    while len(function.polynomials) > _FEW_FACTORS and target > 1.08 * least:
        target = math.sqrt(target * least)
        function = normal_form_for(formula, target, boundary, spare=max(1.06, target / least))
    return function, target


def _second_guess(formula: Node, boundary: float) -> tuple[float, float]:
    """A better guess at the radius, and how far to search. The last stretch to the boundary is dear."""
    series = ball_series(formula, 256)
    earlier, guess = _guessed_radius(series, 128), _guessed_radius(series, 256)
    if guess > 0.98 * boundary:
        return 0, 0.9 * boundary
    is_steady = abs(guess / earlier - 1) < 0.01
    return (guess, _LARGEST_SHARE * boundary) if is_steady else (0, _USUAL_SHARE * boundary)


def _search(function: NormalForm, target: float | None, terms: int) -> Survey:
    origin = origin_patch(function, target or math.inf)
    asked = _level(target) if target else (origin.radius.log() / arb.pi()).mid().fmpq() + _level(2.0**12)
    cover = Covering(function, origin, fmpq((asked * 4096).floor(), 4096))
    sites: list[tuple[Site, Local]] = []
    outermost = None
    """The level of the last circle that would be reported."""
    for site in track(cover.steps(), "singularities"):
        if site is not None and site.patch is None:
            cover.limit = min(cover.limit, site.level - fmpq(1, 1024))
        elif site is not None and site.patch is not None:
            sites.append((site, _lengthened(site, site.patch)))
            outermost = _narrow(cover, circles_of([point for _, point in sites]), terms)
        elif _is_enough(cover, outermost, terms):
            break
    end = min(cover.frontier, cover.limit)
    circles = [c for c in circles_of([point for _, point in sites]) if _level_of(c[0]) < end]
    if not circles:
        raise _refusal(cover, end, sites)
    level, mean = _best_circle(cover, _level_of(reported(circles, terms)[-1][0]), end)
    inside = [pair for pair in sites if pair[0].z.real < level]
    return Survey(function, inside, _radius(level), mean, end > asked - fmpq(1, 200), cover.work)


def _lengthened(site: Site, patch: SingularPatch) -> Local:
    """The expansion at a site. One whose cut does not show in it yet is first taken further."""
    point = local_of(patch)
    if point.rests and not point.is_branch_point:
        try:
            site.patch = patch.remade(site.point, 4 * patch.length, patch.hole)
        except Undecided:
            return point
        return local_of(site.patch)
    return point


def _narrow(cover: Covering, circles: list[list[Local]], terms: int) -> fmpq | None:
    """End a little past the circle that sets the error."""
    if not circles:
        return None
    count = len(reported(circles, terms))
    cover.limit = min(cover.limit, _level_of(circles[0][0]) + _level(16 * terms))
    if len(circles) > count:
        cover.limit = min(cover.limit, _level_of(circles[count][0]) + _level(1.08))
    return _level_of(circles[count - 1][0])


def _is_enough(cover: Covering, outermost: fmpq | None, terms: int) -> bool:
    if cover.work > MAX_WORK:
        return True
    if outermost is None or outermost > cover.limit:
        return cover.limit - cover.frontier < fmpq(1, 2048)
    if cover.work > _ENOUGH_WORK * terms and cover.frontier > outermost + _level(1.25):
        return True
    left = fmpq(1, 1024 if cover.work < _ENOUGH_WORK else 256)
    return cover.limit - cover.frontier < min((cover.limit - outermost) / 16, left)


def _refusal(cover: Covering, end: fmpq, sites: list[tuple[Site, Local]]) -> Exception:
    obstacles = [site for site in cover.sites if site.obstacle and site.level < end + fmpq(1, 256)]
    if obstacles:
        site = min(obstacles, key=lambda site: site.level)
        return OutOfReach.because(
            f"the nearest singularity, at {_where(site)}, is not of a kind that is supported: {site.obstacle}"
        )
    # A residue that is only tiny shows at the next precision, which is tried where that is cheap.
    if precision() < 200 and cover.work < _ENOUGH_WORK and not all(point.is_certain for _, point in sites):
        return Undecided()
    for site, point in sites:
        if point.rests and site.level < end:
            return OutOfReach.because(
                f"the branch point at {_where(site)} seems to cancel, but that could not be proved, "
                "and it hides what lies behind it. Write the formula without it"
            )
    if cover.work > MAX_WORK or cover.limit - cover.frontier < fmpq(1, 2048):
        if cover.work > MAX_WORK and cover.function.tails:
            return OutOfReach.because(
                f"no singularity was found in |x| < {show(_radius(end), 3)}, and the search "
                "further out is past the limit on work. An infinite sum or product often has a "
                "natural boundary"
            )
        return _NothingFound(show(_radius(end), 3))
    return Undecided()


def _best_circle(cover: Covering, outermost: fmpq, end: fmpq) -> tuple[fmpq, arb]:
    """The level between these two at which Cauchy's estimate is least for a typical n, and the mean there."""
    inside = sorted({outermost, end, *(site.level for site in cover.sites if outermost < site.level < end)})
    levels = [end - (end - outermost) * fmpq(j, 8) for j in range(8)]
    levels += [(low + 3 * high) / 4 for low, high in itertools.pairwise(inside)][-6:]
    means = [(level, cover.mean(level)) for level in levels]
    usable = [(level, mean) for level, mean in means if mean.is_finite() and cover.is_clear(level)]
    if not usable:
        raise Undecided
    return min(usable, key=lambda pair: log2(pair[1]) - _TYPICAL_N * log2(_radius(pair[0])))
