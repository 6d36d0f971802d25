"""What a collection of public data is, and how its files are fetched."""

import glob
import hashlib
import os
import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar, NamedTuple

from clonekit._model.errors import InputError, did_you_mean
from clonekit._plugins.extensions import Simulation

GITHUB = "https://raw.githubusercontent.com/"
MIRROR, FOLDER = "CLONEKIT_DATA_MIRROR", "CLONEKIT_DATA_DIR"


class RemoteFile(NamedTuple):
    """A public file, and the SHA-256 of its contents."""

    url: str
    sha256: str


class _MissingError(InputError, FileNotFoundError):
    """That file is not there, though others may be."""


class _UnreachableError(InputError, ConnectionError):
    """No other file will come from there either."""


class Collection(ABC):
    """Data sets with known truths, by name. Register it through `register_collections`.

    List each data set's `files`, and read them in `load` from the paths that `fetch` gives.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    citation: ClassVar[str] = ""

    @abstractmethod
    def datasets(self) -> Sequence[str]:
        """The names of its data sets."""

    @abstractmethod
    def load(self, dataset: str) -> Simulation:
        """One data set with its truth, downloaded if need be."""

    def files(self, dataset: str) -> Mapping[str, RemoteFile]:
        """What a data set needs, by a role such as "input" or "truth"."""
        return {}

    def select(self, patterns: Iterable[str] = ()) -> list[str]:
        """The data sets that match any of these names or globs; all, if none is given."""
        names, patterns = self.datasets(), list(patterns) or ["*"]
        for pattern in patterns:
            if not any(fnmatchcase(name, pattern) for name in names):
                raise InputError(
                    f"{self.name} has no data set {pattern!r}.{did_you_mean(pattern, names)} "
                    f"`clonekit data list {self.name}` names them."
                )
        return [name for name in names if any(fnmatchcase(name, p) for p in patterns)]

    def is_fetched(self, dataset: str) -> bool:
        """Whether its files are on this machine, unaltered."""
        return all(_holds(_kept(file), file) for file in self.files(dataset).values())

    def fetch(self, dataset: str) -> dict[str, Path]:
        """Download those of a data set's files that are not here: all of them, or none.

        Raises
        ------
        InputError
            If a file is altered; missing (then it is a FileNotFoundError too); or if nothing
            answers (a ConnectionError too).
        """
        if dataset not in self.datasets():
            self.select([glob.escape(dataset)])  # which says that there is none
        files, label = self.files(dataset), f"{self.name}/{dataset}"
        if due := [file for file in files.values() if not _holds(_kept(file), file)]:
            try:
                _folder().mkdir(parents=True, exist_ok=True)
                with TemporaryDirectory(prefix=".partial-", dir=_folder()) as partial:
                    arrived = {Path(partial, str(k)): file for k, file in enumerate(due)}
                    for path, file in arrived.items():
                        _download(file, path, label)
                    for path, file in arrived.items():
                        _kept(file).parent.mkdir(parents=True, exist_ok=True)
                        path.replace(_kept(file))
            except InputError:
                raise
            except OSError as error:
                raise InputError(
                    f"Cannot keep {label} in {_folder()}: {error.strerror}. Set {FOLDER} to a "
                    "folder that you can write to."
                ) from error
        return {role: _kept(file) for role, file in files.items()}


def _folder() -> Path:
    if chosen := os.environ.get(FOLDER):
        return Path(chosen).expanduser().absolute()
    import pooch

    return Path(pooch.os_cache("clonekit"), "data")


def _place(file: RemoteFile) -> str:
    """Its path in a mirror. Downloads are kept in the same layout, so they can serve as one."""
    return file.url.removeprefix(GITHUB).split("://")[-1]


def _kept(file: RemoteFile) -> Path:
    return _folder() / _place(file)


def _holds(path: Path, file: RemoteFile) -> bool:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest() == file.sha256.lower()
    except OSError:
        return False


def _download(file: RemoteFile, path: Path, label: str) -> None:
    import pooch
    import requests

    mirror = os.environ.get(MIRROR, "").removeprefix("file://")
    source = f"{mirror.rstrip('/')}/{_place(file)}" if mirror else file.url
    remedy = f"Check {MIRROR}." if mirror else f"Try again, or set {MIRROR} to a copy."
    failed = f"Cannot fetch {label} from {source}"
    if "://" in source:
        try:
            pooch.HTTPDownloader()(source, str(path), None)
        except requests.HTTPError as error:
            answer = f"{error.response.status_code} {error.response.reason}"
            kind = _MissingError if error.response.status_code == 404 else InputError
            raise kind(f"{failed}: the server says {answer}. {remedy}") from error
        except requests.RequestException as error:
            cause = f"the connection failed ({type(error).__name__})"
            raise _UnreachableError(f"{failed}: {cause}. {remedy}") from error
    elif not os.path.isdir(Path(mirror).expanduser()):  # noqa: PTH112 (it never raises)
        raise _UnreachableError(f"{failed}: {mirror} is no folder and no URL. {remedy}")
    elif not os.access(Path(source).expanduser(), os.R_OK):
        raise _MissingError(f"{failed}: there is no such file to read. {remedy}")
    else:
        shutil.copyfile(Path(source).expanduser(), path)
    if not _holds(path, file):
        raise InputError(
            f"{failed}: its checksum is not the published file's, so it was altered or cut "
            f"short. Nothing of it was kept. {remedy}"
        )
