"""Writing results so that nobody ever sees half of one, and reading settings."""

import os
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from clonekit._model.errors import InputError, shortage
from clonekit._plugins.extensions import Files


def check_writable(folder: Path) -> None:
    """Refuse a folder that results could not be written to, before the work is done.

    Parameters
    ----------
    folder : Path
        It need not exist yet.

    Raises
    ------
    InputError
    """
    with writing_to(folder):
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=existing).close()


def write_files(folder: str | Path, files: Files) -> list[Path]:
    """Write files into a folder. Each appears whole, and none before all are on disk.

    It replaces whatever has their names. For a folder of the user's, see `clonekit.store.Folder`.

    Parameters
    ----------
    files : mapping of str to str, bytes or None
        Contents by name. None removes what an earlier run left under that name.

    Returns
    -------
    list of Path
        The files written.

    Raises
    ------
    InputError
        If the folder cannot be written to.
    """
    folder = Path(folder)
    drafts: dict[Path, Path] = {}
    with writing_to(folder):
        try:
            for name, content in files.items():
                if content is not None:
                    draft = drafts[folder / name] = draft_of(folder / name, os.urandom(4).hex())
                    write_draft(draft, content.encode() if isinstance(content, str) else content)
            for target, draft in drafts.items():
                draft.replace(target)
            for name, content in files.items():
                if content is None:
                    (folder / name).unlink(missing_ok=True)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    return list(drafts)


def draft_of(target: Path, digits: str) -> Path:
    return target.with_name(f".{target.name}.{digits[:8]}.part")


def write_draft(draft: Path, data: bytes) -> None:
    draft.parent.mkdir(parents=True, exist_ok=True)
    with draft.open("wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = shortage(error) or "Choose another --out."
        raise InputError(f"Cannot write to {folder}: {error.strerror}. {remedy}") from None


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file that a user wrote.

    Raises
    ------
    InputError
        If it cannot be read, or is not TOML.
    """
    try:
        return tomllib.loads(path.read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a file in TOML.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text, as TOML must be. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Mend it there.") from None
