"""Seeds and keys. They follow from names and contents, never from order."""

import hashlib
import sys
from functools import cache
from pathlib import Path

from clonekit.toolkit.batch import fingerprint

digest = fingerprint


def seed_of(*names: object) -> int:
    return int(digest(*names), 16) % 2**31


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def package_of(thing: object) -> str:
    return type(thing).__module__.partition(".")[0]


def version_of(thing: object, origin: tuple[str, str]) -> str:
    """A plugin's release and a digest of its code, so that an edit counts as a new version."""
    return f"{' '.join(origin)} {_source_digest(package_of(thing))}"


@cache
def _source_digest(package: str) -> str:
    module = sys.modules.get(package)
    folders = getattr(module, "__path__", ())
    files = [path for folder in folders for path in Path(folder).rglob("*.py")]
    files = files or [Path(getattr(module, "__file__", None) or "")]
    return digest(sorted(checksum(path) for path in files if path.is_file()))
