"""From what the user gave to what each input holds."""

import hashlib
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from clonekit._input import columns
from clonekit._input.part import Part
from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.evidence import InputFile
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._plugins.extensions import Reader
from clonekit._plugins.fragment import Fragment
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.registry import registry
from clonekit._plugins.source import HDF5_SIGNATURE, Source
from clonekit._store.records import PROBLEM_FILE, SOLUTION_FILE
from clonekit._text import limits, sheets, unpack
from clonekit._text.table import RowsSkippedError

STANDARD_INPUT = "-"
SAMPLES_TABLE = "samples"
"""The format that is read first, since it says which of a cohort's rows are the patient's."""
HDF5_IN_MEMORY = 64 * 2**20
"""A larger HDF5 file stays on disk, since its readers want a small part of it."""
_EXTENSIONS = re.compile(r"(?<=.)(\.[a-z]{3,4}|\.h5(?:ad)?)?(\.b?gz)?$", re.IGNORECASE)

Opened = list[tuple[Part, Source | None]]


def open_inputs(
    inputs: Sequence[Any], options: ReadOptions, *, wants_tree: bool = False
) -> list[Part]:
    """Every input, read, in an order that does not depend on the order given."""
    return read_opened(recognised(inputs, options, wants_tree=wants_tree), options)


def recognised(inputs: Sequence[Any], options: ReadOptions, *, wants_tree: bool = False) -> Opened:
    given = [x for entry in inputs for x in (entry if isinstance(entry, list | tuple) else [entry])]
    if not given:
        raise InputError("There is no input. Give at least one file.")
    opened = [_open(entry, place, options, wants_tree) for place, entry in enumerate(given)]
    sources = [source for _, source in opened if source]
    _label(sources)
    for source, reader in _recognise(sources, options).items():
        source.format = reader.name
        source.others = source.others if reader.reads_others else ()
    return opened


def read_opened(opened: Opened, options: ReadOptions) -> list[Part]:
    """It empties `opened`, so that each file's bytes are let go as soon as it is read."""
    opened.sort(key=lambda entry: getattr(entry[1], "format", "") != SAMPLES_TABLE)
    parts: list[Part] = []
    while opened:
        part, source = opened.pop(0)
        if source is not None:
            tables = [known.fragment for known in parts if known.format == SAMPLES_TABLE]
            source.samples = [row.sample for table in tables for row in table.specimens]
            source.normals = [name for table in tables for name in table.normals]
            part = _read(part, source, registry.readers[source.format])
        parts.append(part)
    columns.warn_of_idle_mappings(parts, options)
    return sorted(parts, key=_precedence)


def _open(entry: Any, place: int, options: ReadOptions, tree: bool) -> tuple[Part, Source | None]:
    if isinstance(entry, Problem):
        return Part("the Problem", place, fragment=Fragment(entry)), None
    sample, value = None, None
    if isinstance(entry, str | os.PathLike):
        sample, path = _named_path(os.fsdecode(entry))
        name, data = _load(path, tree)
    elif hasattr(entry, "to_csv") and hasattr(entry, "columns"):
        name, data = "DataFrame", sheets.frame_text(entry)
    else:
        name, data, value = type(entry).__name__, b"", entry
    source = Source(name, unpack.decompress(name, data), options, value=value, wants_tree=tree)
    if data == HDF5_SIGNATURE:
        with source.open() as stream:
            checksum = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
    else:
        checksum = hashlib.sha256(data).hexdigest() if value is None else ""
    shown = Path(name).name.encode(errors="replace").decode()
    part = Part(name, place, file=InputFile(name=shown, format="", sha256=checksum), sample=sample)
    return part, source


def _named_path(text: str) -> tuple[str | None, str]:
    sample, _, path = text.partition("=")
    exists = os.path.exists  # unlike Path's, it takes a name that is too long
    is_named = sample and not exists(text) and (path == STANDARD_INPUT or exists(path))
    return (sample, path) if is_named else (None, text)


def _load(name: str, wants_tree: bool) -> tuple[str, bytes]:
    if name == STANDARD_INPUT:
        return "standard input", unpack.drain("standard input", sys.stdin.buffer.read)
    path = Path(name)
    try:
        if path.is_dir():
            path /= SOLUTION_FILE if wants_tree else PROBLEM_FILE
            if not path.exists():
                raise InputError(
                    f"{name} is a folder without {path.name}. Name the files in it, or give a "
                    "folder that --out wrote."
                )
        size = path.stat().st_size
        with path.open("rb") as stream:
            if size > HDF5_IN_MEMORY and stream.peek().startswith(HDF5_SIGNATURE):
                return str(path), HDF5_SIGNATURE
            limits.check_size(name, size)
            return str(path), unpack.drain(name, stream.read)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*")]
        hint = did_you_mean(path.name, beside) or " Check the path."
        raise InputError(f"There is no file {name}.{hint}") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name}: {cause}. Check the path and its rights.") from None


def _label(sources: list[Source]) -> None:
    """Name each source after its file; files of one name, after the folders that differ too."""
    paths = [Path(source.name).absolute() for source in sources]
    for source, path in zip(sources, paths, strict=True):
        namesakes = [other.parts for other in paths if other.name == path.name]
        own = [part for part in path.parts if any(part not in other for other in namesakes)]
        label = ".".join([*own[:1], _EXTENSIONS.sub("", path.name, count=1)])
        source.label = label.encode(errors="replace").decode()


def _recognise(sources: list[Source], options: ReadOptions) -> dict[Source, Reader]:
    readers = sorted(registry.readers.values(), key=lambda reader: reader.rank)
    forced = registry.readers[options.format] if options.format else None
    if forced and len(sources) == 1:
        return {sources[0]: forced}

    def reader_of(source: Source) -> Reader | None:
        asked = [forced, *readers] if forced else readers
        return next((reader for reader in asked if reader.recognises(source)), None)

    for source in sources:
        source.others = tuple(other for other in sources if other is not source)
    found = {source: reader_of(source) for source in sources}
    if len(sources) > 1:  # some files mean something only beside another
        for source, reader in found.items():
            source.format = reader.name if reader else ""
            source.companions = frozenset(r.name for s, r in found.items() if r and s is not source)
        found = {source: reader_of(source) for source in sources}
    if forced and forced not in found.values() and all(found.values()):
        return dict.fromkeys(sources, forced)
    return {source: reader or forced or _unknown(source) for source, reader in found.items()}


def _unknown(source: Source) -> Reader:
    if source.value is not None:
        cause = "cannot be read. Give a path, a DataFrame, an AnnData object or a Problem."
    elif source.data and not source.utf8 and source.data.strip(b"\xef\xbb\xbf\xff\xfe"):
        line = source.data.count(b"\n", 0, max(source.data.find(b"\0"), 0)) + 1
        cause = (
            f"is not text (line {line} holds a NUL byte), nor a binary format that clonekit knows. "
            "Save it as text or .xlsx."
        )
    elif not source.head:
        cause = "is empty. Check the step that wrote it."
    else:
        first = next((line for line in source.head if not line.startswith("##")), source.head[0])
        cause = (
            f"is in no format that clonekit knows; it starts {first[:100]!r}. If it is a table, "
            "say what its columns hold, as in --column mutation=ID,sample=Region,depth=NR,alt=NV. "
            f"Otherwise give --format one of: {', '.join(sorted(registry.readers))}."
        )
    asides = [*(f"Note that {sentence}" for sentence in source._warnings), *registry.faults()]
    raise InputError(" ".join([source.name, cause, *asides]))


def _read(part: Part, source: Source, reader: Reader) -> Part:
    try:
        content = _content(source, reader)
    except InputError as error:
        if source.name in str(error):
            raise
        raise InputError(f"{source.name}: {error}") from None
    file = part.file and part.file.replace(format=reader.name)
    part = replace(
        part, format=reader.name, file=file, label=source.label, columns=source._columns()
    )
    part.patients = source._patients
    if isinstance(content, Solution):
        part.tree = content
    else:
        part.fragment = Fragment(content) if isinstance(content, Problem) else content
    for sentence in dict.fromkeys(source._warnings):
        part.warn(sentence)
    part.derivations += [f"{file.name if file else part.name}: {note}" for note in source._notes]
    columns.leave_out_rows(part, source._skipped())
    for adviser in registry.advisers.values() if part.tree is None else ():
        for sentence in adviser.advise_on_columns(part.unused_columns):
            part.warn(sentence)
    return part


def _content(source: Source, reader: Reader) -> Problem | Fragment | Solution:
    """A table that has dropped some unusable rows is read again, without them."""
    while True:
        skipped = len(source._skipped())
        try:
            return reader.read(source, source.options)
        except RowsSkippedError:
            if len(source._skipped()) == skipped:  # the table is not one of the source's own
                raise


def _precedence(part: Part) -> tuple[Any, ...]:
    """Read counts first, then other bulk data; then by name, R2 before R10; then by content."""
    problem = part.fragment.problem
    name = part.sample or part.fragment.sample_label or (part.file.name if part.file else "")
    natural = [text.zfill(20) if text.isdigit() else text for text in re.split(r"(\d+)", name)]
    return (
        not (problem and problem.reads),
        not (problem and problem.samples),
        natural,
        (problem.samples, problem.mutations) if problem else (),
        (part.file.name, part.file.sha256) if part.file else (),
    )
