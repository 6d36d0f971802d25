"""Reading a tree or another tool's result: one file, several, or the folder that holds them."""

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from clonekit._input.opening import _label, _open, _recognise, open_inputs
from clonekit._input.reading import read
from clonekit._input.result_names import matched
from clonekit._model.errors import InputError
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._model.tree import Tree
from clonekit._model.wording import listed
from clonekit._plugins.extensions import Reader, ResultReader
from clonekit._plugins.fragment import Fragment
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.source import Source
from clonekit._store.records import SOLUTION_FILE
from clonekit._text import limits

MAX_FILES = 200  # in a result's folder; each is opened


def read_tree(
    path: Any, *, format: str | None = None, problem: Problem | None = None, clusters: bool = False
) -> Solution:
    """Read a tree file, a saved Solution, or another tool's result.

    Parameters
    ----------
    path : str or Path
        A file, a folder that `--out` wrote, or the folder that holds a tool's files.
    format : str, optional
        The reader's name. By default, the content decides.
    problem : Problem, optional
        The input that the result was computed from. Mutations that the result numbers get its
        names, and those that the result lacks are listed in `excluded`.
    clusters : bool
        Take a table of clusters too, as clones whose parents are all unknown.

    Raises
    ------
    InputError
        If there is no tree, or it is not one of `problem`.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "tree.nwk").write_text("((b,c)a)normal;")
    ...     read_tree(Path(folder, "tree.nwk")).trees[0].mutations
    ['a', 'b', 'c']
    """
    if isinstance(path, Solution):
        return path if problem is None else matched(path, problem, "The Solution")
    if clusters and isinstance(path, Problem) and path.clusters:
        return _unordered(path)
    return read_result([path], problem, format, clusters)[0]


def _unordered(problem: Problem) -> Solution:
    """A Problem's clusters, as clones whose parents are all unknown."""
    groups = problem.groups()
    tree = Tree.from_parents([-1] * len(groups), groups, parent_unknown=[True] * len(groups))
    return Solution(trees=(tree,))


def read_result(
    given: Sequence[Any], problem: Problem | None, format: str | None = None, clusters: bool = False
) -> tuple[Solution, Problem | None]:
    """The result in these files or folders, and its input: `problem`, or one that lies with it."""
    options = ReadOptions(format=format)
    files = [file for entry in given for file in _files(entry)]
    if is_alone := files == list(given[:1]):
        source, reader = _opened(files[0], options)
        solution = None
    else:
        source, reader, solution = _main_file(files, options, given[0])
    if isinstance(reader, ResultReader):
        others = _neighbours(files[0]) if is_alone else files
        others = [file for file in others if str(file) != source.name]
        if problem is None and reader.by_position and not is_alone:
            problem = _input_among(others, source)
        beside = {file.name: partial(_source, file, options) for file in others}
        solution = _checked(source, partial(reader.read_result, source, beside, problem))
    reading = partial(reader.read, source, options)
    solution = solution or _checked(source, reading, reader.name, clusters)
    for tree in solution.trees[:1]:
        limits.check_depth(source.name, max(depth for _, depth in tree.walk()))
    for sentence in source._warnings:
        warnings.warn(f"{Path(source.name).name}: {sentence}", stacklevel=3)
    return solution if problem is None else matched(solution, problem, source.name), problem


def _files(entry: Any) -> list[Any]:
    """The files in another tool's folder; anything else stands for itself."""
    is_folder = isinstance(entry, str | os.PathLike) and os.path.isdir(entry)  # noqa: PTH112
    if not is_folder or Path(entry, SOLUTION_FILE).exists():
        return [entry]
    if len(files := _listing(Path(entry))) > MAX_FILES:
        raise InputError(f"{entry} holds {len(files):,} files. Name the one that has the tree.")
    return files


def _neighbours(entry: Any) -> list[Path]:
    is_file = isinstance(entry, str | os.PathLike) and Path(entry).is_file()
    return _listing(Path(entry).parent) if is_file else []


def _listing(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
    return []


def _source(entry: Any, options: ReadOptions) -> Source:
    _, source = _open(entry, 0, options, True)
    if source is None:
        raise InputError("A Problem holds no tree. Give a Solution or a tree file.")
    _label([source])
    return source


def _opened(entry: Any, options: ReadOptions) -> tuple[Source, Reader]:
    source = _source(entry, options)
    return source, _recognise([source], options)[source]


def _main_file(
    files: Sequence[Path], options: ReadOptions, name: object
) -> tuple[Source, Reader, Solution | None]:
    """The file that a tool's reader knows; failing that, the first with a tree, already read."""
    known, trees, faults = [], [], []
    for file in files:
        with suppress(InputError):
            known.append(_opened(file, options.replace(format=None)))
    if options.format:
        known = [(source, reader) for source, reader in known if reader.name == options.format]
    results: list[tuple[Source, Reader, Solution | None]] = [
        (source, reader, None) for source, reader in known if isinstance(reader, ResultReader)
    ]
    for source, reader in () if results else known:
        try:
            content = reader.read(source, options)
        except InputError as error:
            faults.append(f" {error}")
        else:
            trees += [(source, reader, content)] if isinstance(content, Solution) else []
    if not (found := results or trees):
        if inner := sorted(Path(str(name)).glob(f"*/*/{SOLUTION_FILE}")):  # patients, or runs
            raise InputError(
                f"{name} has a folder for each of its results. Name one, such as {inner[0].parent}."
            )
        held = listed([file.name for file in files]) or "no file"
        raise InputError(
            f"{name} has no {SOLUTION_FILE} and no tree that clonekit can read; there is {held}. "
            f"Give a tree file, or a folder that --out or another tool wrote.{''.join(faults[:1])}"
        )
    if len(found) > 1:
        others = listed([Path(source.name).name for source, *_ in found[1:]])
        found[0][0].warn(f"this result was read, and not {others}. Name the file to read another.")
    return found[0]


def _input_among(files: Sequence[Path], result: Source) -> Problem | None:
    evidence = []
    for file in files:
        with suppress(InputError):
            evidence += [file] if open_inputs([file], ReadOptions())[0].tree is None else []
    with suppress(InputError):
        problem = read(*evidence)
        result.warn(f"its names are taken from {listed([file.name for file in evidence])}.")
        return problem
    return None


def _checked(source: Source, read: Any, format: str = "", clusters: bool = False) -> Solution:
    try:
        content = read()
    except InputError as error:
        if source.name in str(error):
            raise
        raise InputError(f"{source.name}: {error}") from None
    if clusters and isinstance(content, Fragment):
        content = content.clusters or content.problem
    if clusters and isinstance(content, Problem) and content.clusters:
        return _unordered(content)
    if not isinstance(content, Solution):
        raise InputError(f"{source.name} ({format}) holds no tree. Give a Solution or a tree file.")
    return content
