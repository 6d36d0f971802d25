"""A clock that stands still while code compiles, so that compilation counts against no limit."""

import threading
import time

_lock = threading.Lock()
_depth = 0  # compilations nest
_paused_at = 0.0
_paused_for = 0.0


def now() -> float:
    """Seconds from an arbitrary start."""
    with _lock:
        return (_paused_at if _depth else time.monotonic()) - _paused_for


def is_paused() -> bool:
    return _depth > 0


def pause() -> None:
    global _depth, _paused_at
    with _lock:
        if not _depth:
            _paused_at = time.monotonic()
        _depth += 1


def resume() -> None:
    global _depth, _paused_for
    with _lock:
        _depth -= 1
        if not _depth:
            _paused_for += time.monotonic() - _paused_at
