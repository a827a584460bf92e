import multiprocessing
import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice

import pytest

from qasym import ParameterError, QasymError
from qasym.sweeps import cluster, dispatch, job, processes, sweep
from qasym.sweeps.dispatch import Dispatcher
from qasym.sweeps.plan import Plan
from qasym.sweeps.processes import Processes, WorkerLostError

GRID = {"p": "0.01:0.9:8:log", "lam": "0.9:0.99:4", "n": 4, "cutoff": "none,7"}


@pytest.fixture
def table(tmp_path):
    def run(**options):
        sweep("B,key_rate", **GRID, out=tmp_path / "a.csv", overwrite=True, **options)
        return (tmp_path / "a.csv").read_bytes()

    return run


class Immediate(Executor):
    """Runs each call on the spot, and loses its worker to the batches that ``deadly`` picks."""

    def __init__(self, deadly=lambda points: False):
        self.deadly, self.sizes = deadly, []

    def submit(self, function, task, points):
        self.sizes.append(len(points))
        future = Future()
        if self.deadly(points):
            future.set_exception(WorkerLostError("its process ended"))
        else:
            future.set_result(function(task, points))
        return future


def test_every_executor_writes_the_same_bytes(table):
    expected = table(workers=1)
    assert table(workers=2) == expected
    with ThreadPoolExecutor(3) as threads:
        assert table(executor=threads) == expected
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert table(executor=pool) == expected
        assert pool.submit(abs, -1).result() == 1


def test_a_batch_that_proves_slow_hands_back_the_rest(table, monkeypatch):
    expected = table(workers=1)
    monkeypatch.setattr(job, "BATCH_SECONDS", 0)
    monkeypatch.setattr(dispatch, "BATCH_SECONDS", 1e9)
    assert table(executor=(executor := Immediate()), workers=1) == expected
    assert len(executor.sizes) == 64 and max(executor.sizes) > 1


def test_only_a_deadly_point_is_blamed():
    executor = Immediate(lambda points: ("0.5", "0.9") in points)
    with pytest.warns(RuntimeWarning, match="1 of 9"):
        found = sweep("B", p="0.1:0.9:9", lam=0.9, executor=executor, workers=1)
    assert [row.error for row in found] == [None] * 4 + ["point: its process ended"] + [None] * 4


def test_a_lost_worker_is_replaced():
    with Processes(1) as pool:
        with pytest.raises(WorkerLostError):
            pool.submit(os._exit, 1).result()
        assert pool.submit(os.getpid).result() != os.getpid()


def test_a_huge_grid_starts_at_once():
    plan, executor = Plan("B", {"p": "0.1:0.9:30000", "lam": "0.1:0.9:30000"}), Immediate()
    assert len(list(islice(Dispatcher(plan, 0, executor, lambda: 2).shared(), 4))) == 4
    assert len(executor.sizes) <= 8


def test_work_pauses_behind_a_slow_point(monkeypatch):
    monkeypatch.setattr(dispatch, "HELD_PER_WORKER", 1_000)
    monkeypatch.setattr(dispatch, "MAX_BATCH", 2)
    plan, executor, slow, wait = (
        Plan("B", {"p": "0.1:0.9:200", "lam": 0.9}),
        Immediate(),
        Future(),
        dispatch.wait,
    )
    submit, ahead = executor.submit, []
    executor.submit = lambda *call: slow if call[2] == [plan.point(0)] else submit(*call)

    def release_when_alone(running, **options):
        if list(running) == [slow]:
            ahead.append(sum(executor.sizes))
            slow.set_result(job.run_batch(plan.job, [plan.point(0)]))
        return wait(running, **options)

    monkeypatch.setattr(dispatch, "wait", release_when_alone)
    assert len(list(Dispatcher(plan, 0, executor, lambda: 1).shared())) == 200
    assert 5 < ahead[0] < 25


def test_workers_start_only_when_worth_it(table, monkeypatch):
    expected, called, line = table(workers=1), threading.Event(), job.Job.line
    monkeypatch.setattr(processes, "cores", lambda: 2)
    monkeypatch.setattr(Processes, "submit", lambda _, *call: called.set() or Immediate().submit(*call))
    monkeypatch.setattr(dispatch, "_LOOK_SECONDS", 1_000)
    assert table() == expected and not called.is_set()
    # The first point does not end before the workers have been called.
    monkeypatch.setattr(dispatch, "_LOOK_SECONDS", 0.01)
    monkeypatch.setattr(job.Job, "line", lambda *call: called.wait(60) and line(*call))
    assert table() == expected and called.is_set()


def test_without_a_python_to_start(table, monkeypatch):
    expected = table(workers=1)
    monkeypatch.setattr(processes, "cores", lambda: 2)
    monkeypatch.setattr(dispatch, "_LOOK_SECONDS", 1e-4)
    monkeypatch.setattr(sys, "executable", "")
    assert table() == expected
    with pytest.raises(QasymError, match="did not start"):
        table(workers=2)


def test_a_broken_executor(table):
    with ThreadPoolExecutor() as threads:
        pass
    with pytest.raises(QasymError, match="workers failed"):
        table(executor=threads)


def test_a_script_needs_no_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import multiprocessing, threading\nfrom qasym.sweeps import sweep\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print('once')\n"
        "threading.Thread(target=lambda: print(sweep('B', p='0.1:0.9:9', lam=0.9, workers=2))).start()\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("once\n<Sweep of B over p, lam: 9 points>\n", "")


def test_dask(table):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local
    ) as machines:
        assert table(scheduler=machines.scheduler_address) == table(workers=1)
        assert machines.scheduler.n_tasks > 0


def test_an_unreachable_scheduler_costs_no_file(table, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    before = table(workers=1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(ParameterError, match="no Dask scheduler answers"):
            table(scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert (tmp_path / "a.csv").read_bytes() == before


def test_a_port_that_accepts_and_says_nothing(table, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(ParameterError, match="no Dask sched"),
    ):
        table(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_without_dask(table, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(QasymError, match=r"pip install 'qasym\[cluster\]'"):
        table(scheduler="inproc://unused")
