"""Running work on a thread of its own, so that the time limit and Ctrl-C hold whatever it does."""

import ctypes
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, nullcontext
from typing import Generic, TypeVar

from clonekit._plugins import clock
from clonekit._plugins.run import POLL_SECONDS, Run

T = TypeVar("T")

STACK_BYTES = 256 << 20  # searches recurse; untouched pages cost nothing
INTERRUPT_GRACE = 3.0
IMPORTING = ("importlib", "_frozen_importlib", "_frozen_importlib_external")

_stack_size_lock = threading.Lock()
_abandoned: list[threading.Thread] = []
_holding: list[threading.Event] = []


class _Abandoned(BaseException):
    """Raised inside work that overran, to end it."""


class _Worker(threading.Thread, Generic[T]):
    """A thread that keeps the result of its work, and can be ended from outside."""

    def __init__(self, work: Callable[[], T]) -> None:
        super().__init__(name="clonekit-run", daemon=True)
        self._work = work
        self.outcome: Future[T] = Future()

    def run(self) -> None:
        try:
            self.outcome.set_result(self._work())
        except BaseException as error:
            if not self.outcome.done():
                self.outcome.set_exception(error)

    def start(self) -> None:
        with _stack_size_lock:  # the setting is the whole process's
            usual = threading.stack_size(STACK_BYTES)
            try:
                super().start()
            finally:
                threading.stack_size(usual)

    def is_inside(self, *packages: str) -> bool:
        """Whether code of one of these packages is on its stack."""
        frame = sys._current_frames().get(self.ident or 0)
        while frame is not None:
            if str(frame.f_globals.get("__name__")).partition(".")[0] in packages:
                return True
            frame = frame.f_back
        return False

    def abandon(self) -> None:
        """End it at its next Python instruction. Native code runs on until it returns."""
        _abandoned[:] = [*filter(threading.Thread.is_alive, _abandoned), self]
        threading.Thread(target=self._end, daemon=True).start()

    def _end(self) -> None:
        # A half-imported module or a half-loaded kernel would break every later run.
        while self.is_inside(*IMPORTING, "numba"):
            time.sleep(POLL_SECONDS)
        if self.is_alive():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self.ident or 0), ctypes.py_object(_Abandoned)
            )


def overrun_allowance(time_limit: float) -> float:
    """The seconds by which a run may pass its time limit.

    Parameters
    ----------
    time_limit : float
        In seconds.
    """
    return 2 + time_limit / 10


def supervise(
    work: Callable[[], T],
    run: Run,
    grace: float,
    tick: Callable[[], None] | None = None,
    interrupt_grace: float = INTERRUPT_GRACE,
) -> T | None:
    """The result of `work`; None if it is still running `grace` seconds after `run` stopped.

    Ctrl-C stops the run, and a second one gives up waiting for it. An exception in `tick` stops
    the run too, and is raised once the work has ended.
    """
    worker = _Worker(work)
    give_up = clock.now() + run.remaining + grace
    failure: BaseException | None = None
    is_started = False
    while clock.now() < give_up and not worker.outcome.done():
        try:
            if not is_started:
                is_started = True
                worker.start()
            with clock.paused() if worker.is_inside(*IMPORTING) else nullcontext():
                wait([worker.outcome], POLL_SECONDS)
                if tick and failure is None and not worker.outcome.done():
                    tick()
        except BaseException as error:
            if not isinstance(error, KeyboardInterrupt):
                failure = error
            impatient = run._state.interrupted or clock.is_compiling()
            run._state.interrupted = True
            give_up = -math.inf if impatient else min(give_up, clock.now() + interrupt_grace)
    if is_late := not worker.outcome.done():
        run.cut_short()
        worker.abandon()
    if failure is not None:
        raise failure
    return None if is_late else worker.outcome.result()


def interrupt(*_: object) -> None:
    """What a signal to stop does: raise KeyboardInterrupt, unless that is being held back."""
    if not _holding or _holding[-1].is_set():
        raise KeyboardInterrupt
    _holding[-1].set()


@contextmanager
def uninterrupted() -> Iterator[threading.Event]:
    """Hold back one Ctrl-C, so that a result is finished; the event says whether one came."""
    pressed = threading.Event()
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            _holding.append(pressed)
            stack.callback(_holding.pop)
            if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                usual = signal.signal(signal.SIGINT, interrupt)
                stack.callback(signal.signal, signal.SIGINT, usual)
        yield pressed


def has_abandoned_work() -> bool:
    """Whether overrun work is still inside native code, which an orderly exit could crash."""
    return any(thread.is_alive() for thread in _abandoned)
