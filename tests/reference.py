"""Expected values from direct sums over link times and from power iteration, rounded to 40 digits.

At p = 1e-6 they come from the paper's recursion in exact rationals and its closed form in mpmath.
"""

import json
from pathlib import Path

import pytest

_LINES = (Path(__file__).parent / "data" / "reference.jsonl").read_text().splitlines()


def cases(*quantities, where=lambda chain: True):
    """Parameters ``quantity, chain, args, value`` for pytest."""
    return [
        pytest.param(
            *case.values(),
            id="-".join(map(str, [case["quantity"], *case["chain"].values(), *case["args"].values()])),
        )
        for case in map(json.loads, _LINES)
        if case["quantity"] in quantities and where(case["chain"])
    ]
