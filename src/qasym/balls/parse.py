"""Turn what a user passes into checked numbers. Text is matched against a grammar, never evaluated."""

import math
import numbers
import re
from decimal import Decimal
from typing import Any

from flint import acb, arb, fmpq, fmpz

from qasym.balls.numbers import Complex, Computed, Interval, Number, Real, exact_ends, to_ball
from qasym.balls.precision import working_precision
from qasym.errors import LimitError, ParameterError

MAX_DIGITS = 100_000
MAX_INPUT_DIGITS = 200_000
"""The most digits in a number's numerator or denominator, which also bounds its decimal exponent."""
_MAX_INPUT_BITS = MAX_INPUT_DIGITS * 10 // 3

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_IMAGINARY_START = re.compile(r"(?<![eE])[+-]")


def brief(value: object) -> str:
    """``value`` as it should stand in an error message: one short line."""
    if isinstance(value, int) and not isinstance(value, bool):
        value = fmpz(value)
    if isinstance(value, fmpz | fmpq) and value.height_bits() > 2_000:
        return f"a number of about {value.height_bits() * 3 // 10:,} digits"
    if isinstance(value, Interval | Computed | Complex):
        with working_precision(53):
            return to_ball(value).str(10)
    try:
        text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    except ValueError:  # Python refuses to print long integers
        return "a very long value"
    return text if len(text) <= 60 else f"{text[:40]}...{text[-15:]}"


def _too_long(name: str, value: object) -> LimitError:
    return LimitError(
        f"{name} = {brief(value)} is past the limit of {MAX_INPUT_DIGITS:,} digits or powers of ten"
    )


def _not_a_number(name: str, value: object) -> ParameterError:
    return ParameterError(f"{name} must be a finite number such as 0.995, 1e-6 or 1/3, not {brief(value)}")


def _from_decimal(text: str, name: str, value: object) -> fmpq:
    match = _DECIMAL.fullmatch(text)
    if match is None:
        raise _not_a_number(name, value)
    sign, whole, fraction, exponent = match.groups("")
    if len(text) > MAX_INPUT_DIGITS or len(exponent) > 20:
        raise _too_long(name, value)
    shift = int(exponent or 0) - len(fraction)
    if abs(shift) > MAX_INPUT_DIGITS:
        raise _too_long(name, value)
    mantissa = fmpz(whole + fraction)
    if sign == "-":
        mantissa = -mantissa
    return fmpq(mantissa * 10**shift) if shift >= 0 else fmpq(mantissa, 10**-shift)


def _from_real_text(text: str, name: str, value: object) -> fmpq:
    above, slash, below = text.partition("/")
    numerator = _from_decimal(above.strip(), name, value)
    if not slash:
        return numerator
    denominator = _from_decimal(below.strip(), name, value)
    if not denominator:
        raise _not_a_number(name, value)
    return numerator / denominator


def _from_text(text: str, name: str, value: object) -> Number:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
    if not text.endswith(("j", "J", "i")):
        return _from_real_text(text, name, value)
    split = max((match.start() for match in _IMAGINARY_START.finditer(text)), default=0)
    real_part, imaginary = text[:split], text[split:-1]
    if imaginary.startswith(("+", "-")):
        imaginary = imaginary[0] + (imaginary[1:].strip() or "1")
    return _complex(_from_real_text(real_part or "0", name, value), _from_real_text(imaginary, name, value))


def _not_fixed(name: str) -> ParameterError:
    return ParameterError(f"{name} must have a fixed value; give a ball such as arb.pi(), or an mpf")


def _from_mpf(parts: tuple[Any, ...], name: str, value: object) -> fmpq:
    negative, mantissa, exponent, _ = parts
    if exponent and not mantissa:  # the infinities and nan
        raise _not_a_number(name, value)
    if abs(exponent) > _MAX_INPUT_BITS:
        raise _too_long(name, value)
    return fmpq(int(-mantissa if negative else mantissa)) * fmpq(2) ** int(exponent)


def _from_ball(ball: arb, name: str) -> Real:
    if not ball.is_finite():
        raise _not_a_number(name, ball)
    if any(abs(part.man_exp()[1]) > _MAX_INPUT_BITS for part in (ball.mid(), ball.rad())):
        raise _too_long(name, ball)
    lo, hi = exact_ends(ball)
    return lo if lo == hi else Interval(lo, hi)


def _complex(real_part: Real, imaginary: Real) -> Number:
    return real_part if imaginary == 0 else Complex(real_part, imaginary)


def _convert(value: Any, name: str) -> Number:
    if isinstance(value, str):
        return _from_text(value, name, value)
    if isinstance(value, fmpq | Interval | Computed | Complex):
        return value
    if isinstance(value, bool):
        raise _not_a_number(name, value)
    if isinstance(value, int | fmpz):
        return fmpq(value)
    if isinstance(value, float):
        return _from_decimal(repr(float(value)), name, value)
    if isinstance(value, arb):
        return _from_ball(value, name)
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if type(value).__name__ == "ndarray" and value.shape == ():
        return _convert(value[()], name)
    if hasattr(value, "_mpi_"):  # an interval of mpmath
        lo, hi = (_from_mpf(end, name, value) for end in value._mpi_)
        return lo if lo == hi else Interval(lo, hi)
    if hasattr(value, "_mpf_"):
        if callable(value):  # a constant such as mpmath.pi has as many digits as mpmath.mp says
            raise _not_fixed(name)
        return fmpq(0) if value == 0 else _from_mpf(value._mpf_, name, value)
    if getattr(value, "is_number", False) is True and value.is_finite:  # SymPy
        real_part, imaginary = value.as_real_imag()
        if not all(part.is_Rational or part.is_Float for part in (real_part, imaginary)):
            raise _not_fixed(name)
        return _complex(real(real_part, name), real(imaginary, name))
    if isinstance(value, Decimal):
        return _from_decimal(str(value), name, value)
    if isinstance(value, numbers.Real) and hasattr(value, "dtype"):
        import numpy

        return _from_decimal(numpy.format_float_scientific(value, unique=True), name, value)  # type: ignore[arg-type]
    if isinstance(value, acb | numbers.Complex) and not isinstance(value, numbers.Real):
        return _complex(real(value.real, name), real(value.imag, name))
    raise _not_a_number(name, value)


def is_infinite(value: Any) -> bool:
    """Whether ``value`` is plus infinity, as text or as any library writes it."""
    if isinstance(value, str):
        return value.strip().removeprefix("+").casefold() in ("inf", "infinity", "oo", "∞")
    if isinstance(value, int | fmpz | fmpq) or getattr(value, "shape", ()) != ():
        return False
    try:
        return bool(value == math.inf)
    except (ArithmeticError, TypeError):  # a signalling nan, or a missing value of pandas
        return False


def number(value: object, name: str) -> Number:
    """A real or complex number. ``name`` is the argument's name, for the error message."""
    try:
        x = _convert(value, name)
    except TypeError:  # a type that registers as a number without being one, such as a NumPy time span
        raise _not_a_number(name, value) from None
    if isinstance(x, fmpq) and x.height_bits() > _MAX_INPUT_BITS:
        raise _too_long(name, x)
    return x


def real(value: object, name: str) -> Real:
    """A real number."""
    x = number(value, name)
    if isinstance(x, Complex):
        raise ParameterError(f"{name} must be real, not {brief(value)}")
    return x


def rational(value: object, name: str) -> fmpq:
    """An exact real number."""
    x = real(value, name)
    if not isinstance(x, fmpq):
        raise ParameterError(f"{name} must be an exact rational number here, not {brief(value)}")
    return x


def bounded(value: object, name: str, low: int, high: int | None, *, open_low: bool = False) -> Real:
    """A real number from ``low`` (excluded if ``open_low``) to ``high``; a ball must lie wholly inside.

    A ``Computed`` number is made by qasym itself, and its maker answers for its range.
    """
    x = real(value, name)
    if isinstance(x, Computed):
        return x
    lo, hi = (x.lo, x.hi) if isinstance(x, Interval) else (x, x)
    if isinstance(x, Interval):
        # python-flint rounds a radius up, so a ball that is meant to end at the edge passes it by a hair.
        hair = (hi - lo) / 2**26
        lo = fmpq(low) if not open_low and low - hair <= lo < low else lo
        hi = fmpq(high) if high is not None and high < hi <= high + hair else hi
        x = Interval(lo, hi)
    if (lo <= low if open_low else lo < low) or (high is not None and hi > high):
        span = f"{low} {'<' if open_low else '<='} {name}" + ("" if high is None else f" <= {high}")
        raise ParameterError(f"{name} = {brief(value)} is outside its range {span}")
    return x


def integer(value: object, name: str, least: int, limit: int) -> int:
    """A whole number. Below ``least`` is a ParameterError, above ``limit`` a LimitError."""
    if type(value) is int and least <= value <= limit:
        return value
    wrong = ParameterError(f"{name} must be a whole number of at least {least}, not {brief(value)}")
    try:
        x = number(value, name)
    except ParameterError:
        raise wrong from None
    if not isinstance(x, fmpq) or x.q != 1 or x < least:
        raise wrong
    if x > limit:
        raise LimitError(f"{name} = {brief(value)} is past the limit of {limit:,}")
    return int(x.p)


def checked_digits(digits: object) -> int:
    """The ``digits`` argument of a public function."""
    return integer(digits, "digits", 1, MAX_DIGITS)


def flag(value: object, name: str) -> bool:
    """A yes-or-no argument. Text such as "false" is refused, as it would count as true."""
    plain = value.item() if getattr(value, "shape", None) == () else value  # type: ignore[attr-defined]
    if not isinstance(plain, int) or plain not in (0, 1):
        raise ParameterError(f"{name} must be True or False, not {brief(value)}")
    return bool(value)
