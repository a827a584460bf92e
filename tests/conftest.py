import flint
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def context_is_left_as_found():
    before = flint.ctx.prec, flint.ctx.cap
    yield
    assert (flint.ctx.prec, flint.ctx.cap) == before
