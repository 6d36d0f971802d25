"""The folders that `--out` writes, and reading them back."""

import gzip
import os
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from clonekit._model.errors import InputError
from clonekit._model.problem import Problem
from clonekit._model.schema import Schema
from clonekit._model.solution import Solution
from clonekit._plugins.extensions import Exporter, Files
from clonekit._plugins.registry import registry
from clonekit._store.folder import Folder, recover
from clonekit._store.records import COMPARISON_FILE, PROBLEM_FILE, SOLUTION_FILE, Comparison

_Record = TypeVar("_Record", bound=Schema)


def save(
    folder: str | os.PathLike[str], solution: Solution, problem: Problem | None = None
) -> list[Path]:
    """Write a Solution into a folder, as `solve --out` does.

    Parameters
    ----------
    folder : str, Path or Folder
        It is made if need be. An earlier result in it goes, with its figures. The user's files
        stay: an export whose name is taken gets another, with a warning.
    problem : Problem, optional
        Stored too, so that reports and exports can show the evidence.

    Returns
    -------
    list of Path
        The files written: the Solution, the Problem, and every automatic export. An export that
        fails gives a warning.

    Raises
    ------
    InputError
        If the folder cannot be written to, or has a solution.json that is not as we wrote it.

    Examples
    --------
    >>> import tempfile, clonekit
    >>> solution = Solution(trees=[clonekit.Tree.from_parents([-1], [["TP53"]])])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     "solution.json" in [path.name for path in clonekit.save(folder, solution)]
    True
    """
    folder = _for_record(folder, SOLUTION_FILE)
    exports = _automatic(lambda exporter: exporter.export(solution, problem))
    return folder.write({**exports, **_files(SOLUTION_FILE, solution, problem)})


def save_comparison(
    folder: str | os.PathLike[str], comparison: Comparison, problem: Problem
) -> list[Path]:
    """Write a Comparison, its Problem and every automatic export, as `compare --out` does.

    Returns
    -------
    list of Path
        The files written.
    """
    folder = _for_record(folder, COMPARISON_FILE)
    written = folder.write(_files(COMPARISON_FILE, comparison, problem))
    return written + save_folder_exports(folder)


def save_folder_exports(folder: str | os.PathLike[str]) -> list[Path]:
    """Add every automatic export, such as the report, to a finished comparison or benchmark.

    Parameters
    ----------
    folder : str, Path or Folder
        An export that fails on it gives a warning.

    Returns
    -------
    list of Path
        The files written.
    """
    result = Folder(folder, inputs=folder.inputs if isinstance(folder, Folder) else (), adds=True)
    return result.write(_automatic(lambda exporter: exporter.export_folder(result.path)))


def result_names(problem: Problem) -> list[str]:
    """The files that `save` is known to write for a Solution, to `Folder.check` before solving."""
    exporters = (each for each in registry.exporters.values() if each.automatic)
    names = (name for e in exporters for name in e.file_names(problem))
    return [*names, SOLUTION_FILE, PROBLEM_FILE]


def load(path: str | Path) -> tuple[Solution, Problem | None]:
    """Read back what `save` or `solve --out` wrote, in this release or any earlier one.

    Parameters
    ----------
    path : str or Path
        The folder, or the Solution's file.

    Returns
    -------
    solution : Solution
    problem : Problem or None
        The Problem that it solves, if that was saved too.

    Raises
    ------
    InputError
        If a file is missing, damaged, or from a later release.

    Examples
    --------
    >>> import tempfile, clonekit
    >>> solution = Solution(trees=[clonekit.Tree.from_parents([-1], [["TP53"]])])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = clonekit.save(folder, solution)
    ...     clonekit.load(folder) == (solution, None)
    True
    """
    path = Path(path)
    path = path / SOLUTION_FILE if path.is_dir() else path
    solution = read_record(path, Solution)
    return solution, problem_beside(path, solution) if path.name == SOLUTION_FILE else None


def problem_beside(path: Path, solution: Solution) -> Problem | None:
    """The Problem stored beside a file, unless it was left by a run on other inputs."""
    stored = path.with_name(PROBLEM_FILE)
    problem = read_record(stored, Problem) if stored.exists() else None
    return problem if problem and problem.inputs == solution.provenance.inputs else None


def read_record(path: Path, kind: type[_Record]) -> _Record:
    """Read a stored record, which may be gzipped.

    Parameters
    ----------
    kind : type
        Solution, Problem, Comparison or Benchmark.

    Raises
    ------
    InputError
        If the file is missing, damaged, or from a later release.
    """
    recover(path.parent)
    try:
        data = path.read_bytes()
        return kind.from_json(gzip.decompress(data) if path.suffix == ".gz" else data, str(path))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path} is damaged. Remove it, and solve again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give what --out wrote.") from None


def _for_record(folder: str | os.PathLike[str], name: str) -> Folder:
    if not isinstance(folder, Folder):  # or it was checked before the work
        folder = Folder(folder)
        folder.check([name])
    return folder


def _files(name: str, record: Schema, problem: Problem | None) -> Files:
    stored = gzip.compress(problem.model_dump_json().encode(), 1, mtime=0) if problem else None
    return {name: record.model_dump_json() + "\n", PROBLEM_FILE: stored}


def _automatic(export: Callable[[Exporter], Files]) -> Files:
    files: dict[str, str | bytes | None] = {}
    for exporter in registry.exporters.values():
        if exporter.automatic:
            try:
                files |= export(exporter)
            except Exception as error:  # a result must not be lost to one of its views
                warnings.warn(f"The {exporter.name} export failed: {error}", stacklevel=3)
    return files
