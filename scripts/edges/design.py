"""Searches that must be refused quickly."""

from qasym import Chain, Hardware

PAST_THE_EDGE = {
    "spans for best_sites": lambda: Hardware(lengths=[10] * 41, coherence_time=1).best_sites(),
    "links for the best local cut-off": lambda: Chain(p="1e-4", lam="0.999999").best_local_cutoff(10**6),
}
