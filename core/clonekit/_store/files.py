"""Writing results so that nobody ever sees half of one, and reading settings."""

import os
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from clonekit._model.errors import InputError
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
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise _cannot_write(folder, error) from None


def write_files(folder: str | Path, files: Files) -> list[Path]:
    """Write files into a folder. Each appears whole, and none before all are on disk.

    Parameters
    ----------
    folder : str or Path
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
    try:
        for name, content in files.items():
            if content is None:
                continue
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".{target.name}.{os.urandom(4).hex()}.part")
            with drafts[target].open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
        for target, draft in drafts.items():
            draft.replace(target)
        for name, content in files.items():
            if content is None:
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(folder, error) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    return list(drafts)


def _cannot_write(folder: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write to {folder}: {error.strerror}. Choose another --out.")


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file that a user wrote.

    Parameters
    ----------
    path : Path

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
