"""Running an outside program from a method: no shell, no files left over, no overrun."""

import contextlib
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from clonekit._model.errors import InputError, MethodError
from clonekit._plugins.extensions import Files
from clonekit._plugins.run import POLL_SECONDS, Run
from clonekit._store.files import write_files

__all__ = ["Ended", "run_program", "scratch_folder"]

FAREWELL_SECONDS = 0.3


@dataclass(frozen=True)
class Ended:
    """How a program ended."""

    stdout: str
    stderr: str
    stopped: bool
    """Whether the time limit or Ctrl-C ended it; its output may then be incomplete."""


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


def run_program(command: Sequence[str], run: Run, folder: Path) -> Ended:
    """Run a program, without a shell, until it ends or the run stops.

    Parameters
    ----------
    command : sequence of str
        The program and its arguments, each of which goes as it is.
    run : Run
        When it stops, the program is ended with all that it started.
    folder : Path
        Where it runs.

    Returns
    -------
    Ended

    Raises
    ------
    InputError
        If the program is not installed.
    MethodError
        If it fails. The message ends with its last output.
    """
    program = shutil.which(command[0])
    if program is None:
        raise InputError(
            f"The program {command[0]!r} was not found. Install it and put it on PATH."
        )
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        process = subprocess.Popen(
            [Path(program).absolute(), *command[1:]],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
        )
        try:
            while process.poll() is None and not run.stopped:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(POLL_SECONDS)
        finally:
            stopped = process.poll() is None
            if stopped:
                _end_with_children(process)
        out.seek(0)
        err.seek(0)
        stdout, stderr = (stream.read().decode(errors="replace") for stream in (out, err))
    # Ctrl-C reaches the program too, and may end it before the run hears of it.
    stopped = stopped or process.returncode in (-signal.SIGINT, 128 + signal.SIGINT)
    if process.returncode and not stopped:
        last_words = (stderr or stdout).strip()[-500:]
        raise MethodError(f"{command[0]} ended with code {process.returncode}: {last_words}")
    return Ended(stdout, stderr, stopped)


def _end_with_children(process: subprocess.Popen[bytes]) -> None:
    import psutil

    family = []
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        family = [parent, *parent.children(recursive=True)]
    for member in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            member.terminate()
    for member in psutil.wait_procs(family, FAREWELL_SECONDS)[1]:
        with contextlib.suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()
