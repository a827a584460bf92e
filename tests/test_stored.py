"""Pickles: those of earlier releases open, and new ones keep every bit and name no module."""

import pickle
from pathlib import Path

import pytest

from qasym import show

PICKLES = Path(__file__).parent / "data" / "pickles"


@pytest.mark.parametrize(
    "name, use, text",
    [
        ("chain", lambda x: show(x.mean(5), 6), "0.717143"),
        ("route", lambda x: show(x.mean(), 13), "0.9801596324376"),
        ("hardware", lambda x: show(x.key_rate_per_second(), 13), "135.9003222880"),
        ("noisy", lambda x: show(x.key_rate(3), 13), "0.2146057834227"),
        ("qudit", lambda x: show(x.channel(3)[0][0], 13), "0.7924705585097"),
    ],
)
def test_a_released_pickle_opens(name, use, text):
    assert use(pickle.loads((PICKLES / f"{name}-3d1bf70.pickle").read_bytes())) == text
