import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st

from qasym import Chain, ParameterError
from qasym.balls.numbers import Complex
from qasym.repeater.model.fibre import link_chance, memory_decay
from qasym.repeater.model.line import Line
from qasym.repeater.model.pauli_channel import PauliChannel
from qasym.repeater.noisy_chain import NoisyChain
from qasym.repeater.quantities import means
from qasym.repeater.quantities.pauli_mean import size_bound

QUBIT = PauliChannel({"X": "0.02", "Y": "0.005", "Z": "0.01"})
NEGATIVE = PauliChannel({"X": "0.6", "Y": "0.1", "Z": "0.2"})
QUTRIT = PauliChannel({"Z": "0.1", "X": "0.02", "X2": "0.02", "XZ2": "0.03", "X2Z2": "0.03"}, dimension=3)
SHIFT = PauliChannel({"Z2": "0.2"}, dimension=3)


class Qudits:
    """Two-qudit density matrices, with explicit Kraus operators and Bell measurements."""

    def __init__(self, d):
        shift, clock = np.roll(np.eye(d), 1, axis=0), np.diag(np.exp(2j * np.pi * np.arange(d) / d))
        self.d, self.pair = d, np.eye(d).flatten() / math.sqrt(d)
        self.paulis = {
            (a, b): np.linalg.matrix_power(shift, a) @ np.linalg.matrix_power(clock, b)
            for a, b in itertools.product(range(d), repeat=2)
        }

    def on(self, side, u):
        return np.kron(np.eye(self.d), u) if side else np.kron(u, np.eye(self.d))

    def noisy(self, rho, channel, side, times=1):
        for _ in range(times if channel else 0):
            kraus = [
                (float(channel.probabilities[a][b]), self.on(side, u)) for (a, b), u in self.paulis.items()
            ]
            rho = sum(chance * k @ rho @ k.conj().T for chance, k in kraus)
        return rho

    def swap(self, left, right):
        d, total = self.d, 0
        for u in self.paulis.values():
            bell = np.kron(np.kron(np.eye(d), self.on(1, u) @ self.pair).conj(), np.eye(d))
            outcome = self.on(1, u.T) @ bell
            total += outcome @ np.kron(left, right) @ outcome.conj().T
        return total

    def delivered(self, chain, times):
        link = self.noisy(np.outer(self.pair, self.pair), chain.generation, 1)
        rho = link
        for t, u in itertools.pairwise(times):  # the memory that waits is that of the earlier link
            left = self.noisy(self.noisy(rho, chain.memory, 1, max(u - t, 0)), chain.swap, 1)
            rho = self.swap(left, self.noisy(link, chain.memory, 0, max(t - u, 0)))
        return rho

    def chances(self, rho):
        states = [self.on(1, u) @ self.pair for u in self.paulis.values()]
        return np.reshape([(x.conj() @ rho @ x).real for x in states], (self.d, self.d))


def average_state(chain, n):
    qudits, q = Qudits(chain.dimension), 1 - float(chain.p)
    weights = {t: q ** sum(t) for t in itertools.product(range(chain.cutoff), repeat=n)}
    return qudits, sum(w * qudits.delivered(chain, t) for t, w in weights.items()) / sum(weights.values())


@pytest.mark.parametrize(
    "channels",
    [
        {"memory": QUBIT},
        {"memory": NEGATIVE, "generation": QUBIT, "swap": PauliChannel({"Y": "0.1"})},
        {"memory": QUTRIT},
        {"memory": SHIFT, "generation": QUTRIT, "swap": SHIFT},
        {"memory": PauliChannel.depolarising("0.9", dimension=3), "swap": QUTRIT},
    ],
)
def test_against_density_matrices(channels):
    chain = NoisyChain(p="0.4", cutoff=3, **channels)
    qudits, rho = average_state(chain, 3)
    expected = qudits.chances(rho)
    assert np.allclose(np.array(chain.channel(3), dtype=float), expected, rtol=0, atol=1e-13)
    assert float(chain.fidelity(3)) == pytest.approx(expected[0, 0], abs=1e-13)
    assert np.allclose(
        np.array(chain.fourier_parameters(3), dtype=complex), np.fft.fft2(expected), atol=1e-13
    )


def test_error_rates_and_key_against_measurements():
    chain = NoisyChain(p="0.4", cutoff=3, memory=QUBIT, swap=PauliChannel({"Z": "0.01"}))
    _, rho = average_state(chain, 3)
    turn = np.kron(*[np.array([[1, 1], [1, -1]])] * 2) / 2
    errors = [(x[1, 1] + x[2, 2]).real for x in (rho, turn @ rho @ turn)]
    assert [float(x) for x in chain.error_rates(3)] == pytest.approx(errors, abs=1e-13)
    fraction = 1 + sum(x * math.log2(x) for e in errors for x in (e, 1 - e))
    assert float(chain.key_fraction(3)) == pytest.approx(fraction, abs=1e-13)
    rate = fraction * (1 - 0.6**3) ** 3 / 3
    assert float(chain.key_rate(3, wait_for_timer=True)) == pytest.approx(rate, abs=1e-13)


def convolved(f, g, d):
    total = {}
    for ((a, b), x), ((c, e), y) in itertools.product(f.items(), g.items()):
        key = (a + c) % d, (b + e) % d
        total[key] = total.get(key, 0) + x * y
    return total


@st.composite
def sparse_channels(draw, d):
    entries = draw(st.lists(st.tuples(st.integers(0, d - 1), st.integers(0, d - 1)), min_size=1, max_size=2))
    table = dict.fromkeys([(0, 0)], 0)
    for (a, b), weight in zip(
        entries, [fmpq(1, 6), fmpq(1, 3)] if entries[1:] else [fmpq(1, 2)], strict=True
    ):
        for x in a, -a % d:
            table[x, b] = table.get((x, b), 0) + weight
    return PauliChannel(table, dimension=d)


@given(st.data(), st.integers(2, 8), st.integers(1, 3), st.integers(1, 3))
def test_against_exact_convolution_with_exact_zeros(data, d, n, cutoff):
    memory, generation, swap = (data.draw(sparse_channels(d)) for _ in range(3))
    total, mass = {}, 0
    for times in itertools.product(range(cutoff), repeat=n):
        error = {(0, 0): fmpq(1, 2) ** sum(times)}
        mass += error[0, 0]
        waits = sum(abs(t - u) for t, u in itertools.pairwise(times))
        for channel in [generation] * n + [swap] * (n - 1) + [memory] * waits:
            error = convolved(error, channel._support(), d)
        for key, x in error.items():
            total[key] = total.get(key, 0) + x
    found = NoisyChain(p="1/2", cutoff=cutoff, memory=memory, generation=generation, swap=swap).channel(
        n, digits=30
    )
    for a, b in itertools.product(range(d), repeat=2):
        assert_encloses(found[a][b], total.get((a, b), 0) / mass, 30)


def test_the_longest_wait_limits_the_errors():
    memory = PauliChannel({"Z": "1e-20"}, dimension=8)
    for options, count in ({"cutoff": 3}, 5), ({"local_cutoff": 1}, 3), ({"local_cutoff": 0}, 1), ({}, 8):
        found = NoisyChain(p="0.5", memory=memory, **options).channel(3)
        assert [x > 0 for x in found[0]] == [b < count for b in range(8)]
        assert all(x.is_zero() for row in found for x in row if not x > 0)


@pytest.mark.parametrize("options", [{}, {"cutoff": 20}, {"local_cutoff": 5}])
def test_depolarising_noise_is_the_plain_chain(options):
    p, lam = link_chance(40), memory_decay(1, "1e-3")
    channels = {"generation": "0.999", "swap": "0.998", "memory": lam}
    noisy = NoisyChain(p=p, **{name: PauliChannel.depolarising(x) for name, x in channels.items()}, **options)
    plain = Chain(p=p, lam=lam, lam_gen="0.999", lam_swap="0.998", **options)
    for name in "fidelity", "key_fraction", "key_rate", "delivery_time":
        assert_encloses(getattr(noisy, name)(6, digits=40), getattr(plain, name)(6, digits=45), 40)


def test_dephasing_always_leaves_a_key():
    chain = NoisyChain(p="0.1", memory=PauliChannel.dephasing("0.99"))
    assert chain.error_rates(10**4).bit.is_zero()
    with ctx.workprec(200):
        expected = Chain(p="0.1", lam="0.99").mean(10**4, digits=30) ** 2 / (2 * arb(2).log())
    assert_encloses(chain.key_fraction(10**4), expected)
    assert (
        NoisyChain(p="0.1", memory=PauliChannel.dephasing(1), swap=PauliChannel.dephasing(0)).key_rate(2) == 0
    )
    assert NoisyChain(p="0.1", memory=NEGATIVE).key_rate(4) == 0


def test_complex_means_give_way_to_their_size():
    assert_encloses(NoisyChain(p="0.1", memory=QUTRIT).fidelity(10**6), "0.11111111111111111111")
    line, lam = Line(5, (fmpq(1, 2),), (fmpq(1),)), Complex(fmpq(9, 10), fmpq(1, 100))
    disc, mean = size_bound(line, lam), means.mean(Line(5, line.p, (lam,)), 15)
    assert disc.contains(mean)
    assert disc.real.rad() < 1.01 * abs(mean)


@pytest.mark.parametrize("options", [{}, {"cutoff": 10}, {"local_cutoff": 4}])
def test_a_ball_for_p(options):
    wide = NoisyChain(p=arb(0.25, 2**-12), memory=QUTRIT, **options)
    ends = [NoisyChain(p=Fraction(1024 + k, 4096), memory=QUTRIT, **options) for k in (-1, 0, 1)]
    for quantity in lambda x: x.channel(4)[0][1], lambda x: x.fourier_parameters(4)[0][1].imag:
        found, values = quantity(wide), [quantity(x) for x in ends]
        assert all(found.contains(x) for x in values)
        assert found.rad() < abs(values[0] - values[2]) + 2**-16


def test_fields():
    chain = NoisyChain(p=arb(0.5, 0.01), memory=QUBIT, cutoff="3")
    assert pickle.loads(pickle.dumps(chain)) == chain
    assert (
        repr(NoisyChain(p=0.5, memory=PauliChannel({})))
        == "NoisyChain(p='0.5', memory=PauliChannel({'I': '1'}))"
    )
    for call, words in [
        (lambda: NoisyChain(p=1, memory="0.9"), "must be a PauliChannel"),
        (lambda: NoisyChain(p=1, memory=QUBIT, swap=QUTRIT), "dimension 3"),
        (lambda: NoisyChain(p=0, memory=QUBIT), "p = 0"),
        (lambda: NoisyChain(p=1, memory=QUTRIT).key_rate(2), "qubits"),
        (lambda: NoisyChain(p=1, memory=QUBIT).key_rate(2, wait_for_timer=True), "cutoff"),
    ]:
        with pytest.raises(ParameterError, match=words):
            call()
