"""The file that a sweep writes: one writer at a time, and nothing overwritten unasked."""

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from qasym.balls.parse import brief
from qasym.errors import ParameterError, QasymError
from qasym.repeater.model.combinations import Spell
from qasym.sweeps.plan import Plan
from qasym.sweeps.resuming import Progress, progress

Write = Callable[[str], object]

_OTHER_FORMATS = (".gz", ".bz2", ".xz", ".zst", ".zip", ".tar", ".xls", ".xlsx", ".json", ".parquet")
"""pandas and spreadsheets choose by these endings how to read a file."""
_LOCKED_BYTE = 2**31 - 2
"""A lock on Windows also stops readers, so it lies beyond what they read."""


def _set_lock(descriptor: int, held: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK if held else msvcrt.LK_UNLCK, 1)
        os.lseek(descriptor, 0, os.SEEK_SET)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)


@contextmanager
def _locked(file: BinaryIO, name: str) -> Iterator[None]:
    try:
        _set_lock(file.fileno(), True)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):  # other errors mean a file system without locks
            raise ParameterError(f"{name} is being written by another sweep") from None
    try:
        yield
    finally:
        with suppress(OSError):  # closing is not enough if an executor has forked meanwhile
            _set_lock(file.fileno(), False)


def _is_device(path: str) -> bool:
    """Whether this is a pipe or a device, which holds nothing to lose."""
    try:
        mode = os.stat(path).st_mode
    except (OSError, ValueError):
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


@contextmanager
def open_output(
    path: str, plan: Plan, resume: bool, overwrite: bool, spell: Spell
) -> Iterator[tuple[Write, Progress]]:
    """A function that adds text to the file at once, and what the file already holds."""
    name, device = path if path.isprintable() and path else brief(path), _is_device(path)
    if path.casefold().endswith(_OTHER_FORMATS):
        raise ParameterError(f"{name} names another format, and a sweep writes plain CSV; end it in .csv")
    if device and resume:
        raise ParameterError(f"{name} cannot be resumed: it is not a file")
    flags = os.O_WRONLY if device else os.O_RDWR | os.O_CREAT | (0 if resume or overwrite else os.O_EXCL)
    try:
        descriptor = os.open(path, flags | getattr(os, "O_BINARY", 0), 0o666)
    except (OSError, ValueError) as error:
        if os.path.isdir(path):
            raise ParameterError(f"{name} is a folder; name a file") from None
        if isinstance(error, FileExistsError):
            raise ParameterError(
                f"{name} exists; give {spell('resume')} to complete it or {spell('overwrite')} to replace it"
            ) from None
        raise ParameterError(f"{name} cannot be written: {getattr(error, 'strerror', error)}") from error

    def write(text: str) -> None:
        data = text.encode()
        try:
            while data:
                data = data[os.write(descriptor, data) :]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise QasymError(f"{name} cannot be written: {error.strerror}") from error

    with open(descriptor, "rb") as file:
        if device:
            yield write, Progress()
            return
        with _locked(file, name):
            done = progress(file, plan, name) if resume else Progress()
            if os.fstat(descriptor).st_size != done.length:
                os.ftruncate(descriptor, done.length)
            os.lseek(descriptor, done.length, os.SEEK_SET)
            yield write, done
