"""Share the points out in batches, and hand their rows back in the order of the grid."""

import heapq
import math
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait

from qasym.errors import QasymError
from qasym.sweeps.job import BATCH_SECONDS, Line, run_batch
from qasym.sweeps.plan import Plan
from qasym.sweeps.processes import NoWorkersError, WorkerLostError

MAX_BATCH = 1_000
HELD_PER_WORKER = 2**20
"""Work pauses when this many bytes of rows for each worker wait for an earlier, slow point."""
_LOOK_SECONDS = 0.25
_WORTH_SECONDS = 1.0
"""Workers take a fraction of a second to start, so less work than this is done without them."""


class Dispatcher:
    """The rows of ``plan`` from ``first`` on. ``width`` tells how many calls ``executor`` runs at once."""

    def __init__(self, plan: Plan, first: int, executor: Executor, width: Callable[[], int]) -> None:
        self._plan, self._executor, self._width = plan, executor, width
        self._due = first
        self._open = [(first, plan.size)] if first < plan.size else []
        """A heap of the spans of points that nobody works on."""
        self._running: dict[Future[tuple[list[Line], float]], tuple[int, int]] = {}
        self._finished: dict[int, list[Line]] = {}
        self._held, self._batch = 0, 1
        self._suspects: set[int] = set()
        self._lock = threading.Lock()

    def _take(self, most: int) -> tuple[int, int]:
        start, stop = heapq.heappop(self._open)
        if start + most < stop:
            heapq.heappush(self._open, (start + most, stop))
        return start, min(stop, start + most)

    def _fill(self) -> None:
        width = self._width()
        while self._open and len(self._running) < 2 * width:
            start, stop = self._open[0]
            if self._held > width * HELD_PER_WORKER and start != self._due:
                return
            start, stop = self._take(min(self._batch, math.ceil((self._plan.size - start) / width)))
            points = [self._plan.point(index) for index in range(start, stop)]
            try:
                self._running[self._executor.submit(run_batch, self._plan.job, points)] = start, stop
            except Exception as error:
                heapq.heappush(self._open, (start, stop))
                raise _broken(error) from error

    def _collect(self, future: Future[tuple[list[Line], float]]) -> None:
        start, stop = self._running.pop(future)
        try:
            lines, seconds = future.result()
            self._batch = max(1, min(MAX_BATCH, int(BATCH_SECONDS * len(lines) / max(seconds, 1e-6))))
        except WorkerLostError as error:
            # Only a point that ends two workers, each time on its own, is to blame.
            if start not in self._suspects:
                if stop - start == 1:
                    self._suspects.add(start)
                for index in range(start, stop):
                    heapq.heappush(self._open, (index, index + 1))
                return
            lines = [self._plan.job.failure(self._plan.point(start), error)]
        except Exception as error:
            raise _broken(error) from error
        self._suspects.discard(start)
        self._finished[start] = lines
        self._held += sum(len(line.text) for line in lines)
        if start + len(lines) < stop:
            heapq.heappush(self._open, (start + len(lines), stop))

    def shared(self) -> Generator[Line, None, None]:
        """Compute every point on the executor."""
        try:
            while self._due < self._plan.size:
                self._fill()
                done = wait(self._running, timeout=1, return_when=FIRST_COMPLETED).done
                # A future that its executor cancels without notice never ends the wait.
                for future in sorted(
                    done or filter(Future.done, self._running), key=self._running.__getitem__
                ):
                    self._collect(future)
                    yield from self._ready()
        finally:
            for future in self._running:
                future.cancel()

    def _ready(self) -> Iterator[Line]:
        while lines := self._finished.pop(self._due, None):
            self._due += len(lines)
            self._held -= sum(len(line.text) for line in lines)
            yield from lines

    def _watch(self, over: threading.Event) -> None:
        """Call in the workers once the rest looks long, even while a first slow point is being computed."""
        before = self._due
        while not over.wait(_LOOK_SECONDS):
            with self._lock:
                pace, before = (self._due - before) / _LOOK_SECONDS, self._due
                if self._plan.size - self._due > pace * _WORTH_SECONDS:
                    self._fill()
                    return

    def when_worth_it(self) -> Generator[Line, None, None]:
        """Compute points in this thread, until it proves worth using the executor."""
        over = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(over,), daemon=True)
        watcher.start()
        try:
            while True:
                with self._lock:
                    if self._running or not self._open:
                        break
                    index, _ = self._take(1)
                line = self._plan.job.line(self._plan.point(index))
                self._due += 1
                yield line
        finally:
            over.set()
            watcher.join()
        try:
            yield from self.shared()
        except NoWorkersError:
            yield from self.alone()

    def alone(self) -> Generator[Line, None, None]:
        """Compute every point in this thread."""
        for index in range(self._due, self._plan.size):
            yield self._plan.job.line(self._plan.point(index))


def _broken(error: Exception) -> QasymError:
    if isinstance(error, QasymError):
        return error
    if isinstance(error, CancelledError):
        return QasymError("the sweep's workers were shut down, or their scheduler was lost")
    return QasymError(
        f"the sweep's workers failed: {type(error).__name__} {' '.join(str(error).split())[:300]}"
    )
