"""The decorator for the small functions that kernels are made of."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

_F = TypeVar("_F", bound=Callable[..., Any])


def inner(function: _F) -> _F:
    """Compile as part of the kernels that call it. It may not make or return an array.

    Unlike a `lean` kernel it gets no Python wrapper, which saves a quarter of the time to compile.
    """
    return cast(_F, register_jitable(error_model="numpy", _nrt=False)(function))
