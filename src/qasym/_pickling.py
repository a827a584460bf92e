"""Stored pickles name modules that have since moved."""

import sys

from qasym.balls import pickling
from qasym.repeater import hardware, noisy_chain
from qasym.repeater.model import fibre, pauli_channel

sys.modules["qasym.repeater.hardware.front"] = hardware
sys.modules["qasym.repeater.hardware.links"] = fibre
sys.modules["qasym.repeater.noise.front"] = noisy_chain
sys.modules["qasym.repeater.noise.channel"] = pauli_channel
pickling.register()
