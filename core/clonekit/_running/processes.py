"""Processes that are measured, and ended, together with all that they start."""

import contextlib
import multiprocessing
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import Any, Self

import psutil

from clonekit._model.errors import MethodError
from clonekit._plugins.run import POLL_SECONDS

CENSUS_SECONDS = 0.2  # measuring more often would add to what is measured
MB = 1 << 20

_HAS_GROUPS = sys.platform != "win32"
_FROM_OUTSIDE = {getattr(signal, name, 0) for name in ("SIGHUP", "SIGINT", "SIGKILL", "SIGTERM")}

Send = Callable[[object], None]

families: "weakref.WeakSet[Family]" = weakref.WeakSet()
_to_parent: list[Connection] = []  # in a child; its last is the nearest parent's


class CrashError(MethodError):
    """A process ended before its work did."""

    def __init__(self, code: int | None) -> None:
        super().__init__(f"Its process {how_it_ended(code)}.")
        self.is_from_outside = -(code or 0) in _FROM_OUTSIDE
        """Whether someone killed it, which is most likely no fault of its own."""


def how_it_ended(code: int | None) -> str:
    """A process's exit code in words, which follow its name."""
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
        families.add(self)

    def measure(self) -> None:
        """Update `peak_mb`, the most resident memory held at once, and `cpu_seconds`."""
        now = time.monotonic()
        # Most children are started early, and some live briefly.
        if now - self._counted < min(CENSUS_SECONDS, (now - self._start) / 20):
            return
        self._census()
        resident, cpu = 0, 0.0
        for process in self._members:
            with contextlib.suppress(psutil.Error):
                resident += process.memory_info().rss
                cpu += sum(process.cpu_times()[:4])
        self.peak_mb = max(self.peak_mb, resident / MB)
        self.cpu_seconds = max(self.cpu_seconds, cpu)

    def end(self, patience: float = 0) -> None:
        """Kill all but this process, after asking them to stop and waiting `patience` seconds."""
        self._census()
        if patience:
            for process in self._members:
                with contextlib.suppress(psutil.Error):
                    process.terminate()
            psutil.wait_procs(self._members, patience)
            self._census()
        for process in self._members - {psutil.Process()}:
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

    def __init__(self, work: Callable[[Send], None], *, _start_method: str | None = None) -> None:
        method = _start_method or ("fork" if _HAS_GROUPS else "spawn")
        context: Any = multiprocessing.get_context(method)
        self._scratch = tempfile.TemporaryDirectory(
            prefix="" if _to_parent else "clonekit-", ignore_cleanup_errors=True
        )
        self._connection, far_end = context.Pipe()
        arguments = work, far_end, self._scratch.name
        self._process = context.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        far_end.close()
        self.family = Family(self._process.pid)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.family.end()
        self._process.join()
        self._process.close()
        self._connection.close()
        self._scratch.cleanup()

    def receive(self) -> Any:
        """The next message; None if none comes within a moment. Raises CrashError if none can."""
        return self._receive(POLL_SECONDS)

    def _post(self, data: bytes) -> None:
        with contextlib.suppress(OSError):  # `receive` will tell that it died
            self._connection.send_bytes(data)

    def _receive(self, seconds: float) -> Any:
        if not wait([self._connection], seconds) and self._process.is_alive():
            return None
        with contextlib.suppress(EOFError, OSError):
            if self._connection.poll():  # or it died, and something that it started holds the pipe
                return pickle.loads(self._connection.recv_bytes())
        self._process.join(1)
        raise CrashError(self._process.exitcode)

    def interrupt(self) -> None:
        """Pass on a Ctrl-C, which the terminal does not send to another group."""
        if _HAS_GROUPS and self._process.is_alive():
            os.kill(self._process.pid, signal.SIGINT)


def posted() -> bytes:
    """In a child, wait for its parent's next message."""
    while True:
        with contextlib.suppress(EOFError, OSError):
            return _to_parent[-1].recv_bytes()
        time.sleep(1)  # the parent is gone, and `_end_with_parent` is tidying up


def _serve(work: Callable[[Send], None], sender: Connection, scratch: str) -> None:
    if sys.platform != "win32":
        os.setpgid(0, 0)
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # work cut short must not pass for finished
    multiprocessing.current_process().daemon = False  # it may have children of its own
    _to_parent.append(sender)
    tempfile.tempdir = scratch
    os.dup2(2, 1)
    # Another thread of the parent may have held the old streams' locks.
    sys.stdout = sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)
    threading.Thread(target=_end_with_parent, args=[scratch], daemon=True).start()
    lock = threading.Lock()

    def send(message: object) -> None:
        data = pickle.dumps(message, protocol=5)  # 5 keeps arrays read-only
        with lock:
            sender.send_bytes(data)

    work(send)


def _end_with_parent(scratch: str) -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        Family(os.getpid()).end()
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)
