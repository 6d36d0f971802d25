"""What a table's words stand for on this machine, and running them."""

import hashlib
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from clonekit import Files, InputError, MethodError, Problem, Run, registry
from clonekit_programs.running import Ended, MissingProgramError, run_program, scratch_folder
from clonekit_programs.table import ProgramTable, leaves_folder

GRACE_SECONDS = 0.4  # to write its result, for a program that searches for all of {time_limit}
VERSION_SECONDS = 120

_VARIABLE = re.compile(r"\{env:(\w+)\}")


class Executable:
    """One table's program. What it has found out about itself travels with it to a worker."""

    def __init__(self, name: str, table: ProgramTable, folder: str | Path) -> None:
        self.name, self.table, self.folder = name, table, Path(folder).absolute()
        named = _VARIABLE.findall(table.model_dump_json())
        self._variables = {v: os.environ.get(v, "") for v in named}
        self._chosen = os.environ.get(table.executable_from or "")

    @property
    def absence(self) -> str | None:
        """Why it cannot run here, with the remedy; None if it can."""
        try:
            self.check()
        except MissingProgramError as error:
            return str(error)
        return None

    def check(self) -> None:
        if unset := next((name for name, value in self._variables.items() if not value), None):
            raise self._missing(f"{self.name} needs the environment variable {unset}.")
        for words in self.table.commands:
            program = self._command(words, {})[0]
            if "{" not in program and not shutil.which(program, path=self._env({}).get("PATH")):
                raise self._missing(f"The program {program!r} was not found, or may not be run.")
        if isinstance(self._answer, MissingProgramError):
            raise self._missing(str(self._answer))

    @property
    def release(self) -> str:
        """What it says when asked for its version; empty if it does not say."""
        return self._answer if isinstance(self._answer, str) else ""

    @cached_property
    def _answer(self) -> str | MissingProgramError:
        if self.table.version is None:
            return ""
        command = self._command(self.table.version, {})
        try:
            with scratch_folder() as folder:
                run = Run(time_limit=VERSION_SECONDS)
                ended = run_program(command, run, folder, env=self._env({}), is_log=True)
        except MissingProgramError as error:
            return error if command[0] == self._command(self.table.commands[0], {})[0] else ""
        except MethodError:
            return ""
        return (ended.stdout.strip() or ended.stderr.strip()).partition("\n")[0][:80]

    @cached_property
    def digest(self) -> str:
        """Of what decides its results: the table, its release, and each file that it names."""
        prose = {"summary", "citation", "install"}
        digest = hashlib.sha256(self.table.model_dump_json(exclude=prose).encode())
        digest.update(self.release.encode())
        for words in self.table.commands:
            program, *arguments = self._command(words, {})
            named = (word.partition("=")[2] if word.startswith("-") else word for word in arguments)
            for path in (shutil.which(program), *filter(os.path.isabs, named)):
                if path and os.path.isfile(path):  # noqa: PTH113 (a long argument is no error)
                    with suppress(OSError), Path(path).open("rb") as stream:
                        digest.update(hashlib.file_digest(stream, "sha256").digest())
        return digest.hexdigest()[:20]

    def mentions(self, option: str) -> bool:
        words = [*(word for step in self.table.commands for word in step), *self.table.env.values()]
        return any(re.search(rf"\{{{option}[}}?]", word) for word in words)

    def files(self, problem: Problem) -> Files:
        converted = (registry.converters[form].convert(problem) for form in self.table.input)
        files = {name: content for each in converted for name, content in each.items()}
        if stray := next(filter(leaves_folder, files), None):
            raise InputError(f"{stray!r} cannot name a file. Rename the sample.")
        return files

    def run(self, values: Mapping[str, object], run: Run, folder: Path, megabytes: float) -> Ended:
        """Each step in turn, until one is stopped. The costs are those of all."""
        cpu_seconds = peak_mb = 0.0
        for words in self.table.commands:
            try:
                ended = run_program(
                    self._command(words, values, folder),
                    run,
                    folder,
                    memory_limit=megabytes,
                    grace=GRACE_SECONDS,
                    env=self._env(values),
                    is_log=True,
                )
            except MissingProgramError as error:
                raise self._missing(str(error)) from None
            cpu_seconds, peak_mb = cpu_seconds + ended.cpu_seconds, max(peak_mb, ended.peak_mb)
            if ended.stopped:
                break
        return replace(ended, cpu_seconds=cpu_seconds, peak_mb=peak_mb)

    def results(self, folder: Path) -> list[Path]:
        for name in self.table.result:
            if not (folder / name).exists():
                left = ", ".join(sorted(path.name for path in folder.iterdir()))
                raise InputError(f"There is no {name}; the folder holds {left}.")
        return [folder / name for name in self.table.result]

    def failure(self, error: InputError, folder: Path, ended: Ended) -> MethodError:
        cause = str(error).replace(f"{folder}{os.sep}", "")
        output = f" Its output ends: {ended.last_words}" if ended.last_words else ""
        return MethodError(f"{self.name} left no usable result. {cause}{output}")

    def _missing(self, cause: str) -> MissingProgramError:
        variable = self.table.executable_from
        usual = "Install it and put it on PATH" + (
            f", or set {variable} to it." if variable else "."
        )
        cause = cause.removesuffix(" Install it and put it on PATH.").rstrip(".")
        return MissingProgramError(f"{cause}. {self.table.install or usual}")

    def _env(self, values: Mapping[str, object]) -> dict[str, str]:
        return {name: self._filled(text, values) for name, text in self.table.env.items()}

    def _command(
        self, words: Sequence[str], values: Mapping[str, object], folder: Path | None = None
    ) -> list[str]:
        filled = [(word, self._filled(word, values, folder)) for word in words]
        command = [text for word, text in filled if text or "?" not in word] or [""]
        if self._chosen and words[0] == self.table.commands[0][0]:
            command[0] = self._chosen
        elif os.sep in command[0] or "/" in command[0]:
            command[0] = str(self.folder / command[0])
        return command

    def _filled(self, word: str, values: Mapping[str, object], folder: Path | None = None) -> str:
        """Other braces stay as they are: awk and R have their own."""

        def choose(match: re.Match[str]) -> str:
            if match[1] not in values:
                return match[0]
            return match[2] if values[match[1]] else match[3] or ""

        def fill(match: re.Match[str]) -> str:
            kind, name = match.groups()
            if kind == "env:":
                return self._variables.get(name, "")
            if kind == "file:":
                is_there = folder and not leaves_folder(name) and (folder / name).is_file()
                return (folder / name).read_text().strip() if folder and is_there else match[0]
            return _spelled({**values, "folder": self.folder}.get(name, match[0]))

        word = re.sub(r"^\{(\w+)\?([^:]*)(?::(.*))?\}$", choose, word)
        return re.sub(r"\{(env:|file:)?([\w.-]+)\}", fill, word)


def _spelled(value: object) -> str:
    """Whole numbers have no decimal point, so that a program may take them as integers."""
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).lower() if isinstance(value, bool) else str(value)
