"""Balls as decimal text: enclosures for programs, and correct digits for people."""

from flint import acb, arb, fmpq, fmpz

from qasym.balls.numbers import to_ball
from qasym.balls.parse import checked_digits, number
from qasym.balls.precision import bits_for, working_precision


def _scientific(mantissa: fmpz, exponent: int) -> str:
    """mantissa * 10**exponent exactly, with a plain decimal point unless that would need many zeros."""
    if not mantissa:
        return "0"
    sign, figures = ("-" if mantissa < 0 else ""), str(abs(mantissa))
    point = len(figures) + exponent
    if exponent <= 0 and point > 0:
        return sign + figures[:point] + ("." + figures[point:] if exponent else "")
    if exponent <= 0 and point > -5:
        return f"{sign}0.{'0' * -point}{figures}"
    return f"{sign}{figures[0]}{'.' if figures[1:] else ''}{figures[1:]}e{fmpz(point - 1)}"


def _trimmed(mantissa: fmpz, exponent: int) -> str:
    """As ``_scientific``, without zeros at the end, except in a short whole number."""
    figures = str(mantissa)
    zeros = len(figures) - len(figures.rstrip("0"))
    if 0 <= exponent + zeros <= 15:
        return str(fmpz(figures[: len(figures) - zeros] or "0") * 10 ** (exponent + zeros))
    return _scientific(mantissa // fmpz(10) ** zeros, exponent + zeros)


def _decimal_ball(x: arb, figures: int) -> tuple[fmpz, fmpz, int]:
    """Integers with x inside (mid +- rad) * 10**exponent, where mid or rad has over ``figures`` figures."""
    mid, rad, exponent = x.mid_rad_10exp(figures)
    return mid, rad, int(exponent)


def _round_up(rad: fmpz, exponent: int) -> str:
    drop = max(0, len(str(rad)) - 2)
    return _trimmed(-(-rad // fmpz(10) ** drop), exponent + drop)


def mid_rad(x: arb, digits: int) -> tuple[str, str]:
    """Decimal strings of a midpoint and a radius that enclose ``x`` and keep its ``digits`` digits."""
    mid, rad, exponent = _decimal_ball(x, digits + 3)
    drop = max(0, len(str(abs(mid))) - digits - 3)
    unit = fmpz(10) ** drop
    short = (mid + unit // 2) // unit
    return _trimmed(short, exponent + drop), _round_up(rad + abs(mid - short * unit), exponent)


def upper_text(x: arb) -> str:
    """A two-figure decimal that is at least |x|."""
    if not x.is_finite():
        return "inf"
    mid, rad, exponent = _decimal_ball(x, 5)
    return _round_up(abs(mid) + rad, exponent)


def _nearest(size: fmpz, figures: int) -> tuple[fmpz, int]:
    """A positive integer rounded half up, as a mantissa of ``figures`` figures and a power of ten."""
    drop = max(0, len(str(size)) - figures)
    unit = fmpz(10) ** drop
    mantissa = (size + unit // 2) // unit
    return (mantissa // 10, drop + 1) if len(str(mantissa)) > figures else (mantissa, drop)


def _rounded(x: arb, digits: int) -> str | None:
    """The decimal of ``digits`` figures, or up to two fewer, to which every point of ``x`` rounds."""
    mid, rad, exponent = _decimal_ball(x, digits + 6)
    size = abs(mid)
    if rad and size <= rad:
        return None
    for figures in range(digits, max(0, digits - 3), -1):
        # Each end is rounded at its own scale: just below a power of ten, the last figure is finer.
        low, drop = _nearest(size - rad, figures)
        if (low, drop) == _nearest(size + rad, figures):
            whole = not rad and low * fmpz(10) ** drop == size
            return (_trimmed if whole else _scientific)(low if mid > 0 else -low, exponent + drop)
    return None


def _rounded_fraction(x: fmpq, digits: int) -> str:
    """A ball around a fraction such as 0.15 could not say which way it rounds."""
    places = digits + 2 + max(0, len(str(x.q)) - len(str(abs(x.p))))
    size, remainder = divmod(abs(x.p) * fmpz(10) ** places, x.q)
    mantissa, drop = _nearest(size, digits)
    binary = x.q == fmpz(2) ** (x.q.bit_length() - 1)
    whole = binary and not remainder and mantissa * fmpz(10) ** drop == size
    return (_trimmed if whole else _scientific)(mantissa if x > 0 else -mantissa, drop - places)


def show(x: object, digits: int = 15) -> str:
    """``x`` correctly rounded to ``digits`` figures, or ``[mid +/- rad]`` if the ball is too wide.

    >>> from qasym import Chain, show
    >>> show(Chain(p="1/2", lam="1/4").exact_mean(2), 5)   # 3/7
    '0.42857'
    """
    digits = checked_digits(digits)
    if not isinstance(x, arb | acb):
        checked = number(x, "x")
        if isinstance(checked, fmpq):
            return _rounded_fraction(checked, digits)
        with working_precision(bits_for(digits) + 64):
            return show(to_ball(checked), digits)
    if isinstance(x, acb):
        imaginary = show(x.imag, digits)
        joined = f"- {imaginary[1:]}" if imaginary.startswith("-") else f"+ {imaginary}"
        return f"{show(x.real, digits)} {joined}j"
    with working_precision(53):
        return (x.is_finite() and _rounded(x, digits)) or x.str(digits)


def exact_text(x: fmpq) -> str:
    """``x`` as a decimal if it has one, and otherwise as a fraction."""
    places = x.q.bit_length()
    scaled, remainder = divmod(x.p * fmpz(10) ** places, x.q)
    return str(x) if remainder else _trimmed(scaled, -places)
