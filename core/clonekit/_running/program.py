"""An outside program as a method: a table names its command, its input format and its result."""

import hashlib
import json
import os
import re
import shutil
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, get_args

from pydantic import Field, create_model

from clonekit._input.results import read_result
from clonekit._model.errors import InputError, MethodError
from clonekit._model.problem import Evidence, Problem
from clonekit._model.solution import Provenance, Solution
from clonekit._plugins.method import Method
from clonekit._plugins.registry import registry
from clonekit._plugins.run import Run
from clonekit._running.external import Ended, MissingProgramError, run_program, scratch_folder
from clonekit._running.program_table import ProgramOptions, leaves_folder, parse_table
from clonekit._running.verify import faults
from clonekit._store.files import read_toml

DETAILS_FILE = "details.json"
GRACE_SECONDS = 0.4  # to write its result, for a program that searches for all of {time_limit}

_EVERYTHING = (*get_args(Evidence), "purity")
_BULK = ("reads", "frequencies", "presence")


class Program(Method):
    """An outside program, which runs in a scratch folder that holds its input files.

    Parameters
    ----------
    name : str
    table : mapping
        The keys of a `[programs.NAME]` table: at least `command`, `input` and `result`.
    folder : str or Path
        What `{folder}` stands for in the command.

    Raises
    ------
    InputError
        If the table is wrong. A missing executable is found only by running it.

    Examples
    --------
    >>> import sys, clonekit
    >>> code = "open('tree.nwk', 'w').write('((m2)m1)normal;')"
    >>> table = {"command": [sys.executable, "-c", code], "input": "table", "result": "tree.nwk"}
    >>> problem = Problem.from_arrays(variant=[[40], [10]], total=[[100], [100]])
    >>> clonekit.solve(problem, Program("mine", table))
    <Solution by mine: feasible, 1 trees, 2 mutations placed, 0 left out>
    """

    def __init__(self, name: str, table: Mapping[str, Any], folder: str | Path = ".") -> None:
        try:
            self._table = own = parse_table(name, table)
            self._converters = [registry.converters[form] for form in own.input]
        except InputError as error:
            raise InputError(f"[programs.{name}]: {error}") from None
        self._folder = Path(folder).absolute()
        self._executable = os.environ.get(own.executable_from or "")
        carried = [converter.carries or _EVERYTHING for converter in self._converters]
        self._carried = {kind for kinds in carried for kind in kinds}
        fields: dict[str, Any] = {
            key: (type(default), Field(default=default, description=f"Fills in {{{key}}}."))
            for key, default in own.options.items()
        }
        vars(self).update(  # what a Method declares on its class
            name=name,
            summary=own.summary,
            citation=own.citation,
            needs=tuple(kind for kind in (*_BULK, "cells") if kind in self._carried),
            max_mutations=own.max_mutations,
            pools_clusters=own.max_mutations is not None,
            Options=create_model("Options", __base__=ProgramOptions, **fields),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        table = self._table.model_dump()
        return Program, (self.name, table, self._folder), {"_executable": self._executable}

    @property
    def is_found(self) -> bool:
        """Whether its executable is here."""
        return shutil.which(self._command({})[0]) is not None

    @cached_property
    def version(self) -> str:
        """A digest of its table, its executable, and each file that its command names."""
        digest = hashlib.sha256(self._table.model_dump_json().encode())
        executable, *arguments = self._command({})
        named = (word.partition("=")[2] if word.startswith("-") else word for word in arguments)
        for path in (shutil.which(executable), *filter(os.path.isabs, named)):
            if path and os.path.isfile(path):  # noqa: PTH113 (a long argument is no error)
                with suppress(OSError), Path(path).open("rb") as stream:
                    digest.update(hashlib.file_digest(stream, "sha256").digest())
        return digest.hexdigest()[:20]

    def declines(self, problem: Problem) -> str | None:
        """It can run on whatever can be written in its input format."""
        try:
            with warnings.catch_warnings(action="ignore"):
                self._files(problem)
        except InputError as error:
            return f"cannot take this input: {str(error).partition('. ')[0]}"
        return None

    def unused(self, problem: Problem, options: Any) -> list[str]:
        """What its input format has no place for, and options that its command lacks."""
        heeded = self._carried | ({"clusters"} if self.pools_clusters else set())
        if heeded.intersection(_BULK):  # each may be derived from the others
            heeded.update(_BULK)
        if "cells" in heeded:
            heeded.add("cell_reads")
        words = " ".join(self._table.command)
        fields, names = self.Options.model_fields, ("seed", "confidence", *self._table.options)
        flags = [name for name in names if getattr(options, name) != fields[name].default]
        given = [*problem.evidence, *(["purity"] if problem.purity is not None else [])]
        evidence = [kind for kind in given if kind not in heeded]
        return [*evidence, *(flag for flag in flags if f"{{{flag}}}" not in words)]

    def solve(self, problem: Problem, options: Any, run: Run) -> Solution:
        """Write the input, run the command, and read the result in the Problem's own names."""
        run.progress("running")
        with scratch_folder(self._files(problem)) as folder:
            command, limit = self._command(dict(options)), options.memory_limit
            try:
                ended = run_program(command, run, folder, memory_limit=limit, grace=GRACE_SECONDS)
            except MissingProgramError as error:
                if variable := self._table.executable_from:
                    error.args = (f"{error} Or set {variable} to its path.",)
                raise
            try:
                solution = self._result(folder, problem)
            except InputError as error:
                if not ended.stopped:
                    raise self._failure(
                        str(error).replace(f"{folder}{os.sep}", ""), ended
                    ) from None
                solution = Solution(status="unknown")
        if ended.stopped:
            run.cut_short()
        costs = {"cpu_seconds": round(ended.cpu_seconds, 2), "peak_mb": round(ended.peak_mb, 1)}
        versions = {"program": f"{Path(command[0]).name} {self.version}"}
        return solution.model_copy(
            update={
                "details": solution.details | costs,
                "provenance": Provenance(versions=versions),
            }
        )

    def _files(self, problem: Problem) -> dict[str, str | bytes | None]:
        files = {k: v for each in self._converters for k, v in each.convert(problem).items()}
        if stray := next(filter(leaves_folder, files), None):
            raise InputError(f"{stray!r} cannot name a file. Rename the sample.")
        return files

    def _command(self, values: Mapping[str, object]) -> list[str]:
        """Other braces stay as they are: awk and R have their own."""
        words = {key: _spelled(value) for key, value in values.items()} | {"folder": self._folder}
        command = [
            re.sub(r"\{(\w+)\}", lambda match: str(words.get(match[1], match[0])), word)
            for word in self._table.command
        ]
        is_path = os.sep in command[0] or "/" in command[0]
        command[0] = self._executable or (str(self._folder / command[0]) if is_path else command[0])
        return command

    def _result(self, folder: Path, problem: Problem) -> Solution:
        for name in self._table.result:
            if not (folder / name).exists():
                left = ", ".join(sorted(path.name for path in folder.iterdir()))
                raise InputError(f"There is no {name}; the folder holds {left}.")
        problem = problem.model_copy(update={"left_out": ()})  # the runner lists those
        solution, _ = read_result([folder / name for name in self._table.result], problem)
        if solution.trees and (fault := next(faults(solution, problem), None)):
            raise InputError(f"{self._table.result[0]}: {fault}.")
        if not (path := folder / DETAILS_FILE).exists():
            return solution
        try:
            details = dict(json.loads(path.read_bytes(), parse_constant=lambda _: None))
        except (ValueError, TypeError):
            raise InputError(f"{DETAILS_FILE} is not a JSON object.") from None
        return solution.model_copy(update={"details": solution.details | details})

    def _failure(self, cause: str, ended: Ended) -> MethodError:
        output = f" Its output ends: {ended.last_words}" if ended.last_words else ""
        return MethodError(f"{self.name} left no usable result. {cause}{output}")


def read_programs(paths: Iterable[str | Path]) -> dict[str, Program]:
    """Read the `[programs.NAME]` tables of TOML files, which may be benchmark plans.

    Parameters
    ----------
    paths : iterable of str or Path

    Returns
    -------
    dict of str to Program

    Raises
    ------
    InputError
        If a file has no such table or a wrong one, or a name comes twice.
    """
    programs: dict[str, Program] = {}
    for path in map(Path, paths):
        tables = read_toml(path).get("programs")
        if not tables or not isinstance(tables, dict):
            raise InputError(f"{path} has no table [programs.NAME]. Add one for each program.")
        for name, table in tables.items():
            try:
                if name in programs:
                    raise InputError(f"[programs.{name}] is in an earlier file too. Rename one.")
                programs[name] = Program(name, table, path.parent)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
    return programs


def _spelled(value: object) -> str:
    """Whole numbers have no decimal point, so that a program may take them as integers."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).lower() if isinstance(value, bool) else str(value)
