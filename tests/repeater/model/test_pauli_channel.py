import pickle

import numpy as np
import pytest
from checks import assert_encloses
from flint import acb, arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from qasym import LimitError, ParameterError
from qasym.balls.numbers import Complex, Computed
from qasym.repeater.model.fibre import memory_decay
from qasym.repeater.model.pauli_channel import PauliChannel


@given(st.integers(2, 12), st.randoms(use_true_random=False))
def test_parameters_are_the_fourier_transform(d, random):
    half = [[random.randint(0, 3) + (a == b == 0) for b in range(d)] for a in range(d)]
    weights = [half[min(a, d - a)] for a in range(d)]
    total = sum(map(sum, weights))
    found = PauliChannel([[fmpq(x, total) for x in row] for row in weights]).fourier_parameters()
    expected = np.fft.fft2(np.array(weights) / total)
    assert np.allclose([[complex(x) for x in row] for row in found], expected, rtol=0, atol=1e-14)
    assert [isinstance(x, acb) for row in found for x in row] == list(abs(expected.imag).flatten() > 1e-13)


def test_special_parameters_are_exact():
    assert PauliChannel({"Z": 1}, dimension=4)._parameters[0] == (
        1,
        Complex(fmpq(0), fmpq(-1)),
        -1,
        Complex(fmpq(0), fmpq(1)),
    )
    assert PauliChannel({"Z": "1/2", "Z5": "1/2"}, dimension=6)._parameters[0][:2] == (1, fmpq(1, 2))
    assert PauliChannel([["1/25"] * 5] * 5)._parameters[1] == (0,) * 5
    golden = PauliChannel({"X": "1/2", "X4": "1/2"}, dimension=5)
    assert isinstance(golden._parameters[1][0], Computed)
    assert len({x for row in golden._parameters for x in row}) == 3
    assert_encloses(golden.fourier_parameters(digits=30)[1][0], "0.3090169943749474241022934171828190589", 30)


@pytest.mark.parametrize("d", [2, 3, 4, 7])
@pytest.mark.parametrize("lam", ["0.9", 0, 1, "-1/48"])
@pytest.mark.parametrize("name", ["depolarising", "depolarizing", "dephasing"])
def test_named_channels_match_their_tables(name, lam, d):
    channel = getattr(PauliChannel, name)(lam, dimension=d)
    assert PauliChannel(channel.probabilities)._parameters == channel._parameters


def test_ways_to_write_a_channel():
    channel = PauliChannel({"I": 0.7, "X": 0.1, "Y": 0.1, "Z": 0.1})
    assert channel == PauliChannel.depolarising("0.6") == PauliChannel(np.array([[0.7, 0.1], [0.1, 0.1]]))
    assert channel == PauliChannel({(1, 0): "1/10", "XZ": "1/10", "Z1": "1/10"})
    for x in channel, PauliChannel.dephasing(memory_decay(1, 1), dimension=3):
        assert {pickle.loads(pickle.dumps(x))} == {x}


@pytest.mark.parametrize(
    ("probabilities", "d", "words"),
    [
        ({"XZ2": "0.1", "X2Z2": "0.2"}, 3, r"not X-symmetric.*P\(XZ2\) = 1/10 but P\(X2Z2\) = 1/5"),
        ({"X": "0.1"}, 4, r"P\(X\) = 1/10 but P\(X3\) = 0"),
        ({"I": "0.9", "X": "0.05"}, 2, "sum to 19/20"),
        ({"Z": "0.9", "X": "0.2"}, 2, "sum to 11/10"),
        ({"Z": "-0.1"}, 2, "probability of Z"),
        ({"Z": arb(0.1, 0.01)}, 2, "exact"),
        ({"Y": "0.1", "XZ": "0.1"}, 2, "twice"),
        ({"Y": "0.1"}, 3, "not a Pauli operator"),
        ({"X2": "0.1"}, 2, "not a Pauli operator"),
        ({"": "0.1"}, 2, "not a Pauli operator"),
        ({(0, 3): "0.1"}, 3, "not a Pauli operator"),
        ([1, 0, 0, 0], None, "square table"),
        ([[1, 0], [0, 0]], 3, "contradicts"),
        ({}, 1, "dimension"),
    ],
)
def test_bad_tables(probabilities, d, words):
    with pytest.raises(ParameterError, match=words):
        PauliChannel(probabilities, dimension=d)


def test_ranges():
    with pytest.raises(ParameterError, match="-1/3 <= lam"):
        PauliChannel.depolarising("-0.5")
    with pytest.raises(LimitError):
        PauliChannel.dephasing(1, dimension=1000)
