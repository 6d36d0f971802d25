"""A clock that stands still while code is compiled or loaded, which counts against no limit."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_lock = threading.RLock()
_listeners: list[Callable[[bool], None]] = []
_depth = 0  # pauses nest
_compilations = 0
_paused_at = 0.0
_paused_for = 0.0


if hasattr(os, "register_at_fork"):  # a fork must not find it held by a thread that it lacks
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def now() -> float:
    """Seconds from an arbitrary start."""
    with _lock:
        return (_paused_at if _depth else time.monotonic()) - _paused_for


def is_compiling() -> bool:
    return _compilations > 0


def on_pause(listener: Callable[[bool], None]) -> None:
    """Call `listener(True)` as this process starts to compile or load code, and `False` after.

    Parameters
    ----------
    listener : callable
        It is called on whichever thread pauses the clock, and must return quickly.
    """
    _listeners.append(listener)


def pause(*, compiling: bool = False) -> None:
    global _depth, _compilations, _paused_at
    with _lock:
        if not _depth:
            _paused_at = time.monotonic()
            for listener in _listeners:
                listener(True)
        _depth += 1
        _compilations += compiling


def resume(*, compiling: bool = False) -> None:
    global _depth, _compilations, _paused_for
    with _lock:
        _depth -= 1
        _compilations -= compiling
        if not _depth:
            _paused_for += time.monotonic() - _paused_at
            for listener in _listeners:
                listener(False)


@contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()
