"""``sweep``: join a plan, its workers and its output."""

import io
import os
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from qasym._progress import track
from qasym.balls.parse import brief, flag, integer
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model.combinations import Spell
from qasym.sweeps.job import Line
from qasym.sweeps.plan import Plan
from qasym.sweeps.reading import parse_sweep, read_sweep
from qasym.sweeps.table import Sweep, SweepRow

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_WORKERS = 10_000
MAX_PROCESSES = 1_024
MAX_IN_MEMORY = 10**6


@contextmanager
def _computer(
    plan: Plan, executor: "Executor | None", workers: object, scheduler: str | None, spell: Spell
) -> Iterator[Callable[[int], Generator[Line, None, None]]]:
    """A function that gives the rows from some index on."""
    from concurrent.futures import Executor

    from qasym.sweeps.cluster import connect
    from qasym.sweeps.dispatch import Dispatcher
    from qasym.sweeps.processes import Processes, cores

    limit = MAX_PROCESSES if executor is None else MAX_WORKERS
    count = None if workers is None else integer(workers, spell("workers"), 1, limit)
    if scheduler is not None:
        if executor is not None or count is not None:
            other = "workers" if executor is None else "executor"
            raise ParameterError(f"{spell('scheduler')} and {spell(other)} cannot be combined")
        with connect(scheduler) as (cluster, threads):
            yield lambda first: Dispatcher(plan, first, cluster, threads).shared()
        return
    width: int = count or getattr(executor, "_max_workers", None) or cores()
    if executor is not None:
        if not isinstance(executor, Executor):
            raise ParameterError(
                f"executor must be a concurrent.futures.Executor, not {brief(executor)}; "
                "for a Dask client, give client.get_executor()"
            )
        yield lambda first: Dispatcher(plan, first, executor, lambda: width).shared()
    else:
        with Processes(width) as pool:
            method = Dispatcher.when_worth_it if count is None else Dispatcher.shared
            chosen = Dispatcher.alone if width == 1 else method
            yield lambda first: chosen(Dispatcher(plan, first, pool, lambda: width))


def _flushing(stream: TextIO) -> Callable[[str], None]:
    def write(text: str) -> None:
        stream.write(text)
        stream.flush()

    return write


def run(
    plan: Plan,
    out: str | TextIO,
    *,
    resume: bool = False,
    overwrite: bool = False,
    executor: "Executor | None" = None,
    workers: object = None,
    scheduler: str | None = None,
    spell: Spell = str,
) -> int:
    """Write the table to a file or a stream, and return the number of points that failed."""
    from qasym.sweeps.output import Write, open_output
    from qasym.sweeps.resuming import Progress

    if resume and overwrite:
        raise ParameterError(f"{spell('resume')} and {spell('overwrite')} cannot be combined")
    if (resume or overwrite) and not isinstance(out, str):
        raise ParameterError(f"{spell('resume' if resume else 'overwrite')} needs a file as {spell('out')}")
    with ExitStack() as stack:
        # The workers come first, so that a wrong address costs no file.
        compute = stack.enter_context(_computer(plan, executor, workers, scheduler, spell))
        write: Write
        if isinstance(out, str):
            write, done = stack.enter_context(open_output(out, plan, resume, overwrite, spell))
        else:
            write, done = _flushing(out), Progress()
        if not done.length:
            write(plan.job.header())
        lines, failed = stack.enter_context(closing(compute(done.rows))), done.failed
        on_screen = not isinstance(out, str) and out.isatty()  # there the rows themselves show the progress
        for line in lines if on_screen else track(lines, "sweep", plan.size - done.rows):
            write(line.text)
            failed += line.failed
    return failed


def failure_notice(failed: int, points: int) -> str:
    """What is said at the end of a sweep in which points failed."""
    return f"{failed:,} of {points:,} points failed; the column 'error' gives the reasons"


def sweep(
    quantity: str | Sequence[str],
    *,
    out: str | os.PathLike[str] | None = None,
    digits: int = 15,
    binning: bool = False,
    wait_for_timer: bool = False,
    resume: bool = False,
    overwrite: bool = False,
    executor: "Executor | None" = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **parameters: Any,
) -> Sweep:
    """One or more quantities at every combination of the values of ``parameters``.

    A parameter is ``n`` or a field of ``Chain`` or ``Hardware``. It takes a number, a list, or text such as
    ``"0.1,0.2"``, ``"START:STOP:COUNT"`` or ``"START:STOP:COUNT:log"``. The quantities are A, B, rho, mean,
    fidelity, variance, delivery_time, delivery_seconds, key_fraction, key_rate, key_rate_per_second,
    best_cutoff and best_local_cutoff.

    With ``out`` the rows go to that CSV file as they finish. An existing file needs ``resume`` or
    ``overwrite``. The work runs on ``executor``, on the Dask ``scheduler`` at an address, on ``workers``
    processes, or by default on all cores if it takes long enough. A point that fails records its reason, and
    a RuntimeWarning at the end counts such points.

    >>> from qasym import show
    >>> table = sweep("B", p="0.1:0.3:3", lam="0.995")
    >>> table
    <Sweep of B over p, lam: 3 points>
    >>> table[0]["p"], show(table[0]["B"])
    (1/10, '0.955324222312042')
    """
    plan = Plan(quantity, parameters, digits, binning, wait_for_timer)
    if out is None and plan.size > MAX_IN_MEMORY:
        raise LimitError(f"{plan.size:,} points are past the limit of {MAX_IN_MEMORY:,} in memory; give out")
    if not isinstance(out, str | os.PathLike | None):
        raise ParameterError(f"out must be the name of a file, not {brief(out)}")
    target = io.StringIO() if out is None else os.fsdecode(out)
    failed = run(
        plan,
        target,
        resume=flag(resume, "resume"),
        overwrite=flag(overwrite, "overwrite"),
        executor=executor,
        workers=workers,
        scheduler=scheduler,
    )
    if failed:
        warnings.warn(failure_notice(failed, plan.size), RuntimeWarning, stacklevel=2)
    source = os.path.abspath(target) if isinstance(target, str) else target.getvalue().encode()
    job = plan.job

    def load() -> Sequence[SweepRow]:
        if isinstance(source, bytes):
            return parse_sweep(source, "the sweep").rows
        table = read_sweep(source)
        if table._names != {job.name} or not table.complete:
            raise ParameterError(f"{source} has changed since this sweep wrote it")
        return table.rows

    return Sweep(job.inputs, job.results, job.options, {job.name: plan.size}, (plan.size, failed), load)
