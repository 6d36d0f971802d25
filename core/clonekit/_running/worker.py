"""A process that does one task after another, and is killed if one passes its limits."""

import math
import os
import pickle
import signal
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import psutil

from clonekit._model.errors import InputError, MethodError, shortage
from clonekit._plugins import clock
from clonekit._running import processes
from clonekit._running.processes import MB, Child, CrashError, Send
from clonekit._running.supervisor import has_abandoned_work

ATTEMPTS = 2  # for a task whose process was killed from outside, which is seldom its own fault

Fault = Literal["unsuitable", "error", "crash", "timeout", "memory", "interrupted"]

_to_owner: list[Send] = []  # in a worker; its last is the nearest owner's


@dataclass(frozen=True)
class Task:
    """A job, and what it may cost.

    Attributes
    ----------
    name : object
        Whatever tells its owner which task this is.
    job : callable
        It takes no argument. It and its value must pickle, and `__main__` is not on Dask's workers.
    time_limit, memory_limit : float
        Seconds, compiling apart, and MB, with all that it starts; 0 for none.
    """

    name: Any
    job: Callable[[], Any]
    time_limit: float = 0
    memory_limit: float = 0


@dataclass
class Outcome:
    """A job's value or its fault, and what it cost. Compiling is in neither time.

    The fault `unsuitable` is an InputError, and `error` any other exception.
    """

    value: Any = None
    fault: Fault | None = None
    message: str = ""
    seconds: float = 0
    cpu_seconds: float = 0
    compile_seconds: float = 0
    peak_mb: float = 0
    is_resumed: bool = False


def report(news: object) -> None:
    """From within a job, pass anything that pickles to its batch's `progress`.

    Parameters
    ----------
    news : object
    """
    if _to_owner:
        _to_owner[-1](("news", news))


class _Stopwatch:
    """Wall and CPU seconds that stand still while code is compiled or loaded."""

    def __init__(self, cpu: Callable[[], float]) -> None:
        self._cpu, self.is_paused = cpu, False
        self._mark, self._spent = (time.perf_counter(), cpu()), Outcome()

    def switch(self, is_paused: bool) -> None:
        wall, cpu = time.perf_counter(), self._cpu()
        if self.is_paused:
            self._spent.compile_seconds += wall - self._mark[0]
        else:
            self._spent.seconds += wall - self._mark[0]
            self._spent.cpu_seconds += max(cpu - self._mark[1], 0)
        self._mark, self.is_paused = (wall, cpu), is_paused

    def read(self, **fields: Any) -> Outcome:
        self.switch(self.is_paused)
        return replace(self._spent, **fields)


class Worker:
    """The owner's side. The process starts with the first task, and anew after a fatal one."""

    def __init__(self, *, is_crowded: bool = False, start_method: str | None = None) -> None:
        self._is_crowded, self._start_method = is_crowded, start_method
        self.child: Child | None = None

    def begin(self, task: Task, attempt: int = 1) -> None:
        self.task, self._attempt = task, attempt
        try:
            if self.child:
                self.child._post(pickle.dumps(task.job, protocol=5))
                self.child.family.measure()
        except (pickle.PicklingError, AttributeError, TypeError):
            self.close()  # a fork has the job without that
        if self.child is None:
            first = partial(_serve, task.job, self._is_crowded)
            self.child = Child(first, _start_method=self._start_method)
        family = self.child.family
        family.peak_mb, self._watch = 0, _Stopwatch(lambda: family.cpu_seconds)

    def poll(self, progress: Callable[[Any], None] | None, wait: float) -> Outcome | None:
        """The task's Outcome, if it has ended or has to be ended."""
        assert self.child
        family, task = self.child.family, self.task
        if not self._watch.is_paused:  # the compiler's memory is not the job's
            family.measure()
        try:
            while (message := self.child._receive(wait)) and message[0] in ("pause", "news"):
                if message[0] == "pause":
                    self._watch.switch(message[1])
                elif progress:
                    progress(message[1])
                wait = 0
        except CrashError as crash:
            if crash.is_from_outside and self._attempt < ATTEMPTS:
                self.close()
                self.begin(task, self._attempt + 1)
                return None
            message = "last", self._watch.read(fault="crash", message=str(crash))
        kind, outcome = message or (None, self._watch.read())
        outcome.peak_mb = max(outcome.peak_mb, family.peak_mb)
        if outcome.peak_mb > (task.memory_limit or math.inf):
            text = f"It used more than its memory limit of {task.memory_limit:g} MB."
            kind, outcome = "last", replace(outcome, value=None, fault="memory", message=text)
        elif not kind and outcome.seconds > (task.time_limit or math.inf):
            text = f"It was killed after {task.time_limit:g} s."
            kind, outcome = "last", replace(outcome, fault="timeout", message=text)
        if kind == "last":
            self.close()
        return outcome if kind else None

    def close(self) -> None:
        child, self.child = self.child, None
        if child:
            child.__exit__()


def _serve(job: Callable[[], Any], is_crowded: bool, send: Send) -> None:
    _to_owner.append(send)
    if is_crowded:  # the other cores have workers of their own
        import scipy.linalg  # noqa: F401 (only a loaded BLAS can be limited)
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)
    while True:
        outcome = _do(job, send)
        kind = "last" if has_abandoned_work() or outcome.fault == "memory" else "done"
        try:
            send((kind, outcome))
        except Exception as error:
            send((kind, replace(outcome, value=None, **_fault(error))))
        del outcome
        job = partial(_unpickled, processes.posted())


def _unpickled(job: bytes) -> Any:
    return pickle.loads(job)()


def _do(job: Callable[[], Any], send: Send) -> Outcome:
    watch = _Stopwatch(lambda: time.process_time() + sum(os.times()[2:4]))
    clock._listeners[:] = watch.switch, lambda is_paused: send(("pause", is_paused))
    earlier_peak = _peak_mb()
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        outcome = watch.read(value=job())
    except BaseException as error:
        outcome = watch.read(**_fault(error))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The high-water mark is exact, but may be the compiler's or an earlier job's.
    is_own = (peak := _peak_mb()) > earlier_peak and not outcome.compile_seconds
    outcome.peak_mb = peak if is_own else psutil.Process().memory_info().rss / MB
    return outcome


def _fault(error: BaseException) -> dict[str, Any]:
    if isinstance(error, KeyboardInterrupt):
        return {"fault": "interrupted", "message": "stopped by Ctrl-C"}
    if lack := shortage(error):
        return {"fault": "memory" if isinstance(error, MemoryError) else "error", "message": lack}
    if isinstance(error, InputError) and not isinstance(error, MethodError):
        return {"fault": "unsuitable", "message": str(error)}
    if os.environ.get("CLONEKIT_DEBUG"):
        traceback.print_exception(error)
    kind = "" if isinstance(error, MethodError) else f"{type(error).__name__}: "
    return {"fault": "error", "message": f"{kind}{error}"}


def _peak_mb() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / MB
    from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage

    peak = max(getrusage(whose).ru_maxrss for whose in (RUSAGE_SELF, RUSAGE_CHILDREN))
    return peak / MB if sys.platform == "darwin" else peak / 1024
