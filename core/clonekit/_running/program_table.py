"""The TOML table that describes an outside program, and what may be wrong with it."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationError

from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.schema import Schema, explain
from clonekit._plugins.method import Method
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.registry import registry

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_FLAGS = {*ReadOptions.model_fields, "folder", "help", "json", "out", "programs", "quiet"}
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class ProgramTable(Schema):
    """The keys of [programs.NAME]; docs/plugins.md explains each."""

    command: tuple[str, ...] = Field(min_length=1)
    input: Annotated[tuple[str, ...], _ONE_OR_MORE] = Field(min_length=1)
    result: Annotated[tuple[str, ...], _ONE_OR_MORE] = Field(min_length=1)
    options: dict[str, bool | int | float | str] = {}
    max_mutations: int | None = Field(default=None, ge=1)
    executable_from: str | None = None
    summary: str = "An outside program."
    citation: str = ""


class ProgramOptions(Method.Options):
    memory_limit: float = Field(
        default=0, ge=0, description="MB for the program and all that it starts; 0 for no limit."
    )


def parse_table(name: str, table: Any) -> ProgramTable:
    if not _NAME.fullmatch(name):
        raise InputError("name it with letters, digits, - and _, starting with a letter.")
    if name == "auto" or name in registry.methods:
        raise InputError("a method of that name is installed. Choose another name.")
    keys = ProgramTable.model_fields
    if not isinstance(table, Mapping):
        raise InputError("it is no table. Put command, input and result under that heading.")
    if unknown := min(table.keys() - keys.keys(), default=None):
        hint = did_you_mean(unknown, keys)
        raise InputError(f"there is no key {unknown!r}.{hint} The keys are: {', '.join(keys)}.")
    if isinstance(table.get("command"), str):
        raise InputError('no shell reads `command`, so write it as a list: ["Rscript", "mine.R"].')
    try:
        parsed = ProgramTable.model_validate(table)
    except ValidationError as error:
        raise InputError(
            f"{explain(error.errors()[0])}. `command` is a list of words, `input` a format of "
            "`convert --to list`, and `result` a file name or a list of them."
        ) from None
    if stray := next(filter(leaves_folder, parsed.result), None):
        raise InputError(
            f"the result {stray!r} is outside the folder that it runs in. Drop the path."
        )
    for option in parsed.options:
        is_taken = option in _FLAGS or option in ProgramOptions.model_fields
        if is_taken or hasattr(ProgramOptions, option) or not re.fullmatch(r"[a-z]\w*", option):
            raise InputError(f"{option!r} cannot name an option. Choose another, in lower case.")
    return parsed


def leaves_folder(name: str) -> bool:
    path = PurePath(name)
    return bool(path.anchor) or ".." in path.parts
