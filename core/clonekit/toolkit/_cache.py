"""The disk cache of compiled kernels, in place of numba's.

numba keys a kernel on its own file alone, though it holds the code of all that it calls; skips a
cache that it cannot write to; and fails the run on a full disk or a damaged file. Here an entry is
named after a digest of everything that it was made from, and opens with its own checksum.
"""

import hashlib
import pickle
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from clonekit._model.errors import CacheWarning, InputError
from clonekit._store.files import write_files

CHECKSUM_BYTES = 32
VERSIONED = {"numba", "numpy", *sys.stdlib_module_names}  # their versions stand for their code


class KernelCache:
    """What a numba dispatcher asks before it compiles, and tells afterwards."""

    cache_path = None

    def __init__(self, dispatcher: Any) -> None:
        function = dispatcher.py_func
        self._dispatcher = dispatcher
        self._name = f"{function.__module__}.{function.__name__}"
        self._source = Path(function.__code__.co_filename)
        self._beside_source = self._source.parent / "__pycache__"

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # numba's private API may change; saving then says so
            return self._load(signature, context)

    def _load(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        rtsys.initialize(context)  # all that loaded code needs; numba would import its compiler
        name = self._file_name(signature, context.codegen())
        for folder in self._folders():
            with suppress(Exception):  # whatever is wrong with it, compiling again mends it
                stored = (folder / name).read_bytes()
                checksum, payload = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
                if hashlib.sha256(payload).digest() == checksum:
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self._save(signature, compiled)
        except CacheWarning:  # warnings were made errors
            raise
        except Exception:  # it rests on numba's private API, which may change
            _warn_once(f"with numba {numba.__version__}", "Upgrade clonekit, or use an older numba")

    def _save(self, signature: Any, compiled: Any) -> None:
        if compiled.lifted or compiled.library.has_dynamic_globals:  # it holds addresses
            return
        if not self._source.is_file():  # typed at a prompt
            return
        from numba.core.serialize import dumps

        name = self._file_name(signature, compiled.codegen)
        payload = dumps(compiled._reduce())
        for folder in self._folders():
            with suppress(InputError, OSError):
                write_files(folder, {name: hashlib.sha256(payload).digest() + payload})
                if folder == self._beside_source:  # the others may serve several installations
                    self._remove_outdated(folder, name)
                return
        remedy = "Free some space there, or set NUMBA_CACHE_DIR to a folder that you can write to"
        _warn_once(f"in {self._folders()[-1]}", remedy)

    def flush(self) -> None:
        """Entries are named after their content, and so are never stale."""

    def _folders(self) -> list[Path]:
        from numba.misc.appdirs import user_cache_dir

        if chosen := numba.config.CACHE_DIR:
            return [Path(chosen)]
        return [self._beside_source, Path(user_cache_dir("clonekit", appauthor=False))]

    def _file_name(self, signature: Any, codegen: Any) -> str:
        source = _digest(*_ingredients(self._dispatcher, set()))
        settings = numba.config.BOUNDSCHECK, int(numba.config.OPT), codegen.magic_tuple()
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        return f"{self._name}-{source}-{_digest(*_layout(signature), settings, versions)}.nbc"

    def _remove_outdated(self, folder: Path, current: str) -> None:
        for path in folder.glob(f"{self._name}-*.nbc"):
            if not path.name.startswith(current.rpartition("-")[0]):
                path.unlink()


@cache
def _warn_once(where: str, remedy: str) -> None:
    message = f"Compiled code cannot be saved {where}, so each run compiles again. {remedy}."
    warnings.warn(message, CacheWarning, stacklevel=1)


def _ingredients(value: Any, seen: set[int]) -> Iterator[object]:
    """What compiled code takes from `value`: a constant, or a function with all that it names."""
    if hasattr(value, "py_func"):  # a kernel
        yield sorted(value.targetoptions.items())
        value = value.py_func
    value = getattr(value, "_defn", value)  # an intrinsic
    if isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for part in value:
            yield from _ingredients(part, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _ingredients(value.co_consts, seen)
    elif isinstance(value, FunctionType) and _is_source(value.__module__):
        yield value.__module__, value.__qualname__
        if id(value) not in seen:
            seen.add(id(value))
            yield _file_digest(value.__code__.co_filename)  # for overloads, which no code names
            closure = (cell.cell_contents for cell in value.__closure__ or ())
            named = _named(value.__globals__, list(_names(value.__code__)), set())
            yield from _ingredients((value.__code__, value.__defaults__, *closure, *named), seen)
    elif isinstance(value, type):
        members = getattr(value, "__members__", None)
        yield value, getattr(value, "_fields", members), getattr(value, "_field_defaults", None)
    else:
        yield getattr(value, "__name__", value)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _named(scope: dict[str, Any], names: list[str], visited: set[object]) -> Iterator[object]:
    """The globals that these names may stand for, also as attributes of a module."""
    for value in (scope[name] for name in names if name in scope):
        yield value
        if isinstance(value, ModuleType) and _is_source(value.__name__) and value not in visited:
            visited.add(value)
            yield from _named(vars(value), names, visited)


def _is_source(module: str | None) -> bool:
    return (module or "").partition(".")[0] not in VERSIONED


def _layout(types: Any) -> Iterator[object]:
    """Argument types, with the field names that numba leaves out of a named tuple's."""
    for kind in getattr(types, "args", types):
        yield str(kind), getattr(kind, "instance_class", None), getattr(kind, "fields", None)
        if isinstance(kind, numba.types.BaseTuple):
            yield from _layout(kind.types)


@cache
def _file_digest(path: str) -> str:
    return _digest(Path(path).read_bytes()) if Path(path).is_file() else ""


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]
