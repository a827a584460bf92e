"""Progress bars for long runs, shown on a terminal only."""

import sys
from collections.abc import Iterable
from typing import TypeVar, cast

T = TypeVar("T")


def track(steps: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Pass ``steps`` through. If stderr is a terminal and they take over a second, show the time left."""
    if sys.stderr is None or not sys.stderr.isatty():
        return steps
    from tqdm import tqdm

    return cast("Iterable[T]", tqdm(steps, desc=label, total=total, delay=1, leave=False))
