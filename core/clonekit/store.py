"""The folders that `solve`, `compare` and `bench` write, for the plugins that read them."""

from collections.abc import Sequence
from pathlib import Path

from clonekit._input.reading import read
from clonekit._input.results import read_result
from clonekit._model.errors import InputError
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._store.files import read_toml
from clonekit._store.folder import Folder, recover
from clonekit._store.records import (
    BENCHMARK_FILE,
    COMPARISON_FILE,
    PROBLEM_FILE,
    SOLUTION_FILE,
    Benchmark,
    Comparison,
    Failure,
    Scores,
)
from clonekit._store.results import load, problem_beside, read_record, result_names, save_comparison

__all__ = [
    "BENCHMARK_FILE",
    "COMPARISON_FILE",
    "PROBLEM_FILE",
    "SOLUTION_FILE",
    "Benchmark",
    "Comparison",
    "Failure",
    "Folder",
    "Scores",
    "export_folder",
    "load_result",
    "read_record",
    "read_toml",
    "result_names",
    "save_comparison",
]


def export_folder(out: Path, source: str | Path, inputs: Sequence[str] = ()) -> Folder:
    """Where the exports of a result go. In its own folder they are part of it, and go with it.

    Parameters
    ----------
    source, inputs
        As for `load_result`.

    Raises
    ------
    InputError
        If `out` holds another result.
    """
    folder = Folder(out, "export", inputs=[source, inputs], adds=True)
    if not folder.holds_result:
        return folder
    if not Path(source).resolve().is_relative_to(out.resolve()):
        raise InputError(f"{out} holds another result than {source}. Choose another --out.")
    return Folder(out, inputs=[source, inputs], adds=True)


def load_result(
    source: str | Path, method: str | None = None, inputs: Sequence[str] = ()
) -> tuple[Solution, Problem | None]:
    """Read whatever `report` or `export` may be pointed at.

    Parameters
    ----------
    source : str or Path
        A folder of `solve` or `compare`, a Solution's file, a tree file, or another tool's result.
    method : str, optional
        Whose result, in a comparison.
    inputs : sequence of str
        The files that the result was computed from, where no Problem is stored with it.

    Raises
    ------
    InputError
        If there is no result, or several and no `method`.
    """
    path = Path(source)
    recover(path)
    if (path / COMPARISON_FILE).exists() and (method or not (path / SOLUTION_FILE).exists()):
        path /= COMPARISON_FILE
    if path.name == COMPARISON_FILE:
        record = read_record(path, Comparison)
        found = {each.method: each for each in (record.consensus, *record.solutions) if each}
        if method not in found:
            names = ", ".join(found)
            raise InputError(f"{path} holds a comparison. Give --method one of: {names}.")
        return found[method], problem_beside(path, found[method])
    if method:
        raise InputError(
            f"{source} is no folder of `compare`, so --method has no use. Leave it out."
        )
    if not inputs and (path.name == SOLUTION_FILE or (path / SOLUTION_FILE).exists()):
        return load(path)
    return read_result([source], read(*inputs) if inputs else None)
