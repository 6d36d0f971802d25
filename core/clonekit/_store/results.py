"""The folder that `--out` writes, and reading it back."""

import gzip
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path

from clonekit._model.errors import InputError
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._plugins.extensions import Exporter, Files
from clonekit._plugins.registry import registry
from clonekit._store.files import write_files

SOLUTION_FILE = "solution.json"
PROBLEM_FILE = "problem.json.gz"


def save(folder: str | Path, solution: Solution, problem: Problem | None = None) -> list[Path]:
    """Write a Solution, its Problem and every automatic export into a folder."""
    stored = gzip.compress(problem.model_dump_json().encode(), 1, mtime=0) if problem else None
    files: Files = {SOLUTION_FILE: solution.model_dump_json() + "\n", PROBLEM_FILE: stored}
    return write_files(folder, {**_automatic(lambda e: e.export(solution, problem)), **files})


def save_folder_exports(folder: str | Path) -> list[Path]:
    """Add every automatic export, such as the report, to a finished comparison or benchmark."""
    return write_files(folder, _automatic(lambda e: e.export_folder(Path(folder))))


def load(path: str | Path) -> tuple[Solution, Problem | None]:
    """A saved Solution, from its file or its folder, and its Problem if that was saved too."""
    path = Path(path)
    path = path / SOLUTION_FILE if path.is_dir() else path
    beside = path.with_name(PROBLEM_FILE)
    try:
        solution = Solution.from_json(path.read_bytes(), str(path))
        if path.name != SOLUTION_FILE or not beside.exists():
            return solution, None
        problem = Problem.from_json(gzip.decompress(beside.read_bytes()), str(beside))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{beside} is damaged. Remove it, or solve again.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename}: {error.strerror}. Give what `solve --out` wrote."
        ) from None
    return solution, problem if problem.inputs == solution.provenance.inputs else None


def _automatic(export: Callable[[Exporter], Files]) -> Files:
    files: dict[str, str | bytes | None] = {}
    for exporter in registry.exporters.values():
        if exporter.automatic:
            try:
                files |= export(exporter)
            except Exception as error:  # a result must not be lost to one of its views
                warnings.warn(f"The {exporter.name} export failed: {error}", stacklevel=3)
    return files
