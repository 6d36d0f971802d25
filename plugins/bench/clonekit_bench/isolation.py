"""Calling a function in a process of its own, which is killed if it passes a limit."""

import math
import os
import select
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import psutil

from clonekit import InputError, MethodError
from clonekit.toolkit.processes import Child, CrashError, on_pause
from clonekit_bench.warming import Loaded, loaded_since

MB = 1 << 20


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
    with Child(partial(_call, work)) as child:
        outcome = _watch(child, lifeline, seconds or math.inf, megabytes or math.inf)
    outcome.peak_mb = max(outcome.peak_mb, child.family.peak_mb)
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


def _watch(child: Child, lifeline: int, seconds: float, megabytes: float) -> Outcome:
    family = child.family
    clock = _Clock(lambda: family.cpu_seconds)
    while True:
        if sys.platform != "win32" and select.select([lifeline], [], [], 0)[0]:
            raise Abandoned
        if not clock.compiling:
            family.measure()
        try:
            message: Outcome | bool | None = child.receive()
        except CrashError as crash:
            outcome = clock.read()
            outcome.fault, outcome.message = "crash", str(crash)
            outcome.killed_from_outside = crash.is_from_outside
            return outcome
        if isinstance(message, bool):
            clock.switch(message)
        outcome = message if isinstance(message, Outcome) else clock.read()
        if max(outcome.peak_mb, family.peak_mb) > megabytes:
            outcome.value, outcome.fault = None, "memory"
            outcome.message = f"Used more than {megabytes:g} MB: raise `memory_limit`."
            return outcome
        if outcome is message:
            return outcome
        if outcome.seconds > seconds:
            outcome.fault, outcome.message = "timeout", f"Killed after {seconds:g} s."
            return outcome


def _call(work: Callable[[], Any], send: Callable[[object], None]) -> None:
    """The child's side: it sends True and False around each compilation, then the Outcome."""
    clock = _Clock(lambda: time.process_time() + sum(os.times()[2:4]))
    on_pause(clock.switch)
    on_pause(send)
    before = len(sys.modules)
    value, fault, message = None, None, ""
    try:
        value = work()
    except MemoryError:
        fault, message = "memory", "It asked for more memory than there is."
    except (Exception, SystemExit) as error:
        fault, message = "error", f"{type(error).__name__}: {error}"
        if isinstance(error, InputError) and not isinstance(error, MethodError):
            fault, message = "unsuitable", str(error)
    outcome = replace(clock.read(), value=value, fault=fault, message=message)
    compiled = outcome.compile_seconds > 0
    # The process's own high-water mark is exact, but would count the compiler.
    outcome.peak_mb = psutil.Process().memory_info().rss / MB if compiled else _peak_mb()
    outcome.loaded = loaded_since(before, compiled)
    send(outcome)


def _peak_mb() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / MB
    import resource

    whose = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = max(resource.getrusage(who).ru_maxrss for who in whose)
    return peak / MB if sys.platform == "darwin" else peak / 1024
