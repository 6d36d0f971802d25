"""numba, set up the one way that keeps the runner's promises.

Once this module is imported, compilation is announced and counts against no time limit.
"""

from collections.abc import Callable
from operator import itemgetter
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from clonekit._model.errors import CacheWarning
from clonekit._plugins import clock
from clonekit.toolkit._cache import KernelCache

__all__ = ["CacheWarning", "inlined", "inner", "is_set", "kernel", "lean"]

_F = TypeVar("_F", bound=Callable[..., Any])


def kernel(function: _F) -> _F:
    """Compile on first call, cache on disk, and run without the GIL, so plain threads scale.

    Division by zero gives inf or NaN, as in numpy.

    Parameters
    ----------
    function : callable
        Code that numba can compile. With `NUMBA_DISABLE_JIT=1` it runs as plain Python.

    Examples
    --------
    >>> @kernel
    ... def total(values):
    ...     return values.sum()
    >>> total(np.arange(4))
    6
    """
    return _compiled(function)


def lean(function: _F) -> _F:
    """A kernel that allocates nothing, and so is spared the counting of references."""
    return _compiled(function, _nrt=False)


def inlined(function: _F) -> _F:
    """A lean kernel that becomes part of each kernel that calls it."""
    return _compiled(function, _nrt=False, forceinline=True)


def inner(function: _F) -> _F:
    """Compile only as part of the kernels that call it. It may not make or return an array.

    Unlike a `lean` kernel it gets no Python wrapper, which saves a quarter of the time to compile.
    """
    return cast(_F, register_jitable(error_model="numpy", _nrt=False)(function))


def _compiled(function: _F, **flags: object) -> _F:
    flags |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(function, **flags)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = KernelCache(dispatcher)
    return cast(_F, dispatcher)


def _atomic_read(typing_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(flag)(context, builder, arguments[0])
        # A plain load could be hoisted out of the loop that polls it.
        value = builder.load_atomic(array.data, "monotonic", 1)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return numba.boolean(flag), generate


_read_flag = itemgetter(0) if numba.config.DISABLE_JIT else intrinsic(_atomic_read)


@inlined
def is_set(stop_flag: NDArray[np.uint8]) -> bool:
    """Whether `run.stop_flag` has been raised. Cheap enough for an inner loop.

    Parameters
    ----------
    stop_flag : array of uint8
        `run.stop_flag`.

    Examples
    --------
    >>> from clonekit import Run
    >>> is_set(Run().stop_flag)
    False
    """
    return bool(_read_flag(stop_flag))


class _Stopwatch(event.Listener):  # type: ignore[misc]
    def __init__(self, *, compiling: bool) -> None:
        self._compiling = compiling

    def on_start(self, _: object) -> None:
        clock.pause(compiling=self._compiling)

    def on_end(self, _: object) -> None:
        clock.resume(compiling=self._compiling)


event.register("numba:compile", _Stopwatch(compiling=True))
event.register("numba:compiler_lock", _Stopwatch(compiling=False))  # also held to load the cache
