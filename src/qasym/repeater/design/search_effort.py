"""How much of a search's budget one key rate uses. It depends on the input alone, so that results repeat."""

from qasym.errors import LimitError
from qasym.repeater.model.line import Line
from qasym.repeater.quantities import bb84
from qasym.repeater.quantities.binning import operations as binned_operations
from qasym.repeater.quantities.mean_ceiling import ceiling

BUDGET = 20_000
"""In rates of a plain chain."""
_PLAIN = 500
"""The operations on short balls in one of those."""
_USUAL_SHARE = 50
"""A search gets at least this many rates, unless each takes more than ``_HEAVY`` operations."""
_HEAVY = 2 * 10**6
MAX_BINNED = 2 * 10**7
"""The most operations in one binned rate of a search."""


def _binned_operations(line: Line) -> float:
    operations = binned_operations(line) / 10
    if operations > MAX_BINNED:
        raise LimitError(
            f"a search with binning at n = {line.n:,} needs rates of about {operations:.0e} operations each, "
            f"past the limit of {MAX_BINNED:.0e}. Search without binning, and ask for the binned rate there"
        )
    return operations


def _operations(line: Line, binning: bool, scale: float) -> float:
    n, rounds = line.n, min(line.cutoff or 50 * scale, 50 * scale)
    if line.noiseless_waits:
        return 0
    if binning:
        return _binned_operations(line)
    if line.classic or bb84.from_noise(line.fixed_noise() * ceiling(line)).is_zero():
        return 0
    if line.lam_end == 1:
        return n * min(2.5 * n, rounds)
    closed_form = n**4 / 80 if line.uniform else n * 2.0 ** min(n - 1, 100)
    return min(closed_form, 240 * n * n, n * rounds * rounds)


def cost(line: Line, binning: bool, scale: float, digits: int) -> float:
    """The share of ``BUDGET`` for the key rate of a line whose slowest link takes about ``scale`` rounds."""
    operations = (_PLAIN + 20 * len(line.p) + _operations(line, binning, scale)) * (1 + (digits / 100) ** 2)
    if line.wide:
        operations *= 6
    return min(operations / _PLAIN, BUDGET / _USUAL_SHARE * max(1, operations / _HEAVY))
