"""A Dask cluster as an executor."""

import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import lru_cache

from qasym.balls.parse import brief
from qasym.errors import ParameterError, QasymError

CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 2


@contextmanager
def connect(address: object) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """An executor on the scheduler at ``address``, and a count of its threads, which may change."""
    if not isinstance(address, str) or not address.strip():
        raise ParameterError(f"scheduler must be an address such as tcp://HOST:8786, not {brief(address)}")
    try:
        from distributed import Client
    except ImportError:
        raise QasymError("a scheduler needs Dask: pip install 'qasym[cluster]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        reason = " ".join(str(error).split())[:200]
        raise ParameterError(f"no Dask scheduler answers at {brief(address)}: {reason}") from error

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
