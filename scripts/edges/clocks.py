"""Calls just past the limits of hardware in real time."""

from qasym import Chain, Hardware

SLOW = Hardware(lengths=[330, 331], coherence_time=1000)

PAST_THE_EDGE = {
    "listed links": lambda: Hardware(lengths=[10] * 1_001),
    "links on their own clocks": lambda: Hardware(lengths=range(1, 302), coherence_time=1).mean(),
    "modes": lambda: Hardware(distance=100, segments=2, modes=10**12 + 1),
    "tries in a mean on own clocks": SLOW.mean,
    "tries in a delivery time on own clocks": SLOW.delivery_seconds,
    "digits on own clocks": lambda: Hardware(lengths=[150, 151], coherence_time=1).mean(digits=1_000),
    "tries with decaying end nodes": lambda: Hardware(
        lengths=[300, 301], coherence_time=1000, end_coherence_time=1000
    ).mean(),
    "cut-off in seconds": lambda: Hardware(distance=1, segments=1, lam=1).mean(cutoff_seconds="1e20"),
    "delivery by a round under a local cut-off": lambda: Chain(
        p="1e-3", lam=1, local_cutoff=800
    ).delivered_by(5, 10**4),
    "quantile of the delivery time": lambda: Chain(p="1e-9", lam=1, cutoff=10**8).delivery_quantile(
        1_000, "0.5"
    ),
}
