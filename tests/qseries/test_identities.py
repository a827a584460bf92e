"""Classical identities at random points. Each sets a sum against products, or against another sum."""

from checks import assert_encloses
from flint import acb, arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from qasym.balls.numbers import Complex
from qasym.qseries import exact_qbinomial, exact_qhyper, exact_qp, qgamma, qhyper, qp
from qasym.qseries.exact import Gaussian, as_number
from qasym.qseries.summation import series_value


def fractions(denominator, size):
    """Each argument has its own prime denominator, which keeps it off the zeros and poles."""
    top = int(size * denominator)
    return st.integers(-top, top).filter(lambda k: k % denominator).map(lambda k: fmpq(k, denominator))


def points(denominator, size):
    part = fractions(denominator, 0.7 * size)
    return fractions(denominator, size) | st.builds(Gaussian, part, part)


BASES, A, B, C, Z = points(101, 0.96), points(103, 3), points(107, 3), points(109, 3), points(113, 3)


def ball(x):
    return acb(arb(x.real), arb(x.imag)) if isinstance(x, Gaussian | Complex) else arb(x)


def products(q, above, below=()):
    value = arb(1)
    for sign, starts in ((1, above), (-1, below)):
        for a in starts:
            value *= qp(as_number(a), as_number(q), digits=40) ** sign
    return value


def series(upper, lower, q, z, digits=25):
    return qhyper(map(as_number, upper), map(as_number, lower), as_number(q), as_number(z), digits=digits)


@given(A, BASES, Z)
def test_the_q_binomial_theorem(a, q, z):
    expected = products(q, [a * z], [z])
    assert_encloses(series([a], [], q, z), expected, 25)
    assert_encloses(series_value([ball(a)], [], ball(q), ball(z), 0, 10**6), expected, 25)


@given(A, B, C, BASES)
def test_q_gauss(a, b, c, q):
    assert_encloses(series([a, b], [c], q, c / (a * b)), products(q, [c / a, c / b], [c, c / (a * b)]), 25)


@given(st.integers(0, 15), fractions(107, 3), fractions(109, 3), fractions(101, 3))
def test_q_chu_vandermonde(n, b, c, q):
    expected = exact_qp(c / b, q, n) / exact_qp(c, q, n)
    assert exact_qhyper([q**-n, b], [c], q, c * q**n / b) == expected
    assert_encloses(series([q**-n, b], [c], q, c * q**n / b), expected, 25)


@given(A, B, C, BASES, Z)
def test_heine(a, b, c, q, z):
    expected = products(q, [b, a * z], [c, z]) * series([c / b, z], [a * z], q, b, 40)
    assert_encloses(series([a, b], [c], q, z), expected, 25)


@given(BASES, Z)
def test_jacobis_triple_product(q, z):
    theta = sum((-ball(z)) ** n * ball(q) ** (n * (n - 1) // 2) for n in range(-150, 151))
    assert_encloses(products(q, [q, z, q / z]), theta, 25)


@given(BASES)
def test_rogers_ramanujan(q):
    assert_encloses(series([], [fmpq(0)], q, q), products(q**5, [], [q, q**4]), 25)
    assert_encloses(series([], [fmpq(0)], q, q**2), products(q**5, [], [q**2, q**3]), 25)


@given(st.integers(0, 12), fractions(101, 3), fractions(113, 3))
def test_gausss_binomial_formula(n, q, z):
    terms = (exact_qbinomial(n, k, q) * q ** (k * (k - 1) // 2) * (-z) ** k for k in range(n + 1))
    assert sum(terms) == exact_qp(z, q, n)


@given(Z, fractions(101, 3).map(abs))
def test_the_recurrence_of_qgamma(z, q):
    expected = qgamma(as_number(z), q, digits=40) * (1 - ball(q) ** ball(z)) / (1 - q)
    assert_encloses(qgamma(as_number(z + 1), q, digits=25), expected, 25)
