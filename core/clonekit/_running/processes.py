"""Processes that are measured, and ended, together with all that they start."""

import contextlib
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import Any, Self

import psutil

from clonekit._model.errors import MethodError
from clonekit._plugins.run import POLL_SECONDS

CENSUS_SECONDS = 0.2  # finding a process's children is the slow part of measuring it
MB = 1 << 20

_HAS_GROUPS = sys.platform != "win32"
_FROM_OUTSIDE = {getattr(signal, name, 0) for name in ("SIGHUP", "SIGINT", "SIGKILL", "SIGTERM")}

Send = Callable[[object], None]


class CrashError(MethodError):
    """A process ended before its work did."""

    def __init__(self, code: int | None) -> None:
        super().__init__(f"Its process {how_it_ended(code)}.")
        self.is_from_outside = -(code or 0) in _FROM_OUTSIDE
        """Whether someone killed it, which is most likely no fault of its own."""


def how_it_ended(code: int | None) -> str:
    if code and code < 0:
        return f"was ended by signal {-code}: {signal.strsignal(-code)}"
    return f"ended with exit code {code}"


class Family:
    """A process that leads its own group, and all that it starts, seen from outside."""

    def __init__(self, pid: int) -> None:
        self.peak_mb = self.cpu_seconds = 0.0
        self._members = {psutil.Process(pid)}
        self._group = pid
        self._seen: set[int] = set()
        self._start = self._counted = time.monotonic()

    def measure(self) -> None:
        """Update `peak_mb`, the most resident memory held at once, and `cpu_seconds`."""
        now = time.monotonic()
        # Most children are started early, and some live briefly.
        if now - self._counted > min(CENSUS_SECONDS, (now - self._start) / 4):
            self._census()
        resident, cpu = 0, 0.0
        for process in self._members:
            with contextlib.suppress(psutil.Error):
                resident += process.memory_info().rss
                cpu += sum(process.cpu_times()[:4])
        self.peak_mb = max(self.peak_mb, resident / MB)
        self.cpu_seconds = max(self.cpu_seconds, cpu)

    def end(self, patience: float = 0) -> None:
        """Kill them all, after asking them to stop and waiting up to `patience` seconds."""
        self._census()
        if patience:
            for process in self._members:
                with contextlib.suppress(psutil.Error):
                    process.terminate()
            psutil.wait_procs(self._members, patience)
            self._census()
        for process in sorted(self._members, key=lambda process: process.pid == os.getpid()):
            with contextlib.suppress(psutil.Error):
                process.kill()

    def _census(self) -> None:
        """Orphans are found by their group, and those that left the group by their parent."""
        self._members = {process for process in self._members if process.is_running()}
        pids, before = set(psutil.pids()), self._seen
        self._seen, self._counted = pids, time.monotonic()
        family, new = {process.pid for process in self._members}, []
        for pid in pids - before:  # a process that was no member never becomes one
            with contextlib.suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                group = os.getpgid(pid) if _HAS_GROUPS else pid
                new.append((process.create_time(), pid, process.ppid(), group, process))
        for _, pid, parent, group, process in sorted(new):  # parents before their children
            if parent in family or group in family or group == self._group:
                self._members.add(process)
                family.add(pid)


class Child:
    """A function at work in a process of its own. Leaving the `with` block kills it.

    The process is a fork where the system has them. What it prints goes to standard error, and its
    temporary files are removed.

    Parameters
    ----------
    work : callable
        It gets a function that sends any picklable message to `receive`.

    Attributes
    ----------
    family : Family
        Call its `measure` to keep `peak_mb` and `cpu_seconds` up to date.
    """

    def __init__(self, work: Callable[[Send], None]) -> None:
        context: Any = multiprocessing.get_context("fork" if _HAS_GROUPS else "spawn")
        self._scratch = tempfile.TemporaryDirectory(prefix="clonekit-", ignore_cleanup_errors=True)
        self._receiver, sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(work, sender, self._scratch.name))
        self._process.start()
        sender.close()
        self.family = Family(self._process.pid)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.family.end()
        self._process.join()
        self._process.close()
        self._receiver.close()
        self._scratch.cleanup()

    def receive(self) -> Any:
        """The next message; None if none comes within a moment. Raises CrashError if none can."""
        if not wait([self._receiver], POLL_SECONDS) and self._process.is_alive():
            return None
        with contextlib.suppress(EOFError, OSError):
            if self._receiver.poll():  # or it died, and something that it started holds the pipe
                return pickle.loads(self._receiver.recv_bytes())
        self._process.join(1)
        raise CrashError(self._process.exitcode)

    def interrupt(self) -> None:
        """Pass on a Ctrl-C, which the terminal does not send to another group."""
        if _HAS_GROUPS and self._process.is_alive():
            os.kill(self._process.pid, signal.SIGINT)


def _serve(work: Callable[[Send], None], sender: Connection, scratch: str) -> None:
    if sys.platform != "win32":
        os.setpgid(0, 0)
    tempfile.tempdir = scratch
    os.dup2(2, 1)
    # Another thread of the parent may have held the old streams' locks.
    sys.stdout = sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    lock = threading.Lock()

    def send(message: object) -> None:
        data = pickle.dumps(message, protocol=5)  # 5 keeps arrays read-only
        with lock:
            sender.send_bytes(data)

    work(send)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        Family(os.getpid()).end()
