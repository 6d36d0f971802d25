"""The errors that clonekit raises on purpose, and the wording they share."""

import difflib
import errno
import importlib
from collections.abc import Iterable
from types import ModuleType


class ClonekitError(Exception):
    """Base of every error that clonekit raises on purpose."""


class InputError(ClonekitError):
    """Bad input or usage. The message names the place, the cause and the remedy."""


class UnsuitableInputError(InputError):
    """The input is sound, but this method cannot use it."""


class MethodError(ClonekitError):
    """A method or its solver broke a promise: the fault is not the user's."""


class CacheWarning(UserWarning):
    """Compiled code could not be kept, so the next run compiles it again."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest known name; empty if none is.

    Parameters
    ----------
    name : str
        What the user wrote.
    known : iterable of str
        What they could have written.

    Examples
    --------
    >>> did_you_mean("tp35", ["KRAS", "TP53"])
    " Did you mean 'TP53'?"
    """
    folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1)
    return f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""


def shortage(error: BaseException | None) -> str | None:
    """What the machine ran out of, and the remedy, if that is behind an error."""
    if error is None:
        return None
    number = error.errno if isinstance(error, OSError) else None
    if number in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "The disk or your quota is full. Free some space, or change --out or TMPDIR."
    words = str(error) if isinstance(error, RuntimeError | ImportError | OSError) else ""
    if number == errno.EAGAIN or "can't start new thread" in words:
        return "There is no memory or process left for this job. Raise its limits (ulimit -v, -u)."
    if isinstance(error, MemoryError) or number == errno.ENOMEM or "failed to map segment" in words:
        return "There is not enough memory. Give the job more, or give it a smaller input."
    return shortage(error.__cause__)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it.

    Parameters
    ----------
    extra : str
        The extra of clonekit that installs it.

    Raises
    ------
    InputError
        If it is not installed.

    Examples
    --------
    >>> h5py = import_extra("h5py", "hdf5")
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs {module}, which is not installed. Install clonekit's {extra!r} extra: "
            f'pip install ".[{extra}]" in its checkout.'
        ) from error
