"""Where the runs go: to processes on this machine, or to a Dask cluster."""

import logging
import os
import queue
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed

from clonekit import InputError, cli, import_extra
from clonekit_bench.store import Finished
from clonekit_bench.tasks import Task
from clonekit_bench.worker import Worker, lost, run_on_this_thread

CONNECT_SECONDS = 10

Earlier = Callable[[Task], Finished | None]
"""What was saved of a task that only needs scoring again."""
Done = Callable[[Task, Finished], None]


def run_locally(tasks: Sequence[Task], earlier: Earlier, done: Done, count: int) -> None:
    workers = [Worker() for _ in range(count)]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(task: Task) -> None:
        worker = idle.get()
        try:
            done(task, worker.run(task, earlier(task)))  # saved before the next one starts
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(count) as pool:
        try:
            for future in as_completed([pool.submit(run, task) for task in tasks]):
                future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.close()


def run_on_dask(tasks: Sequence[Task], earlier: Earlier, done: Done, address: str) -> None:
    """Results come back to be saved here. Dask gives a lost worker's runs to the others."""
    distributed = import_extra("distributed", "distributed")
    if not os.environ.get("CLONEKIT_DEBUG"):  # it logs a traceback for what is explained below
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Start one, or leave out "
            "--scheduler to run on this machine."
        ) from None
    with client:
        if not client.nthreads():
            cli.say(f"The scheduler at {address} has no workers yet; waiting for some.")
        pending = {
            client.submit(run_on_this_thread, task, earlier(task), pure=False): task
            for task in tasks
        }
        for future in distributed.as_completed(list(pending), loop=client.loop):
            try:
                finished = future.result()
            except distributed.KilledWorker:
                finished = lost("Every Dask worker that took this run died.")
            except (CancelledError, OSError):
                raise InputError(
                    f"Lost the Dask scheduler at {address}. The finished runs are saved: run the "
                    "same command again to resume."
                ) from None
            done(pending.pop(future), finished)
            future.release()
