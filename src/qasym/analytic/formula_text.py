"""An asymptotic formula as text, LaTeX or SymPy."""

from typing import Any, NamedTuple

from flint import acb, arb, fmpq

from qasym.analytic.transfer import Power
from qasym.balls.precision import bits_for, working_precision
from qasym.balls.text import show


class Wave(NamedTuple):
    """base^n times a sum of powers of n and log n, and the conjugate of that if the base is not real."""

    base: acb
    powers: list[Power]
    circle: int
    """Counts the circles of singularities from 0."""

    @property
    def copies(self) -> int:
        return 1 if self.base.imag.is_zero() else 2

    @property
    def evident(self) -> list[Power]:
        return [power for power in self.powers if not power.coefficient.contains(0)]


class _Term(NamedTuple):
    """coefficient * n^exponent * log(n)^log_power, times cos(frequency n + phase) if there is a frequency."""

    coefficient: arb
    exponent: fmpq
    log_power: int
    frequency: arb | None = None
    phase: arb | None = None


class Style(NamedTuple):
    times: str
    power: str
    fraction: str
    brackets: str
    log: str
    cos: str
    scientific: str


TEXT = Style(" * ", "{}^{}", "{}/{}", "({})", "log(n)", "cos({})", "{}e{}")
LATEX = Style(
    r" \cdot ",
    "{}^{{{}}}",
    r"\frac{{{}}}{{{}}}",
    r"\left({}\right)",
    r"\log(n)",
    r"\cos({})",
    r"{} \cdot 10^{{{}}}",
)


def _real_form(wave: Wave) -> tuple[arb, list[_Term]]:
    """A real base and real terms."""
    if wave.copies == 1:
        return wave.base.real, [_Term(c.real, b, count) for c, b, count in wave.evident]
    terms = []
    for c, b, count in wave.evident:
        # A sign in front keeps the phase off the cut of arg.
        sign = -1 if c.real.mid() < 0 else 1
        phase = None if c.imag.contains(0) else -(sign * c).arg()
        terms.append(_Term(2 * sign * abs(c), b, count, -wave.base.arg(), phase))
    return abs(wave.base), terms


def _decimal(x: arb, digits: int) -> str:
    """Rounded to ``digits`` figures. Zeros at the end go only if the ball holds the shorter number."""
    text = show(x, digits)
    if "e" in text or "." not in text:
        return text
    short = text.rstrip("0").rstrip(".")
    return short if x.overlaps(arb(short)) else text


def _number(x: arb, digits: int, style: Style) -> str:
    mantissa, _, exponent = _decimal(x, digits).partition("e")
    return style.scientific.format(mantissa, exponent) if exponent else mantissa


def _raised(base: str, exponent: fmpq | int, style: Style) -> list[str]:
    if exponent in (0, 1):
        return [base] if exponent else []
    is_plain = style is LATEX or (exponent > 0 and fmpq(exponent).q == 1)
    return [style.power.format(base, exponent if is_plain else f"({exponent})")]


def _product(factors: list[str], style: Style) -> str:
    return style.times.join([factor for factor in factors if factor != "1"] or ["1"])


def _sum(parts: list[tuple[bool, str]]) -> str:
    """Each part is whether it is negative, and the text of its modulus."""
    text = "".join(f" {'-' if negative else '+'} {part}" for negative, part in parts)
    return ("-" if parts[0][0] else "") + text[3:]


def _other_factors(term: _Term, digits: int, style: Style) -> list[str]:
    factors = _raised(style.log, term.log_power, style)
    if term.frequency is not None:
        parts = [(False, _product([_number(term.frequency, digits, style), "n"], style))]
        if term.phase is not None:
            parts.append((term.phase < 0, _number(abs(term.phase), digits, style)))
        factors.append(style.cos.format(_sum(parts)))
    return factors


def _written_wave(wave: Wave, digits: int, style: Style) -> tuple[bool, str]:
    base, terms = _real_form(wave)
    shown = _number(base, digits, style)
    is_plain = shown.replace(".", "").isdigit()
    growth = (
        [] if shown == "1" else [style.power.format(shown if is_plain else style.brackets.format(shown), "n")]
    )
    first = terms[0]
    if len(terms) == 1:
        factors = [
            _number(abs(first.coefficient), digits, style),
            *growth,
            *_raised("n", first.exponent, style),
        ]
        return first.coefficient < 0, _product(factors + _other_factors(first, digits, style), style)
    # A polynomial in n stands as it is. Any other expansion has its first power of n in front.
    is_polynomial = all(term.exponent.q == 1 for term in terms) and first.exponent >= 0
    front = fmpq(0) if is_polynomial else first.exponent
    parts = []
    for term in terms:
        exponent = term.exponent - front
        above = [_number(abs(term.coefficient), digits, style), *_raised("n", max(exponent, fmpq(0)), style)]
        part = _product(above + _other_factors(term, digits, style), style)
        if exponent < 0:
            part = style.fraction.format(part, *_raised("n", -exponent, style))
        parts.append((term.coefficient < 0, part))
    outside = [*growth, *_raised("n", front, style)]
    if not outside and not parts[0][0]:
        return False, _sum(parts)
    return False, _product([*outside, style.brackets.format(_sum(parts))], style)


def _rank(wave: Wave) -> tuple[int, fmpq, int]:
    """Puts the wave that grows fastest first."""
    _, exponent, log_power = wave.evident[0]
    return wave.circle, -exponent, -log_power


def written(waves: list[Wave], egf: bool, digits: int, style: Style) -> str:
    with working_precision(bits_for(digits) + 16):
        shown = sorted((wave for wave in waves if wave.evident), key=_rank)
        text = _sum([_written_wave(wave, digits, style) for wave in shown])
    if not egf:
        return text
    is_sum = len(shown) > 1 or len(shown[0].evident) > 1 or text.startswith("-")
    return _product(["n!", style.brackets.format(text) if is_sum else text], style)


def in_sympy(waves: list[Wave], egf: bool, digits: int) -> Any:
    try:
        import sympy
    except ImportError as error:
        raise ImportError("to_sympy needs SymPy: pip install 'qasym[sympy]'") from error

    def number(x: arb) -> Any:
        text = _decimal(x, digits)
        is_whole = text.lstrip("-").isdigit() and x.contains(int(text))
        return sympy.Integer(text) if is_whole else sympy.Float(x.mid().str(digits + 3, radius=False), digits)

    n, total = sympy.Symbol("n", integer=True, positive=True), sympy.Integer(0)
    with working_precision(bits_for(digits) + 16):
        for base, terms in map(_real_form, waves):
            inner = sympy.Integer(0)
            for c, b, count, frequency, phase in terms:
                term = number(c) * n ** sympy.Rational(int(b.p), int(b.q)) * sympy.log(n) ** count
                if frequency is not None:
                    term *= sympy.cos(number(frequency) * n + (0 if phase is None else number(phase)))
                inner += term
            total += number(base) ** n * inner
    return sympy.factorial(n) * total if egf else total
