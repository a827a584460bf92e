"""The ``qasym`` command."""

from qasym.cli.app import main

__all__ = ["main"]
