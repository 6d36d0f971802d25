"""Calling a function in a process of its own, which is killed if it passes a limit."""

import contextlib
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from typing import Any

import psutil

from clonekit import InputError
from clonekit.toolkit.processes import on_pause
from clonekit_bench.warming import Loaded, loaded_since

POLL_SECONDS = 0.02
CENSUS_SECONDS = 0.2  # finding a process's children is the slow part of a poll
MB = 1 << 20

_FORKS = "fork" in multiprocessing.get_all_start_methods()
_FROM_OUTSIDE = {getattr(signal, name, 0) for name in ("SIGHUP", "SIGINT", "SIGKILL", "SIGTERM")}


@dataclass
class Outcome:
    """A call's value or its fault, and what it cost. Compilation is in neither time."""

    value: Any = None
    fault: str | None = None
    """One of timeout, memory, crash, error and unsuitable."""
    message: str = ""
    seconds: float = 0
    cpu_seconds: float = 0
    compile_seconds: float = 0
    peak_mb: float = 0
    loaded: Loaded = field(default_factory=Loaded)
    killed_from_outside: bool = False


class Abandoned(Exception):
    """Nobody is waiting for the result any more."""


def isolated(work: Callable[[], Any], seconds: float, megabytes: float, lifeline: int) -> Outcome:
    """Call `work` apart; a limit of 0 is none. It is dropped if the pipe `lifeline` closes."""
    context: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(work, sender))
    child.start()
    sender.close()
    meter = _Meter(child.pid)
    try:
        outcome = _watch(
            child, receiver, lifeline, meter, seconds or math.inf, megabytes or math.inf
        )
    finally:
        _kill(child.pid, meter.family)
        child.join()
        child.close()
        receiver.close()
    outcome.peak_mb = max(outcome.peak_mb, meter.peak_mb)
    return outcome


class _Clock:
    """Wall and CPU seconds that stand still while code compiles."""

    def __init__(self, cpu: Callable[[], float]) -> None:
        self._cpu, self.compiling = cpu, False
        self._mark = time.perf_counter(), cpu()
        self._spent = Outcome()

    def switch(self, compiling: bool) -> None:
        wall, cpu = time.perf_counter(), self._cpu()
        if self.compiling:
            self._spent.compile_seconds += wall - self._mark[0]
        else:
            self._spent.seconds += wall - self._mark[0]
            self._spent.cpu_seconds += max(cpu - self._mark[1], 0)
        self._mark, self.compiling = (wall, cpu), compiling

    def read(self) -> Outcome:
        self.switch(self.compiling)
        return self._spent


class _Meter:
    """The memory and CPU time of a process and of all that it started, seen from outside."""

    def __init__(self, pid: int) -> None:
        self.family = [psutil.Process(pid)]
        self.peak_mb = self.cpu_seconds = 0.0
        self._census = time.monotonic()

    def sample(self) -> None:
        if time.monotonic() > self._census + CENSUS_SECONDS:
            self._census = time.monotonic()
            with contextlib.suppress(psutil.Error):
                self.family[1:] = self.family[0].children(recursive=True)
        resident, cpu = 0, 0.0
        for process in self.family:
            with contextlib.suppress(psutil.Error):
                resident += process.memory_info().rss
                cpu += sum(process.cpu_times()[:4])
        self.peak_mb, self.cpu_seconds = (
            max(self.peak_mb, resident / MB),
            max(self.cpu_seconds, cpu),
        )


def _watch(
    child: Any,
    receiver: Connection,
    lifeline: int,
    meter: _Meter,
    seconds: float,
    megabytes: float,
) -> Outcome:
    clock = _Clock(lambda: meter.cpu_seconds)
    while True:
        ready = wait([receiver, lifeline] if _FORKS else [receiver], POLL_SECONDS)
        if lifeline in ready:
            raise Abandoned
        if not clock.compiling:
            meter.sample()
        outcome, finished = clock.read(), False
        if ready or not child.is_alive():
            try:
                if not receiver.poll():  # it died, and something that it started holds the pipe
                    raise EOFError
                message = pickle.loads(receiver.recv_bytes())
            except (EOFError, OSError):
                child.join(1)
                return _crashed(outcome, child.exitcode)
            if finished := isinstance(message, Outcome):
                outcome = message
            else:
                clock.switch(message)
        if max(outcome.peak_mb, meter.peak_mb) > megabytes:
            outcome.value, outcome.fault = None, "memory"
            outcome.message = f"Used more than {megabytes:g} MB: raise `memory_limit`."
            return outcome
        if finished:
            return outcome
        if outcome.seconds > seconds:
            outcome.fault, outcome.message = "timeout", f"Killed after {seconds:g} s."
            return outcome


def _crashed(outcome: Outcome, code: int | None) -> Outcome:
    outcome.fault, outcome.message = "crash", f"Its process ended with exit code {code}."
    if code and code < 0:
        outcome.message = f"Its process was ended by signal {-code}: {signal.strsignal(-code)}."
        outcome.killed_from_outside = -code in _FROM_OUTSIDE
    return outcome


def _kill(pid: int, family: list[psutil.Process]) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
    for process in family:  # some may have left the group
        with contextlib.suppress(psutil.Error):
            process.kill()


def _child(work: Callable[[], Any], sender: Connection) -> None:
    if sys.platform != "win32":
        os.setpgid(0, 0)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    clock = _Clock(lambda: time.process_time() + sum(os.times()[2:4]))
    lock, compiled = threading.Lock(), False

    def compiling(state: bool) -> None:
        nonlocal compiled
        with lock:
            compiled = True
            clock.switch(state)
            sender.send(state)

    on_pause(compiling)
    before = len(sys.modules)
    value, fault, message = None, None, ""
    try:
        value = work()
    except InputError as error:
        fault, message = "unsuitable", str(error)
    except MemoryError:
        fault, message = "memory", "It asked for more memory than there is."
    except (Exception, SystemExit) as error:
        fault, message = "error", f"{type(error).__name__}: {error}"
    with lock:
        outcome = clock.read()
        outcome.value, outcome.fault, outcome.message = value, fault, message
        # The process's own high-water mark is exact, but would count the compiler.
        outcome.peak_mb = psutil.Process().memory_info().rss / MB if compiled else _peak_mb()
        outcome.loaded = loaded_since(before, compiled)
        sender.send_bytes(pickle.dumps(outcome, protocol=5))  # 5 keeps arrays read-only


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        _kill(os.getpid(), [psutil.Process()])


def _peak_mb() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / MB
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / MB if sys.platform == "darwin" else peak / 1024
