"""Writing into the user's folders: we replace or remove only what we wrote, and never an input."""

import hashlib
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Literal

from clonekit._model.errors import InputError
from clonekit._model.schema import Schema
from clonekit._plugins.extensions import Files
from clonekit._store.files import check_writable, draft_of, write_draft, write_files, writing_to
from clonekit._store.legacy import RECORDS, RESULT, recognise
from clonekit._store.records import PROBLEM_FILE

MANIFEST_FILE = ".clonekit.json"
_DRAFT = re.compile(r"\..+\.[0-9a-f]{8}\.part")


class Entry(Schema):
    """A file as we wrote it."""

    sha256: str
    kind: str


class Manifest(Schema):
    """The files that we wrote in one folder, by their paths within it."""

    schema_version: Literal[1] = 1
    files: dict[str, Entry] = {}
    before: dict[str, Entry] | None = None
    """The earlier `files`, for as long as drafts are being put in their place."""


class Folder(os.PathLike[str]):
    """A folder that a command writes to. Make it, and `check` it, before the work starts.

    A manifest in it has the checksum of each file that clonekit wrote. Any other file, and one
    that was edited since, is the user's.

    Parameters
    ----------
    path : str or Path
        It need not exist yet.
    kind : str, default "result"
        What is written. It takes the place of all earlier files of this kind.
    inputs : iterable
        The command's arguments, in any nesting. The files that they name are left alone.
    adds : bool, default False
        Keep the other files of this kind, as when figures are added to a result.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as path:
    ...     folder = Folder(path, "figures")
    ...     _ = folder.write({"a.svg": "<svg/>"}), Path(path, "notes.txt").write_text("mine")
    ...     _ = folder.write({"b.svg": "<svg/>"})
    ...     sorted(os.listdir(folder))
    ['.clonekit.json', 'b.svg', 'notes.txt']
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        kind: str = RESULT,
        *,
        inputs: Iterable[object] = (),
        adds: bool = False,
    ) -> None:
        self.path, self._kind, self._adds = Path(path), kind, adds
        self.inputs = list(inputs)
        self._inputs = set(map(_identity, _named_files(self.inputs))) - {None}
        check_writable(self.path)
        with _locked(self.path):
            self._result = _records(_settle(self.path))

    def __fspath__(self) -> str:
        return str(self.path)

    @property
    def holds_result(self) -> bool:
        """Whether a Solution, a comparison or a benchmark of ours is in it."""
        return bool(self._result)

    def check(self, names: Iterable[str]) -> None:
        """Refuse the folder if an input or a file of the user's has one of these names.

        With a mapping to contents, a file that is already what would be written is no obstacle.
        """
        contents = names if isinstance(names, Mapping) else {}
        with _locked(self.path):
            ours = _settle(self.path)
            for name in (*names, *(name for name in _records(ours) if self._outdates(ours[name]))):
                if obstacle := self._obstacle(name, ours, _encoded(contents.get(name))):
                    raise InputError(f"{obstacle}. Move it, or choose another --out.")

    def write(self, files: Files) -> list[Path]:
        """Write all of these files or none, and return their paths. None removes one of ours.

        Finished work is not refused: a file whose name is taken gets another, with a warning.
        """
        with writing_to(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
        with _locked(self.path) as is_alone:
            before = _settle(self.path)
            if self._adds and self._kind == RESULT and _records(before) != self._result:
                raise InputError(f"Another run has replaced the result in {self.path}. Run again.")
            for path in self.path.iterdir() if is_alone else ():
                if _DRAFT.fullmatch(path.name):  # of a run that was killed
                    path.unlink()
            after = {
                name: entry
                for name, entry in before.items()
                if self._is_input(name) or not (name in files or self._outdates(entry))
            }
            written, drafts = [], {}
            for wanted, content in files.items():
                if (data := _encoded(content)) is not None:
                    name = self._free_name(wanted, before, data)
                    written.append(path := self.path / name)
                    if path.exists() and not _is_unchanged(path, before.get(name)):
                        continue  # the user's own copy stays theirs
                    after[name] = Entry(sha256=hashlib.sha256(data).hexdigest(), kind=self._kind)
                    drafts[draft_of(path, after[name].sha256)] = data
            _commit(self.path, drafts, Manifest(files=after, before=before))
            self._result = _records(_settle(self.path))
        return written

    def _outdates(self, entry: Entry) -> bool:
        return entry.kind == self._kind and not self._adds

    def _is_input(self, name: str) -> bool:
        return _identity(self.path / name) in self._inputs

    def _obstacle(self, name: str, ours: dict[str, Entry], data: bytes | None) -> str | None:
        path = self.path / name
        if self._is_input(name):
            return f"{path} is an input, and would be replaced"
        if data and path.is_file() and _checksum(path) == hashlib.sha256(data).hexdigest():
            return None
        if os.path.lexists(path) and not _is_unchanged(path, ours.get(name)):
            why = "was changed after clonekit wrote it" if name in ours else "is not clonekit's"
            return f"{path} {why}, and would be replaced"
        above = (self.path / parent for parent in Path(name).parents)
        blocked = (each for each in above if os.path.lexists(each) and not each.is_dir())
        return next((f"{each} is not a folder" for each in blocked), None)

    def _free_name(self, name: str, ours: dict[str, Entry], data: bytes) -> str:
        if not (obstacle := self._obstacle(name, ours, data)):
            return name
        others = (f"clonekit-{k}-{name}" if k > 1 else f"clonekit-{name}" for k in count(1))
        other = next(each for each in others if not self._obstacle(each, ours, data))
        warnings.warn(f"{obstacle}. It stays, and the new file is {other}.", stacklevel=2)
        return other


def recover(folder: Path) -> None:
    """Before reading: wait for a write that is under way, or finish one that a crash cut short."""
    with suppress(InputError, OSError), _locked(folder):
        if (folder / MANIFEST_FILE).exists():
            _settle(folder)


def _commit(folder: Path, drafts: dict[Path, bytes], manifest: Manifest) -> None:
    """Until the manifest is renamed nothing has changed; after that, anyone can finish the job."""
    try:
        for draft, data in drafts.items():
            write_draft(draft, data)
        _note(folder, manifest)
    except BaseException:
        _settle(folder)
        for draft in drafts:
            draft.unlink(missing_ok=True)
        raise


def _settle(folder: Path) -> dict[str, Entry]:
    """What we wrote here, once the drafts that the manifest lists are in their places."""
    path = folder / MANIFEST_FILE
    if not path.exists():
        found = recognise(folder).items()
        return {name: Entry(sha256=_checksum(folder / name), kind=kind) for name, kind in found}
    try:
        manifest = Manifest.from_json(path.read_bytes(), str(path))
    except InputError as error:
        raise InputError(f"{error} Or choose another --out.") from None
    files, before = _within(manifest.files), _within(manifest.before or {})
    if manifest.before is not None:
        for name in before.keys() - files.keys():
            if _is_unchanged(folder / name, before[name]):
                (folder / name).unlink()
        for name, entry in files.items():
            target = folder / name
            if (draft := draft_of(target, entry.sha256)).exists():
                if not os.path.lexists(target) or _is_unchanged(target, before.get(name)):
                    draft.replace(target)
                draft.unlink(missing_ok=True)
        _note(folder, Manifest(files=files))
    return {name: entry for name, entry in files.items() if (folder / name).exists()}


def _note(folder: Path, manifest: Manifest) -> None:
    write_files(folder, {MANIFEST_FILE: manifest.model_dump_json(exclude_none=True) + "\n"})


def _within(files: dict[str, Entry]) -> dict[str, Entry]:
    """A manifest that came from elsewhere has no say over other folders."""
    return {n: e for n, e in files.items() if not Path(n).anchor and ".." not in Path(n).parts}


def _records(files: dict[str, Entry]) -> dict[str, Entry]:
    return {name: files[name] for name in RECORDS if name in files}


def _is_unchanged(path: Path, entry: Entry | None) -> bool:
    if entry is None or path.is_symlink() or not path.is_file():
        return False
    return _checksum(path) == entry.sha256


def _encoded(content: str | bytes | None) -> bytes | None:
    return content.encode() if isinstance(content, str) else content


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _named_files(argument: object) -> Iterator[str | Path | int]:
    """Each file that an argument may mean: a path, NAME=path, a stored result, standard input."""
    if isinstance(argument, str | os.PathLike):
        text = os.fsdecode(argument)
        for path in {text, text.partition("=")[2], text.rpartition("=")[2]} - {""}:
            yield 0 if path == "-" else path
            yield from (Path(path, name) for name in (*RECORDS, PROBLEM_FILE))
    elif isinstance(argument, Iterable):
        for each in argument:
            yield from _named_files(each)


def _identity(file: str | Path | int) -> tuple[int, int] | None:
    """What a file is, by whichever link or spelling it is reached."""
    try:
        status = os.stat(file)  # noqa: PTH116 (it may be a descriptor)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Keep other runs out for a moment; False where the file system has no locks."""
    with writing_to(folder), ExitStack() as stack:
        is_locked = False
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                stack.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)  # a fork may share it
                is_locked = True
        yield is_locked
