"""Reading files through the installed readers."""

from pathlib import Path
from typing import Any

from clonekit._errors import InputError
from clonekit._input.fragment import Fragment
from clonekit._input.options import ReadOptions
from clonekit._input.source import Source
from clonekit._problem import Problem
from clonekit._registry import registry
from clonekit._solution import Solution


def read(path: str | Path, **options: Any) -> Problem:
    """Read a file into a Problem."""
    content = _read_one(path, ReadOptions.parse(options))
    if not isinstance(content, Problem):
        raise InputError(f"{path} holds no mutations. Add the file that does.")
    return content


def read_tree(path: str | Path) -> Solution:
    """Read a Solution or a tree file."""
    content = _read_one(path, ReadOptions())
    if not isinstance(content, Solution):
        raise InputError(f"{path} holds no tree. Give a Solution or a tree file.")
    return content


def _read_one(path: str | Path, options: ReadOptions) -> Problem | Fragment | Solution:
    source = Source(str(path), Path(path).read_bytes())
    if options.format:
        return registry.readers[options.format].read(source, options)
    for reader in sorted(registry.readers.values(), key=lambda reader: reader.rank):
        if reader.recognises(source):
            return reader.read(source, options)
    raise InputError(f"{path} is in no format that clonekit knows. Name one with --format.")
