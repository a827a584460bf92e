"""Version 1 of the sweep file: its columns and the check on each row. docs/sweeps.md specifies it."""

import re
import zlib
from collections.abc import Mapping

MARK = "qasym_sweep_v"
VERSION = 1
TAG_COLUMN = f"{MARK}{VERSION}"
ERROR_COLUMN = "error"
OPTIONS = ("digits", "binning", "wait_for_timer")
NO_CUTOFF = "inf"
BEST = ("best_cutoff", "best_local_cutoff")
_IN_ROUNDS = ("cutoff", "local_cutoff", *BEST)
CUTOFFS = (*_IN_ROUNDS, "cutoff_seconds")
WHOLE = (*_IN_ROUNDS, "n", "segments", "modes", "heralding_decay")
WORDS = ("heralding", "memory")

TAG = re.compile(r"(of([0-9]{1,12})-[0-9a-f]{12})-([0-9a-f]{8})")
"""The sweep's name, which holds its number of points, and the row's check."""
DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]{1,60}))?")


def canonical(text: str) -> str:
    """One spelling for each decimal number, however long its exponent. Other text stays as it is."""
    match = DECIMAL.fullmatch(text)
    if match is None:
        return text
    sign, whole, fraction, exponent = match.groups("")
    padded = (whole + fraction).lstrip("0")
    figures = padded.rstrip("0")
    shift = int(exponent or 0) - len(fraction) + len(padded) - len(figures)
    return f"{sign.strip('+')}{figures}e{shift}" if figures else "0"


def tag(name: str, numbers: Mapping[str, str]) -> str:
    """The last cell of a row of the sweep ``name``. ``numbers`` are its other cells but the error."""
    parts = [name, *(f"{column}={canonical(text)}" for column, text in sorted(numbers.items()))]
    return f"{name}-{zlib.crc32(' '.join(parts).encode(errors='replace')):08x}"
