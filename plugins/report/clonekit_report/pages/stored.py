"""Reading the files that another command left in its folder."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from clonekit import InputError

Record = TypeVar("Record", bound=BaseModel)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Give the folder as clonekit wrote it."
        ) from None


def read_record(path: Path, kind: type[Record]) -> Record:
    try:
        return kind.model_validate_json(read_bytes(path))
    except ValidationError as error:
        fault = error.errors()[0]
    if fault["loc"][-1:] == ("schema_version",) and fault["type"] != "missing":
        raise InputError(
            f"{path} has schema version {fault['input']!r}, which this release does not know. "
            "Upgrade clonekit."
        )
    cause = ": ".join(filter(None, (".".join(map(str, fault["loc"])), fault["msg"])))
    raise InputError(f"{path} is damaged ({cause}). Use the file as clonekit wrote it.")
