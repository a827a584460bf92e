"""Calls just past the limits on poles and long series."""

from qasym import Chain

PAST_THE_EDGE = {
    "crowding": lambda: Chain(p="3e-19", lam="0.5").asymptotics(),
    "digits of crowded poles": lambda: Chain(p="1e-6", lam="0.5").asymptotics(digits=1_400),
    "digits of a crowded mean": lambda: Chain(p="1e-9", lam="0.5").mean(200_000, digits=1_000),
    "means without poles": lambda: Chain(p="1e-20", lam="0.5").mean(100_001),
}
