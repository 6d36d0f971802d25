"""Reading inputs through the installed readers."""

import warnings
from typing import Any

from clonekit._input.join import join
from clonekit._input.naming import settle_names
from clonekit._input.normals import Normals
from clonekit._input.opening import Part, open_inputs
from clonekit._input.overlay import lay_over
from clonekit._input.prepare import prepare
from clonekit._model.errors import InputError
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._plugins.read_options import ReadOptions
from clonekit._text import limits


def read(*inputs: Any, **options: Any) -> Problem:
    """Join inputs, in any order, into one Problem.

    An input is a path (`-` is standard input; `NAME=path` names a file's one sample), a result
    folder, a pandas DataFrame, an AnnData object or a Problem. The options are ReadOptions' fields.
    """
    settings = ReadOptions.parse(options)
    return assemble(open_inputs(inputs, settings), settings)


def assemble(parts: list[Part], options: ReadOptions) -> Problem:
    for part in parts:
        if part.tree is not None:
            raise InputError(
                f"{part.name} holds a tree, not evidence. Give it to `score`, or as --truth."
            )
    if not any(part.fragment.problem for part in parts):
        raise InputError(
            f"{parts[0].name} ({parts[0].format}) holds no mutations. Add the file that does."
        )
    normals = Normals(options.normal)
    settle_names(parts, normals)
    problem = normals.set_aside_rest(join(parts), parts[0])
    return prepare(lay_over(problem, parts), parts, options)


def read_tree(path: Any, *, format: str | None = None) -> Solution:
    """Read a tree file, a saved Solution or a result folder."""
    if isinstance(path, Solution):
        return path
    (part,) = open_inputs([path], ReadOptions(format=format), wants_tree=True)
    if part.tree is None:
        raise InputError(
            f"{part.name} ({part.format}) holds no tree. Give a Solution or a tree file."
        )
    for tree in part.tree.trees[:1]:
        limits.check_depth(part.name, max(depth for _, depth in tree.walk()))
    for sentence in part.warnings:
        warnings.warn(sentence, stacklevel=2)
    return part.tree
