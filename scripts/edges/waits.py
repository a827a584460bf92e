"""Sums over the total wait, just past their limits."""

from qasym import Chain, Route

PAST_THE_EDGE = {
    "reach of a quantile": lambda: Chain(p="1e-31", lam=1).quantile(3, "0.5"),
    "links of a quantile under a local cut-off": lambda: Chain(p="1e-4", lam=1, local_cutoff=30_000).quantile(
        50_000, "0.5"
    ),
    "few slow links among many": lambda: Route(
        p=["1e-9"] + [f"0.{i}" for i in range(101, 197)], lam=1, cutoff=10**9
    ).quantile("0.5"),
    "bins at many digits": lambda: Chain(p="1e-9", lam="0.9999999999").key_fraction(3, True, digits=300),
}
