"""HDF5 files, which declare their sizes apart from the data and may point at other files."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from clonekit import InputError, Source, import_extra

MAX_PATH = 1000
"""Characters; a group may hold itself."""


def is_hdf5(source: Source) -> bool:
    return source.data.startswith(b"\x89HDF")


def has_group(source: Source, name: str) -> bool:
    """Whether it is an HDF5 file with this group at its top."""
    if not is_hdf5(source):
        return False
    if find_spec("h5py") is None:  # so that the right extra is named
        with source.open() as stream:
            return f"\0{name}\0".encode() in stream.read(2**16)
    try:
        with opened(source, "hdf5") as file:
            return name in list(file)
    except InputError:
        return False


@contextmanager
def opened(source: Source, extra: str) -> Iterator[Any]:
    """The h5py.File. Whatever goes wrong in reading it becomes an InputError."""
    h5py = import_extra("h5py", extra)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            source.open() as stream,
            h5py.File(stream) as file,
        ):
            yield file
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # HDF5 and anndata raise errors of many kinds
        raise InputError(
            f"{source.name} is damaged or incomplete ({error}). Copy or download it again."
        ) from None


def item(source: Source, file: Any, path: str) -> Any:
    """The group or dataset at a path, or None. Its data must be in this file."""
    import h5py

    for name in path.split("/"):
        if (link := file.get(name, getlink=True)) is None:
            return None
        file = file[name] if isinstance(link, h5py.HardLink) and len(path) < MAX_PATH else None
        if file is None or getattr(file, "external", None) or getattr(file, "is_virtual", False):
            raise InputError(
                f"{source.name}: {path[:100]} links to data elsewhere. Save it all in one file."
            )
    return file


def bounded(source: Source, file: Any, path: str) -> Any:
    """Like `item`, once everything in it is known to be small enough to load."""
    pending = [path]
    while pending:
        found = item(source, file, inner := pending.pop())
        if hasattr(found, "keys"):
            pending += [f"{inner}/{key}" for key in found]
        elif found is not None:
            rows, *rest = found.shape or (1,)
            source.check_matrix(rows, math.prod(rest))
    return item(source, file, path)
