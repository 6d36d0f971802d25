"""Running work on a thread of its own, so that the time limit and Ctrl-C hold whatever it does."""

import ctypes
import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from clonekit import _clock
from clonekit._run import POLL_SECONDS, Run

T = TypeVar("T")

STACK_BYTES = 256 << 20  # searches recurse; untouched pages cost nothing
INTERRUPT_GRACE = 3.0

_abandoned: list[threading.Thread] = []


class _Abandoned(BaseException):
    """Raised inside work that overran, to end it."""


def supervise(
    work: Callable[[], T], run: Run, grace: float, tick: Callable[[], None] | None = None
) -> T | None:
    """The result of `work`; None if it is still running `grace` seconds after `run` stopped.

    Ctrl-C stops the run. A second Ctrl-C gives up waiting for it.
    """
    results: list[T] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def body() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    thread = threading.Thread(target=body, name="clonekit-run", daemon=True)
    usual_stack = threading.stack_size(STACK_BYTES)
    give_up = _clock.now() + run.remaining + grace
    try:
        thread.start()
    except KeyboardInterrupt:  # starting waits for the thread, which by then exists
        run._state.interrupted = True
        give_up = _clock.now() + INTERRUPT_GRACE
    finally:
        threading.stack_size(usual_stack)
    while _clock.now() < give_up:
        try:
            if done.wait(POLL_SECONDS):
                break
            if tick:
                tick()
        except KeyboardInterrupt:
            impatient = run._state.interrupted or _clock.is_paused()
            run._state.interrupted = True
            give_up = -math.inf if impatient else min(give_up, _clock.now() + INTERRUPT_GRACE)
    if not done.is_set():
        run.cut_short()
        _abandon(thread)
        return None
    if errors:
        raise errors[0]
    return results[0]


@contextmanager
def uninterrupted() -> Iterator[threading.Event]:
    """Hold back one Ctrl-C, so that a result is finished; the event says whether one came."""
    pressed = threading.Event()
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield pressed
        return

    def hold(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, hold)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _abandon(thread: threading.Thread) -> None:
    """End a thread at its next Python instruction. Native code runs on until it returns."""
    _abandoned.append(thread)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Abandoned)
    )


def has_abandoned_work() -> bool:
    """Whether overrun work is still inside native code, which an orderly exit could crash."""
    return any(thread.is_alive() for thread in _abandoned)
