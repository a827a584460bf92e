"""Calls just past the limits of the local cut-off."""

from qasym import Chain


def chain(cutoff=10**4, **fields):
    return Chain(**{"p": "1e-4", "lam": "0.99999", "local_cutoff": cutoff} | fields)


PAST_THE_EDGE = {
    "mean of a long chain with a short local cut-off": lambda: chain(3, p="1e-9").mean(10**5),
    "time of a long chain with a local cut-off": lambda: chain().delivery_time(4_000),
    "end nodes with a local cut-off": lambda: chain(lam_end="0.99999").mean(70),
    "list with end nodes and a local cut-off": lambda: chain(lam_end="0.99999").means(60),
    "fraction with a local cut-off": lambda: chain().exact_mean(10),
    "A and B with a short local cut-off": lambda: chain(3, p="1e-6").asymptotics(),
}
