"""How a conformance check fails: with what happened, and its docstring as the remedy."""

import inspect
from collections.abc import Callable
from typing import Any

from clonekit import ClonekitError


class ConformanceError(ClonekitError, AssertionError):
    """A plugin failed a check. The message says what happened and how to mend it."""


class Failure(Exception):
    """What a check found."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Failure(otherwise)


def run_check(check: Callable[..., None], *arguments: Any) -> None:
    try:
        check(*arguments)
    except Exception as error:
        found = str(error) if isinstance(error, Failure) else f"{type(error).__name__}: {error}"
        remedy = " ".join((inspect.getdoc(check) or "").split())
        raise ConformanceError(f"{found.rstrip('.')}. To mend it: {remedy}") from error
