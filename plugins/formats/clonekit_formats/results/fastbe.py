"""fastBE's tree: on each line, a column of its input matrix and then that column's children."""

import re

import numpy as np

from clonekit import MISSING, Beside, InputError, Problem, ResultReader, Solution, Source, derive
from clonekit_formats.trees.rooted import Sketch

MAX_DIFFERENCE = 0.15  # between a column and its cluster's cell fractions, on average

_LINE = re.compile(r"\s*\d+(\s+\d+)*\s*", re.ASCII)


class FastBe(ResultReader):
    name = "fastbe-tree"
    summary = "fastBE's PREFIX_tree.txt, whose numbers are the input's clusters."
    rank = 16
    by_position = True

    def recognises(self, source: Source) -> bool:
        head = [line for line in source.head if not line.startswith("#")]
        if not (source.wants_tree and head and all(map(_LINE.fullmatch, head))):
            return False
        rows = [line.split() for _, line in source.lines() if not line.startswith("#")]
        children = [child for row in rows for child in row[1:]]
        return 0 < len(children) == len(set(children)) and min(map(len, rows)) == 1

    def read_result(self, source: Source, beside: Beside, problem: Problem | None) -> Solution:
        sketch = Sketch(source)
        for number, line in source.lines():
            if not line.startswith("#"):
                parent, *children = line.split()
                for child in children:
                    sketch.link(parent, child, number)
        count = len(sketch.mutations)
        if stray := min(sketch.mutations.keys() - map(str, range(count)), default=None):
            raise sketch.fault(f"it has {count} nodes, so none can be column {stray}")
        if problem is None:
            source.warn("fastBE numbers its clusters. For their mutations, give --input.")
            columns = [[], *([f"column {k}"] for k in range(1, count))]
        else:
            rows = _columns(problem, count)
            _compare(rows, problem, source, beside)
            columns = [[problem.mutations[i] for i in members] for members in rows]
        sketch.mutations |= {str(k): names for k, names in enumerate(columns)}
        return sketch.solution().replace(method="fastbe")


def _columns(problem: Problem, count: int) -> list[list[int]]:
    """Each column's mutations: none for the normal cell, the clusters, then each of the rest."""
    index = problem.clusters.index.tolist() if problem.clusters else []
    index = index or [MISSING] * len(problem.mutations)
    groups: dict[tuple[bool, int], list[int]] = {}
    for i, k in enumerate(index):
        groups.setdefault((True, i) if k == MISSING else (False, k), []).append(i)
    if count - len(groups) not in (0, 1):
        raise InputError(
            f"it has {count:,} nodes, but the input has {len(groups):,} clusters or single "
            "mutations. Give the input, with the clusters, that fastBE's matrix was made from."
        )
    return [[]] * (count - len(groups)) + [groups[key] for key in sorted(groups)]


def _compare(columns: list[list[int]], problem: Problem, source: Source, beside: Beside) -> None:
    """Positions prove nothing, so the matrix is held against the input if it lies beside."""
    name = re.sub(r"^.*[/\\]|tree\.txt$", "", source.name) + "frequencies.txt"
    if name not in beside or not (problem.reads or problem.frequencies):
        return
    try:
        matrix = np.loadtxt(beside[name]().text.splitlines(), ndmin=2).T
    except ValueError:
        return
    of_all_cells = np.nan_to_num(derive.cell_fractions(problem))
    if matrix.shape != (len(columns), len(problem.samples)) or all(
        any(
            np.abs(fractions[members].clip(0, 1).mean(axis=0) - column).mean() > MAX_DIFFERENCE
            for members, column in zip(columns, matrix, strict=True)
            if members
        )
        for fractions in (of_all_cells, of_all_cells / derive.purity(problem))
    ):
        source.warn(
            f"{name} does not hold the input's clusters in their order, so the names may be "
            "wrong. Make the matrix with `convert --to fastbe`."
        )
