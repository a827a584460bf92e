"""Worker processes on this machine.

``multiprocessing`` either forks, which is unsafe beside threads, or imports the user's script again, and its
workers outlive a killed parent. These are fresh interpreters that import qasym alone, and each ends when the
pipe from its parent closes.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

from qasym.errors import QasymError

_START = "import sys; sys.path[:] = sys.argv[1:]; from qasym.sweeps.processes import serve; serve()"


class WorkerLostError(QasymError):
    """A worker ended in the middle of a call."""


class NoWorkersError(QasymError):
    """A worker did not start."""


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def serve() -> None:
    """A worker's life: answer the calls that come from stdin."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the answers
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    answer = None
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        function, arguments = calls.get()
        answer = function(*arguments)


class Processes(Executor):
    """Up to ``count`` workers, started when they are needed. ``shutdown`` ends them at once."""

    def __init__(self, count: int) -> None:
        # A ThreadPoolExecutor would refuse calls once the main thread has ended.
        self._threads = [threading.Thread(target=self._attend, daemon=True) for _ in range(count)]
        self._busy: list[threading.Thread] = []
        self._calls: queue.SimpleQueue[tuple[Future[Any], Any, Any] | None] = queue.SimpleQueue()
        self._own, self._lock = threading.local(), threading.Lock()
        self._running: list[subprocess.Popen[bytes]] = []
        self._closed = False

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed or not sys.executable or getattr(sys, "frozen", False):
                raise QasymError("there is no Python to start")
            worker = subprocess.Popen(
                [sys.executable, "-c", _START, *(path for path in sys.path if isinstance(path, str))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                # Ctrl-C reaches the parent alone, which then ends the workers.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._running.append(worker)
        assert worker.stdout is not None
        pickle.load(worker.stdout)
        return worker

    def _call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        if getattr(self._own, "worker", None) is None:
            try:
                self._own.worker = self._start()
            except (QasymError, OSError, EOFError, pickle.UnpicklingError) as error:
                raise NoWorkersError(f"a worker process did not start: {error}") from error
        worker = self._own.worker
        try:
            pickle.dump((function, arguments), worker.stdin)
            worker.stdin.flush()
            return pickle.load(worker.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._own.worker = None
            with self._lock:
                self._running.remove(worker)
            _end(worker)
            raise WorkerLostError("its process ended, perhaps for lack of memory") from None

    def _attend(self) -> None:
        while (call := self._calls.get()) is not None:
            future, function, arguments = call
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._call(function, arguments))
                except Exception as error:
                    future.set_exception(error)

    def submit(self, fn: Callable[..., Any], /, *args: Any) -> Future[Any]:  # type: ignore[override]
        if self._threads:
            (thread := self._threads.pop()).start()
            self._busy.append(thread)
        future: Future[Any] = Future()
        self._calls.put((future, fn, args))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._closed = True
            for worker in self._running:
                worker.kill()
        for _ in range(len(self._busy) + 1):  # Ctrl-C may have come between a thread's start and its entry
            self._calls.put(None)
        for thread in self._busy:
            thread.join()
        while self._running:
            _end(self._running.pop())


def _end(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    worker.wait()
    for pipe in worker.stdin, worker.stdout:
        assert pipe is not None
        with suppress(OSError):
            pipe.close()
