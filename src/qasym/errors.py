"""The errors that qasym raises."""

from typing import Any


class QasymError(Exception):
    """The base of every error that qasym raises on purpose.

    >>> from qasym import Chain, QasymError
    >>> try:
    ...     Chain(p=2, lam=1)
    ... except QasymError as error:
    ...     print(type(error).__name__)
    ParameterError
    """


class ParameterError(QasymError, ValueError):
    """An argument is outside its range. The message names the argument, its value and its range.

    >>> from qasym import Chain
    >>> Chain(p=2, lam=1)
    Traceback (most recent call last):
    qasym.errors.ParameterError: p = 2 is outside its range 0 < p <= 1
    """


class LimitError(QasymError):
    """The work asked for is past a documented limit.

    >>> from qasym import Chain
    >>> Chain(p="0.1", lam="0.9").mean(2, digits=10**6)
    Traceback (most recent call last):
    qasym.errors.LimitError: digits = 1000000 is past the limit of 100,000
    """


class PrecisionError(QasymError):
    """The digits could not be reached. ``enclosure`` is the best proved result, or None if there is none.

    >>> from qasym import GeneratingFunction, PrecisionError
    >>> try:  # a zero that balls cannot prove
    ...     GeneratingFunction("sin(1)^2 + cos(1)^2 - 1 + x").coefficient(0)
    ... except PrecisionError as error:
    ...     print(error.enclosure is not None)
    True
    """

    def __init__(self, message: str, enclosure: Any = None) -> None:
        super().__init__(message)
        self.enclosure = enclosure
