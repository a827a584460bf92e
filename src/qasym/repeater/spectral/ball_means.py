"""Certified Taylor coefficients of G: from series at small n, and from the poles at large n."""

import math

from flint import arb

from qasym.balls.numbers import Complex, Scalar, power
from qasym.balls.polynomials import quotient
from qasym.balls.precision import accuracy, bits_for, refine
from qasym.errors import LimitError
from qasym.repeater.model.line import within
from qasym.repeater.spectral import crowded_means, crowded_poles, positive_series, spectrum
from qasym.repeater.spectral.ball_series import taylor
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.spectral.recurrence import geometric

MAX_SERIES_N = 10_000
MAX_DIVISION_BITS = positive_series.MAX_BITS
_ALWAYS_BY_SERIES = 32
_FEW_POLES, _MANY_POLES = 10, 100
_SHORT, _SHORT_IF_GOOD = 100, 3_000
"""Up to this n, dividing N by D is quicker than the positive recurrence: always, and if little cancels."""


def _is_positive(model: Model, last: int) -> bool:
    """Whether the series of means comes from ``positive_series``."""
    if model.cutoff is not None or isinstance(model.lam, Complex):
        return False
    return last > (_SHORT if model.crowding > 2 else _SHORT_IF_GOOD)


def by_series(model: Model, last: int) -> list[Scalar]:
    """E[Lambda_n] for n = 1..last at the working precision, without poles."""
    if model.rank_one:
        first, q, _ = model.balls()
        return [type(q)(1)] + [model.rank_one_weight(first, q)] * (last - 1)
    if _is_positive(model, last):
        return [arb(1), *positive_series.means(model, last)[1:]]
    numerator, denominator = taylor(model, 1, last + 1, "ND")
    return [type(denominator[0])(1), *quotient(numerator.right_shift(1), denominator, last)[1:]]


def series_loss(model: Model, last: int) -> int:
    """About how many bits cancel in ``by_series``."""
    if _is_positive(model, last):
        return model.guard + 2 * last.bit_length()
    steady = last * math.log2(1.4 + 2 * model.crowding)
    return model.guard + int(min(steady, last.bit_length() * (last.bit_length() + 4 * model.crowding)))


def _most_terms(model: Model, last: int) -> int:
    return positive_series.MAX_TERMS if _is_positive(model, last) else MAX_SERIES_N


def _series_fits(model: Model, last: int, bits: int) -> bool:
    return last <= _most_terms(model, last) and last * (bits + series_loss(model, last)) <= MAX_DIVISION_BITS


def check_series(model: Model, last: int, bits: int) -> None:
    """Refuse a series of means that is past the limits."""
    if not _series_fits(model, last, bits):
        raise LimitError(
            f"n = {last:,} needs a power series here, which is past the limit of "
            f"{_most_terms(model, last):,} terms or {MAX_DIVISION_BITS:,} terms times bits. Poles need a "
            f"real lam and a crowding of at most {spectrum.MAX_CROWDING:.0e}"
        )


def by_poles(poles: spectrum.Spectrum, first: int, last: int, bits: int) -> list[arb]:
    """E[Lambda_n] for n = first..last, first >= 2, with enough poles for ``bits`` bits."""
    tolerance = arb((1, -bits))
    for count in range(1, spectrum.MAX_POLES + 1):
        modes = poles.modes(count)
        if accuracy(modes[0]) < 1 or not modes[-1].weight.is_finite():
            return [arb.nan()]
        lead = modes[0].weight * power(modes[0].eigenvalue, first - 1)
        # The weights sum to 1, so the modes left out add between 0 and ``rest`` times the leading term.
        left = 1 - sum(mode.weight for mode in modes) if count < poles.model.pole_count else 0
        rest = left * power(spectrum.later_bound(modes).upper(), first - 1) / lead
        if not rest > tolerance:
            break
    else:
        raise LimitError(f"n = {first:,} at these digits is past the limit of {spectrum.MAX_POLES} poles")
    # A mode that has fallen below tolerance times the leading term stays there, and joins the rest.
    rest += (len(modes) - 1) * tolerance
    leads = geometric(lead * (1 + rest.union(0)), modes[0].eigenvalue, last - first + 1)
    values = leads.copy()
    for weight, eigenvalue in modes[1:]:
        term = weight * power(eigenvalue, first - 1)
        for index, leading in enumerate(leads):
            if term < tolerance * leading:
                break
            values[index] += term
            term *= eigenvalue
    return values


def _is_crowded(model: Model, n: int, bits: int) -> bool:
    """Whether the mean at n, if it does not come from the series, is left to ``crowded_means``."""
    if crowded_poles.suits(model, bits):
        return True
    count = spectrum.modes_needed(model, n, bits)
    return count > _MANY_POLES or (count > _FEW_POLES and crowded_means.cutoff_is_far(model, n, n, bits + 60))


def _series_is_cheaper(model: Model, n: int, bits: int) -> bool:
    if not _series_fits(model, n, bits):
        return False
    if not _is_crowded(model, n, bits):
        # Each pole takes about 25 sums of a series. The other way divides two series of n terms.
        terms = model.terms_needed(math.log2(1 + model.crowding), bits + 8 * model.crowding)
        return bool(n * (20 + n / 4) < (spectrum.modes_needed(model, n, bits) + 1) * 25 * terms)
    if model.cutoff is None:
        return positive_series.suits(model, n, bits)
    # Under a cut-off the series loses many bits with each term.
    return n <= _SHORT or (n <= 2 * bits and not crowded_means.cutoff_is_far(model, n, n, bits + 60))


def _switch(model: Model, first: int, last: int, bits: int) -> int:
    """The least n to take from the poles, or last + 1."""
    if last <= _ALWAYS_BY_SERIES or isinstance(model.lam, Complex) or not spectrum.within_reach(model):
        return last + 1
    n = max(first, _ALWAYS_BY_SERIES)
    while n <= last and _series_is_cheaper(model, n, bits):
        n += n // 2
    return min(n, last + 1)


def _without_memory(model: Model, first: int, last: int) -> list[arb]:
    """The chance that all n links succeed in one round, and a bound on what a tiny lam adds to it."""
    (chance, _, lam), cutoff = model.balls(), model.cutoff
    growth = 2 * abs(lam).atanh()  # the log of (1 + |lam|) / (1 - |lam|)
    return [
        chance**n
        * within(model.p, cutoff and n * cutoff)
        / within(model.p, n)
        * arb(1, ((n - 1) * growth).expm1())
        for n in range(first, last + 1)
    ]


def means(model: Model, first: int, last: int, digits: int) -> list[Scalar]:
    """E[Lambda_n] for n = first..last. Only a complex lam may come with ball inputs."""
    bits, growth = bits_for(digits), last.bit_length()
    if model.rank_one:
        one, later = refine(lambda: by_series(model, 2), digits, guard=model.guard, wide=model.wide)
        return [one if n == 1 else later for n in range(first, last + 1)]
    if model.log2_lam < -bits - growth - 10:
        return refine(lambda: _without_memory(model, first, last), digits, guard=growth)
    switch, found = _switch(model, first, last, bits), []
    if switch > first:
        check_series(model, switch - 1, bits)
        found += refine(
            lambda: by_series(model, switch - 1)[first - 1 :],
            digits,
            guard=series_loss(model, switch - 1),
            limit=MAX_DIVISION_BITS * 4 // switch if not isinstance(model.lam, Complex) else None,
            wide=model.wide,
        )
    if switch <= last and _is_crowded(model, switch, bits):
        found += crowded_means.means(model, switch, last, digits)
    elif switch <= last:
        poles, loss = spectrum.Spectrum(model), spectrum.expected_loss(model)
        found += refine(
            lambda: by_poles(poles, switch, last, bits + 10),
            digits,
            guard=loss + growth + 4 * int(spectrum.modes_needed(model, switch, bits)),
            limit=4 * bits + spectrum.MAX_EXTRA_BITS,
        )
    return found
