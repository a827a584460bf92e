"""Pole expansions that must be refused quickly."""

import qasym

PAST_THE_EDGE = {
    "order of a pole times its bits": lambda: qasym.pole_expansion(
        [1], lambda x: (1 - 3 * x) ** 8, 1, digits=100_000
    ),
    "valid_from with two leading poles": lambda: qasym.pole_expansion([1], [1, 0, -1], 2).valid_from("0.1"),
}
