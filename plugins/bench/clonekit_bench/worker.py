"""The long-lived process that starts runs. It ends, with its run, when its owner goes away."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading

from clonekit import InputError
from clonekit_bench.store import Finished, Record
from clonekit_bench.tasks import Task

ATTEMPTS = 3

_SINGLE_THREADED = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_this_thread = threading.local()


class Worker:
    """The owner's side. It is a plain subprocess, because a Dask worker may start no other kind."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

    def run(self, task: Task, earlier: Finished | None) -> Finished:
        for _ in range(ATTEMPTS):
            try:
                reply = self._ask((task, earlier))
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                self._stop()
                continue
            if isinstance(reply, str):
                raise InputError(
                    f"A worker cannot run this plan. {reply} Install the same packages everywhere."
                )
            return reply
        return lost("The process that starts runs died each time; CLONEKIT_DEBUG=1 shows why.")

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _ask(self, request: object) -> Finished | str:
        with self._lock:
            if self._closed:
                raise EOFError
            process = self._process = self._process or _start()
        assert process.stdin and process.stdout
        process.stdin.write(pickle.dumps(request))
        process.stdin.flush()
        reply: Finished | str = pickle.load(process.stdout)
        return reply

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process and process.stdin:
            with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                process.stdin.close()
                process.wait(1)  # time to end its run
            process.kill()
            process.wait()


def lost(message: str) -> Finished:
    """A run that never ended. It is shown but not saved, so the next `bench` tries it again."""
    return Record(status="lost", message=message), None


def run_on_this_thread(task: Task, earlier: Finished | None) -> Finished:
    """A task for Dask: each thread of a Dask worker keeps a Worker of its own."""
    worker: Worker = vars(_this_thread).setdefault("worker", Worker())
    return worker.run(task, earlier)


def _start() -> subprocess.Popen[bytes]:
    environment = dict.fromkeys(_SINGLE_THREADED, "1") | dict(os.environ)
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if os.environ.get("CLONEKIT_DEBUG") else subprocess.DEVNULL,
        env=environment,
        start_new_session=True,  # Ctrl-C is for the owner, and must not pass for a finished run
    )


def serve() -> None:
    """Answer requests on standard input until it closes."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # whatever a method prints must stay out of the replies
    if sys.platform != "win32":  # or a run could hide this process's death from its owner
        os.register_at_fork(after_in_child=lambda: os.dup2(2, replies.fileno()))

    from clonekit_bench.isolation import Abandoned
    from clonekit_bench.running import Runner

    runner = Runner(requests.fileno())
    with contextlib.suppress(EOFError, BrokenPipeError, Abandoned):
        while True:
            request = pickle.load(requests)
            try:
                reply: Finished | str = runner.run(*request)
            except InputError as error:
                reply = str(error)
            replies.write(pickle.dumps(reply))
            replies.flush()
    os._exit(0)  # an orderly exit would only unload libraries, slowly
