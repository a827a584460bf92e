"""Progress bars for long runs, shown on a terminal only."""

import os
import sys
import threading
import time
from collections.abc import Iterable
from typing import Any, TypeVar, cast

T = TypeVar("T")


_DELAY = 1
_LOOK_SECONDS = 0.25


def _on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def track(steps: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Pass ``steps`` through. If stderr is a terminal and they take over a second, show the time left."""
    if not _on_a_terminal():
        return steps
    from tqdm import tqdm

    return cast("Iterable[T]", tqdm(steps, desc=label, total=total, delay=_DELAY, leave=False))


class _Busy:
    """Shows the time spent in a block whose steps cannot be counted. Blocks nest, in one thread at a time.

    One thread watches all blocks that follow each other closely, so that a short block costs next to nothing.
    """

    def __init__(self) -> None:
        self._depth = 0
        self._since: float | None = None
        self._line: Any = None
        self._watcher: threading.Thread | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        self._depth += 1
        if self._depth == 1 and _on_a_terminal():
            with self._lock:
                self._since = time.monotonic()
                if self._watcher is None:
                    self._watcher = threading.Thread(target=self._watch, daemon=True)
                    self._watcher.start()

    def __exit__(self, *_: object) -> None:
        self._depth = max(0, self._depth - 1)  # a fork resets it
        if not self._depth and self._since is not None:
            with self._lock:
                line, self._line, self._since = self._line, None, None
            if line is not None:
                line.close()

    def _watch(self) -> None:
        while True:
            time.sleep(_LOOK_SECONDS)
            with self._lock:
                if self._since is None:
                    self._watcher = None
                    return
                if (spent := time.monotonic() - self._since) >= _DELAY:
                    from tqdm import tqdm

                    if self._line is None:
                        self._line = tqdm(bar_format="{desc}", leave=False)
                    self._line.set_description_str(f"working: {spent:.0f} s")


busy = _Busy()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: vars(busy).update(vars(_Busy())))
