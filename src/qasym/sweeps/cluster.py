"""A Dask cluster as an executor."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import lru_cache
from typing import TypeVar

from qasym.balls.parse import brief
from qasym.errors import ParameterError, QasymError

T = TypeVar("T")

CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 2


def _within_the_time(start: Callable[[], T], address: str) -> T:
    """Dask's own time-out does not cover a port that accepts and then says nothing, as a dashboard does."""
    future: Future[T] = Future()

    def attempt() -> None:
        try:
            future.set_result(start())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    try:
        return future.result(CONNECT_SECONDS)
    except Exception as error:
        reason = (
            " ".join(str(error).split())[:200] or f"{CONNECT_SECONDS} s have passed; is this its dashboard?"
        )
        raise ParameterError(f"no Dask scheduler answers at {brief(address)}: {reason}") from error


@contextmanager
def connect(address: object) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """An executor on the scheduler at ``address``, and a count of its threads, which may change."""
    if not isinstance(address, str) or not address.strip():
        raise ParameterError(f"scheduler must be an address such as tcp://HOST:8786, not {brief(address)}")
    try:
        from distributed import Client
    except ImportError:
        raise QasymError("a scheduler needs Dask: pip install 'qasym[cluster]'") from None
    client = _within_the_time(lambda: Client(address, timeout=CONNECT_SECONDS, set_as_default=False), address)

    @lru_cache(maxsize=1)
    def threads(_period: float) -> int:
        try:
            return int(sum(client.nthreads().values()))
        except Exception as error:
            raise QasymError(f"the Dask scheduler at {brief(address)} no longer answers") from error

    try:
        if not threads(-1):
            print(f"qasym: the scheduler at {address} has no workers yet; waiting for them", file=sys.stderr)
        yield client.get_executor(pure=False), lambda: max(1, threads(time.monotonic() // _RECOUNT_SECONDS))
    finally:
        client.close()
