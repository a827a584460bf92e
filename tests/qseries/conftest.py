import flint
import mpmath
import pytest


@pytest.fixture(autouse=True)
def precise_references():
    """The tests' own arithmetic, and mpmath's, is far more precise than the results that it checks."""
    with flint.ctx.workprec(500), mpmath.workdps(60):
        yield


@pytest.fixture(scope="session")
def from_mpmath():
    """Call a function of mpmath, and give its answer as a ball that trusts 45 of its 60 digits."""

    def call(name, *arguments):
        value = flint.acb(mpmath.mpc(getattr(mpmath, name)(*arguments, maxterms=10**6)))
        error = flint.arb(0, abs(value) * 1e-45)
        return value + flint.acb(error, error)

    return call
