"""Many jobs, each apart from its owner and within limits, on every core or on a Dask cluster."""

import hashlib
import json
import logging
import multiprocessing
import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from clonekit._model.errors import InputError, import_extra
from clonekit._plugins.run import POLL_SECONDS
from clonekit._running.worker import Outcome, Task, Worker, report

__all__ = ["Outcome", "Task", "call", "cores", "fingerprint", "report", "run"]

_CONNECT_SECONDS = 10
_this_thread = threading.local()

_Stream = Generator[tuple[Task, Outcome], None, None]


def run(
    tasks: Iterable[Task],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: Callable[[Task], Any] | None = None,
    progress: Callable[[Any], None] | None = None,
    wind_down: bool = False,
) -> Iterator[tuple[Task, Outcome]]:
    """Do the tasks in worker processes, each of which loads its libraries once for many.

    A job that raises, crashes or passes a limit is an Outcome like any other. Ctrl-C, or leaving
    the loop, kills the workers with all that they started and removes their temporary files.

    Parameters
    ----------
    tasks : iterable of Task
        Read only as workers fall free.
    workers : int, optional
        How many work at once on this machine; by default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are used instead.
    resume : callable, optional
        Gives the value that an earlier run saved of a task, or None if it is still to do.
    progress : callable, optional
        Gets what jobs on this machine pass to `report`.
    wind_down : bool
        Pass the first Ctrl-C on to the running jobs, and yield what they return before raising it.

    Yields
    ------
    tuple of Task and Outcome
        In the order in which they end.
    """

    def saved(task: Task) -> Outcome | None:
        value = resume(task) if resume else None
        return None if value is None else Outcome(value, is_resumed=True)

    if scheduler:
        return _on_dask(iter(tasks), saved, scheduler)
    return _locally(iter(tasks), saved, workers or cores(), progress, wind_down)


def call(task: Task) -> Outcome:
    """Do one task in a fresh copy of this process. A job may call this for a step of its own."""
    with closing(Worker()) as worker:
        return _finish(worker, task)


def cores() -> int:
    """The cores that this process may use, which on a cluster's node are not all the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fingerprint(*parts: object) -> str:
    """A key for resuming, which changes when any of the parts does.

    Parameters
    ----------
    *parts : object
        Whatever JSON can hold. A Path stands for its file's contents.
    """

    def contents(path: Path) -> str:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    text = json.dumps(parts, sort_keys=True, default=contents)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _locally(
    tasks: Iterator[Task],
    saved: Callable[[Task], Outcome | None],
    count: int,
    progress: Callable[[Any], None] | None,
    wind_down: bool,
) -> _Stream:
    busy: list[Worker] = []
    is_interrupted = False
    with ExitStack() as stack:
        idle = [stack.enter_context(closing(Worker(is_crowded=count > 1))) for _ in range(count)]
        while True:
            while idle and not is_interrupted and (task := next(tasks, None)):
                if outcome := saved(task):
                    yield task, outcome
                else:
                    busy.append(idle.pop())
                    busy[-1].begin(task)
            if not busy:
                break
            try:
                wait([worker.child._connection for worker in busy if worker.child], POLL_SECONDS)
                for worker in list(busy):
                    if outcome := worker.poll(progress, 0):
                        idle.append(busy.pop(busy.index(worker)))
                        yield worker.task, outcome
            except KeyboardInterrupt:
                if is_interrupted or not wind_down or not all(worker.child for worker in busy):
                    raise
                is_interrupted = True
                for child in filter(None, (worker.child for worker in busy)):
                    child.interrupt()
    if is_interrupted:
        raise KeyboardInterrupt


def _on_dask(
    tasks: Iterator[Task], saved: Callable[[Task], Outcome | None], address: str
) -> _Stream:
    distributed = import_extra("distributed", "distributed")
    if not os.environ.get("CLONEKIT_DEBUG"):  # it logs a traceback for what is explained below
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Start one, or leave out "
            "--scheduler to run on this machine."
        ) from None
    with client:
        pending: dict[Any, Task] = {}
        ended = distributed.as_completed(loop=client.loop)
        if not client.nthreads():
            logging.getLogger(__name__).warning("Waiting for %s to have workers.", address)
        while True:
            try:
                room = 2 * sum(client.nthreads().values()) + 2  # a backlog lets a cluster grow
                while len(pending) < room and (task := next(tasks, None)):
                    if outcome := saved(task):
                        yield task, outcome
                    else:
                        ended.add(future := client.submit(_on_this_thread, task, pure=False))
                        pending[future] = task
                if not pending:
                    return
                outcome = (future := next(ended)).result()
            except distributed.KilledWorker:
                outcome = Outcome(fault="crash", message="Every Dask worker that took it died.")
            except (CancelledError, distributed.comm.CommClosedError, ConnectionError):
                raise InputError(
                    f"Lost the Dask scheduler at {address}. Run the same command again to resume."
                ) from None
            yield pending.pop(future), outcome


def _on_this_thread(task: Task) -> Outcome:
    """Each thread of a Dask worker keeps a Worker, which is spawned: a fork would copy threads."""
    from distributed.worker import get_worker

    multiprocessing.current_process().daemon = False  # or it may start no process
    worker = vars(_this_thread).setdefault("worker", Worker(is_crowded=True, start_method="spawn"))
    state = get_worker().state.tasks[get_worker().get_current_task()]
    return _finish(worker, task, lambda: state.state != "cancelled")


def _finish(worker: Worker, task: Task, is_wanted: Callable[[], bool] = lambda: True) -> Outcome:
    worker.begin(task)
    while is_wanted():
        if outcome := worker.poll(None, POLL_SECONDS):
            return outcome
    worker.close()
    return Outcome(fault="interrupted")
