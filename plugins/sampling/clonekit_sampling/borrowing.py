"""Kernels that only borrow their arrays."""

from collections.abc import Callable
from typing import Any, TypeVar

from clonekit.toolkit.compiled import kernel

_F = TypeVar("_F", bound=Callable[..., Any])


def borrowing_kernel(function: _F) -> _F:
    """A `kernel` that neither makes nor returns an array, and so need not count references.

    Counting them is atomic, and costs more than the work in loops that pass many arrays around.
    """
    compiled = kernel(function)
    getattr(compiled, "targetoptions", {})["_nrt"] = False  # absent under NUMBA_DISABLE_JIT
    return compiled
