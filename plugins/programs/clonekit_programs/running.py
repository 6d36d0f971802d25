"""Running an outside program from a method: no shell, no files left over, no overrun."""

import contextlib
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from clonekit import Files, InputError, MethodError, Run, write_files
from clonekit.toolkit.processes import Family, how_it_ended

POLL_SECONDS = 0.02
FAREWELL_SECONDS = 0.3
LAST_WORDS = 1000  # characters of a failed program's output
LOG_BYTES = 1 << 20  # kept of a log, from its end
NOT_FOUND = 127  # as a shell ends when it lacks a command
MAX_TMPDIR = 70  # characters; a socket's whole path may have only about 100


class MissingProgramError(InputError, MethodError):
    """The user must install it, and in a comparison it is a failed run."""


@dataclass(frozen=True)
class Ended:
    """How a program ended."""

    stdout: str
    stderr: str
    stopped: bool
    """Whether the time limit or Ctrl-C ended it; its output may then be incomplete."""
    cpu_seconds: float = 0
    peak_mb: float = 0
    """Of the program and all that it started. Both are polled, and so miss its last moment."""

    @property
    def last_words(self) -> str:
        """The end of its error output, or failing that of its other output."""
        return (self.stderr.strip() or self.stdout.strip())[-LAST_WORDS:]


@contextlib.contextmanager
def scratch_folder(files: Files | None = None) -> Iterator[Path]:
    """A temporary folder that holds these files, and is removed afterwards.

    Parameters
    ----------
    files : mapping of str to str or bytes, optional
        Contents by name.
    """
    with tempfile.TemporaryDirectory(prefix="clonekit-") as name:
        write_files(name, files or {})
        yield Path(name)


def run_program(
    command: Sequence[str],
    run: Run,
    folder: Path,
    *,
    memory_limit: float = 0,
    grace: float = 0,
    env: Mapping[str, str] | None = None,
    is_log: bool = False,
) -> Ended:
    """Run a program, without a shell, until it ends or the run stops.

    Parameters
    ----------
    command : sequence of str
        The program and its arguments, each of which goes as it is.
    run : Run
        When it stops, the program is ended with all that it started.
    folder : Path
        Where it runs.
    memory_limit : float
        MB for it and all that it starts; 0 for none.
    grace : float
        Seconds past the time limit, for a program that keeps the limit itself.
    env : mapping of str to str, optional
        Variables to add to the user's environment.
    is_log : bool
        Keep only the last MB of its standard output, as of its error output.

    Returns
    -------
    Ended

    Raises
    ------
    InputError
        If the program is not installed.
    MethodError
        If it fails or passes `memory_limit`. The message ends with its last output.
    """
    name = Path(command[0]).name
    if (program := shutil.which(command[0], path=(env or {}).get("PATH"))) is None:
        raise MissingProgramError(
            f"The program {command[0]!r} was not found, or may not be run. "
            "Install it and put it on PATH."
        )
    temporary = tempfile.TemporaryDirectory(prefix="", ignore_cleanup_errors=True)
    with temporary as scratch, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        own = {"TMPDIR": scratch} if len(scratch) <= MAX_TMPDIR else {}
        try:
            process = subprocess.Popen(
                [Path(program).absolute(), *command[1:]],
                cwd=folder,
                env={**os.environ, **own, **(env or {})},
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
        except OSError as error:
            raise MethodError(
                f"{name} could not be started: {error.strerror}. If it is a script, check its #! "
                "line, or put its interpreter first in the command."
            ) from None
        family, deadline = Family(process.pid), time.monotonic() + run.remaining
        try:
            while process.poll() is None and not 0 < memory_limit < family.peak_mb:
                is_spared = grace and -POLL_SECONDS < time.monotonic() - deadline < grace
                if not is_spared and run.stopped:
                    break
                family.measure()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(POLL_SECONDS)
        finally:
            code = process.poll()
            family.end(FAREWELL_SECONDS if code is None else 0)
            process.wait()
        stdout, stderr = _text(out, is_log), _text(err, True)
    ended = Ended(stdout, stderr, code is None, family.cpu_seconds, family.peak_mb)
    if 0 < memory_limit < family.peak_mb:
        raise MethodError(f"{name} used more than {memory_limit:g} MB. Raise --memory-limit.")
    if code == NOT_FOUND:
        raise MissingProgramError(ended.last_words or f"{name} lacks a program that it needs.")
    if code:
        raise MethodError(f"{name} {how_it_ended(code)}: {ended.last_words}".rstrip(": "))
    return ended


def _text(stream: IO[bytes], is_log: bool) -> str:
    stream.seek(max(stream.seek(0, os.SEEK_END) - LOG_BYTES, 0) if is_log else 0)
    return stream.read().decode(errors="replace")
