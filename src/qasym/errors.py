"""The errors that qasym raises."""

from typing import Any


class QasymError(Exception):
    """The base of every error that qasym raises on purpose."""


class ParameterError(QasymError, ValueError):
    """An argument is outside its range. The message names the argument, its value and its range."""


class LimitError(QasymError):
    """The work asked for is past a documented limit."""


class PrecisionError(QasymError):
    """The digits could not be reached. ``enclosure`` is the best proved result, or None if there is none."""

    def __init__(self, message: str, enclosure: Any = None) -> None:
        super().__init__(message)
        self.enclosure = enclosure
