"""The sum by blocks, at coarse tolerances where each of its error bounds matters."""

import pytest
from flint import arb, ctx, fmpq

from qasym.repeater.model.link_groups import grouped
from qasym.repeater.transfer.attempt_blocks import Blocks

LINKS = [
    {fmpq(1, 200): 1},
    {fmpq(1, 100): 40},
    {fmpq(1, 30): 10**9},
    {fmpq(1, 2): 3, fmpq(1, 300): 2, fmpq(1, 50): 1},
    {fmpq(1, 100 + 7 * k): 1 for k in range(9)},
    {fmpq(99, 100): 5},
]


@pytest.mark.parametrize("counts", LINKS)
@pytest.mark.parametrize("bits", [2, 8, 16, 60])
def test_every_partial_sum_is_enclosed(counts, bits):
    with ctx.workprec(200):
        blocks, total = Blocks(grouped(counts), bits), arb(0)
        for t in range(2_500):
            done = arb(t > 0)
            for p, number in counts.items():
                done *= (1 - arb(1 - p) ** t) ** number
            total += 1 - done
            found = blocks.up_to(t + 1)
            assert found.overlaps(total), t
            assert found.rad() < total * 2.0 ** (6 - bits)


@pytest.mark.parametrize("bits", [2, 8, 60])
def test_the_whole_sum_is_enclosed(bits):
    p, r = fmpq(1, 10**6), fmpq(1, 30)
    with ctx.workprec(200):
        found = Blocks(grouped({p: 1, r: 1}), bits).up_to(None)
        assert found.contains(1 / p + 1 / r - 1 / (p + r - p * r))
        assert found.rad() < 2.0 ** (26 - bits)
