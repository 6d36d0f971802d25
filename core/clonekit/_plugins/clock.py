"""A clock that stands still while code is compiled or loaded, which counts against no limit."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_depth = 0  # pauses nest
_compilations = 0
_paused_at = 0.0
_paused_for = 0.0


def now() -> float:
    """Seconds from an arbitrary start."""
    with _lock:
        return (_paused_at if _depth else time.monotonic()) - _paused_for


def is_compiling() -> bool:
    return _compilations > 0


def pause(*, compiling: bool = False) -> None:
    global _depth, _compilations, _paused_at
    with _lock:
        if not _depth:
            _paused_at = time.monotonic()
        _depth += 1
        _compilations += compiling


def resume(*, compiling: bool = False) -> None:
    global _depth, _compilations, _paused_for
    with _lock:
        _depth -= 1
        _compilations -= compiling
        if not _depth:
            _paused_for += time.monotonic() - _paused_at


@contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()
