"""The TOML table that describes an outside program, and what may be wrong with it."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from clonekit import InputError, Method, ReadOptions, did_you_mean

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_FLAGS = {*ReadOptions.model_fields, "folder", "help", "json", "out", "programs", "quiet"}
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)

Words = Annotated[tuple[str, ...], Field(min_length=1)]


class ProgramTable(BaseModel):
    """The keys of [programs.NAME]; docs/programs.md explains each."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    command: Words | None = None
    steps: tuple[Words, ...] = ()
    input: Annotated[Words, _ONE_OR_MORE]
    result: Annotated[Words, _ONE_OR_MORE]
    gives: Literal["trees", "clusters"] = "trees"
    options: dict[str, bool | int | float | str] = {}
    env: dict[str, str] = {}
    max_mutations: int | None = Field(default=None, ge=1)
    clusters_from: str | None = None
    executable_from: str | None = None
    version: Words | None = None
    install: str = ""
    summary: str = "An outside program."
    citation: str = ""

    @property
    def commands(self) -> tuple[tuple[str, ...], ...]:
        return (self.command,) if self.command else self.steps


class ProgramOptions(Method.Options):
    memory_limit: float = Field(
        default=0, ge=0, description="MB for the program and all that it starts; 0 for no limit."
    )


def parse_table(name: str, table: Any) -> ProgramTable:
    if not _NAME.fullmatch(name):
        raise InputError("name it with letters, digits, - and _, starting with a letter.")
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
        fault = error.errors()[0]
        raise InputError(
            f"`{fault['loc'][0]}`: {fault['msg']}. `command` is a list of words, `steps` a list of "
            "such lists, `input` a format of `convert --to list`, and `result` a file name or a "
            "list of them."
        ) from None
    if bool(parsed.command) == bool(parsed.steps):
        raise InputError("give either one `command`, or several as `steps`.")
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
