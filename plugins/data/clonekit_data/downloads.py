"""Fetching any collection's files: once, checked, and from a mirror if there is one."""

import hashlib
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from clonekit import InputError, RemoteFile

GITHUB = "https://raw.githubusercontent.com/"
MIRROR, FOLDER = "CLONEKIT_DATA_MIRROR", "CLONEKIT_DATA_DIR"


class _MissingError(InputError, FileNotFoundError):
    """That file is not there, though others may be."""


class _UnreachableError(InputError, ConnectionError):
    """No other file will come from there either."""


def is_fetched(files: Mapping[str, RemoteFile]) -> bool:
    return all(_holds(_kept(file), file) for file in files.values())


def fetch(files: Mapping[str, RemoteFile], label: str) -> dict[str, Path]:
    """They arrive in a folder of their own, and are kept only when all have passed."""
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
            assert error.response is not None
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
