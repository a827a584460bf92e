"""A q-series function of balls must hold its value at each exact point inside them, or be an error.

The code takes a branch of its own at whole numbers, powers of q, equal parameters, 0 and roots of unity.
The balls are drawn around such points.
"""

from flint import acb, arb, fmpq

import qasym
from qasym.qseries.exact import Gaussian, as_number

_HALF = fmpq(1, 2)
_BASES = [
    *map(fmpq, (0, 1, -1, 2, -2, 3, -3)),
    *(fmpq(*pair) for pair in ((1, 2), (-1, 2), (1, 4), (-1, 4), (2, 3), (-3, 4), (9, 4))),
    *(Gaussian(fmpq(0), fmpq(y)) for y in (1, -1, 2, _HALF)),
    *(Gaussian(fmpq(*x), fmpq(*y)) for x, y in (((-1, 2), (-1, 2)), ((-1, 1), (1, 1)), ((3, 5), (4, 5)))),
]


def _index(rng):
    whole = fmpq(rng.randint(-4, 6))
    return rng.choice([whole, whole, whole, whole + _HALF, whole + fmpq(1, 3), Gaussian(whole, fmpq(1))])


def _parameter(rng, q, earlier=()):
    q_power = q ** rng.randint(-4, 2) if q != 0 else fmpq(1)
    choices = [q_power, q_power, -q_power, fmpq(rng.randint(-1, 1)), fmpq(rng.randint(-20, 20), 7)]
    if earlier:
        other = rng.choice(earlier)
        choices += [other, other, other * q_power, q_power / other if other != 0 else other]
    return rng.choice(choices)


def _qp(rng, q):
    a, n = _parameter(rng, q), _index(rng)
    if rng.random() < 0.2 and q in (fmpq(1, 4), fmpq(9, 4)):  # a q**n is a power of q
        a, n = a * (_HALF if q < 1 else fmpq(3, 2)), fmpq(rng.randint(-3, 3)) + _HALF
    return qasym.qp, rng.choice([[q], [a, q], [a, q, n], [a, q, n], [a, q, fmpq(rng.choice([70, -70]))]])


def _qgamma(rng, q):
    return rng.choice([qasym.qgamma, qasym.qfac]), [_index(rng), q]


def _qbinomial(rng, q):
    n = _index(rng)
    return qasym.qbinomial, [n, rng.choice([_index(rng), n - rng.randint(-2, 3)]), q]


def _qhyper(rng, q):
    s = rng.randint(0, 2)
    r, values = rng.choice([s + 1, s + 1, rng.randint(0, 3)]), []
    for _ in range(r + s + 1):
        values.append(_parameter(rng, q, values))

    def qhyper(q, z, *parameters, digits):
        return qasym.qhyper(parameters[:r], parameters[r:], q, z, digits=digits)

    return qhyper, [q, values[-1], *values[:-1]]


def _ball_around(rng, x):
    """A ball that holds x, at its centre or off it, and a second exact point of that ball."""
    real, imag = (fmpq(x.real), fmpq(x.imag)) if isinstance(x, Gaussian) else (x, fmpq(0))
    radius = fmpq(1, 2 ** rng.choice([4, 12, 40, 40, 150]))
    shifts = [radius * rng.choice([0, 0, 1, -1]) for _ in range(2)]
    others = [radius * rng.choice([_HALF, -_HALF, 1, -1]) for _ in range(2)]
    ball = arb(real + shifts[0], radius)
    if rng.random() < 0.7 and not imag:
        return ball, real + shifts[0] + others[0]
    other = Gaussian(real + shifts[0] + others[0], imag + shifts[1] + others[1])
    return acb(ball, arb(imag + shifts[1], radius)), other


def series_at_special_points(rng, digits):
    q = rng.choice(_BASES)
    function, point = rng.choice([_qp, _qgamma, _qbinomial, _qbinomial, _qhyper, _qhyper, _qhyper])(rng, q)
    balls, other = [as_number(x) for x in point], list(point)
    for index in {rng.randrange(len(point)) for _ in range(rng.choice([1, 1, 2]))}:
        balls[index], other[index] = _ball_around(rng, point[index])
    try:
        found = function(*balls, digits=min(digits, 30))
    except qasym.QasymError:
        return
    for inside in (point, other):
        try:
            yield found, function(*map(as_number, inside), digits=90), "any width"
        except qasym.PrecisionError as error:  # a zero that no closed form shows
            yield found, error.enclosure, "any width"
        except qasym.ParameterError as error:
            if "pole" in str(error) or "diverges" in str(error):
                raise


TRIALS = {series_at_special_points: 30}
