"""Pickles: those of earlier releases open, and new ones keep every bit and name no module."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest
from flint import acb, arb
from results import RESULTS

from qasym import _stored, show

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


def bits(value):
    """A value in a form that is equal only if every bit is."""
    if isinstance(value, acb):
        return bits(value.real), bits(value.imag)
    if isinstance(value, arb):
        return value.mid().man_exp(), value.rad().man_exp()
    return [bits(x) for x in value] if isinstance(value, list | tuple) else value


def made(name):
    return RESULTS[name][0]()


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_survives_to_the_last_bit(name, pool):
    _stored.register()  # importing Dask takes over the pickling of all errors
    result, use = made(name), RESULTS[name][1]
    data = pickle.dumps(result)
    twins = pickle.loads(data), copy.deepcopy(result), pool.submit(copy.copy, result).result()
    expected = bits(use(result))
    for twin in twins:
        assert (type(twin), bits(use(twin))) == (type(result), expected)
    assert b"qasym." not in data


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_opens(name):
    """A kind that is new gets a file of its own. These files are never written again."""
    stored = pickle.loads((PICKLES / "results" / f"{name.replace(' ', '-')}.pickle").read_bytes())
    assert agree(RESULTS[name][1](stored), RESULTS[name][1](made(name)))


def agree(x, y):
    if isinstance(x, list | tuple):
        return len(x) == len(y) and all(map(agree, x, y))
    return x.overlaps(y) if isinstance(x, arb | acb) else x == y


def test_every_kind_has_its_home():
    assert all(_stored._find(kind).__module__ == home for kind, home in _stored.KINDS.items())
