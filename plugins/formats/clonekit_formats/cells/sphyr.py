"""SPhyR's matrix of cells by mutations, under two lines that give its size."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from clonekit import (
    MISSING,
    Cells,
    Fragment,
    InputError,
    Problem,
    Reader,
    ReadOptions,
    Solution,
    Source,
)
from clonekit.toolkit.arrays import Bools
from clonekit.toolkit.text import is_blank, number
from clonekit_formats.cells.matrix import numbered, read_matrix
from clonekit_formats.trees.cfmatrix import perfect_phylogeny

_SIZE = re.compile(r'[\s"]*(\d{1,12})(?:\.0+)?[\s,;"]*(#.*)?')
_ROW = re.compile(r'(?:[-\d\s,;"?]|\.0+\b|NA)+')
FIRST_LOSS = 2
"""In a result, this entry and each above it stand for one loss of the mutation."""


class Sphyr(Reader):
    name = "sphyr"
    summary = "SPhyR's matrix of cells by mutations; as a tree, its result with losses."
    rank = 19

    def recognises(self, source: Source) -> bool:
        lines = [line for line in source.head if not line.startswith("#")][:3]
        sizes = [match for line in lines[:2] if (match := _SIZE.fullmatch(line))]
        if len(lines) < 3 or len(sizes) < 2 or not _ROW.fullmatch(lines[2]):
            return False
        if any("sample_index" in line for line in source.head):  # SPRUCE's file opens alike
            return False
        # Without a comment, a single column of numbers is not this format.
        return bool(sizes[0][2]) or not _SIZE.fullmatch(lines[2])

    def read(self, source: Source, options: ReadOptions) -> Fragment | Solution:
        states = _states(source)
        states = states.T if options.transpose else states
        cells, mutations = numbered("cell", len(states)), numbered("", states.shape[1])
        is_lost = states >= FIRST_LOSS
        if source.wants_tree:
            losses = list(_losses(states))
            calls = np.column_stack([np.minimum(states, 1), *(losers for _, losers in losses)])
            lost = [mutations[i] for i, _ in losses]
            return perfect_phylogeny(source, cells, mutations, calls, lost)
        if is_lost.any():
            source.warn(
                f"{is_lost.sum():,} entries are 2 or more, which in SPhyR's results means lost. "
                "They were read as absent."
            )
        genotypes = Cells(names=cells, genotypes=np.where(is_lost, 0, states))
        return Fragment(Problem(mutations=mutations, cells=genotypes), numbered="mutations")


def _states(source: Source) -> NDArray[np.int8]:
    lines = list(islice((pair for pair in source.lines() if not pair[1].startswith("#")), 3))
    sizes = [int(match[1]) for _, line in lines[:2] if (match := _SIZE.fullmatch(line))]
    tables = [table for table in source.tables if table.line == lines[-1][0]]
    if len(lines) < 3 or len(sizes) < 2 or not tables:
        raise InputError(
            f"{source.name} is not laid out as sphyr. Give the number of cells, that of "
            "mutations, and then a row for each cell."
        )
    height, width = sizes
    table = max(tables, key=lambda table: len(table.header))
    table = table.headless(numbered("", len(table.header)))
    if (len(table), len(table.header)) != (height, width):
        raise InputError(
            f"{source.name}, line {lines[0][0]}: it declares {height:,} cells and {width:,} "
            f"mutations, but has {len(table):,} rows of {len(table.header):,}. Correct the two "
            "numbers; or, if the file was cut, copy it again."
        )
    remedy = "Give 0 for absent, 1 for present and -1 for missing."
    return read_matrix(table, source, range(width), _state, np.int8, remedy)


def _state(text: str) -> int:
    value = MISSING if is_blank(text) else number(text)
    if value < MISSING or value != int(value):
        raise ValueError
    return int(value)


def _losses(states: NDArray[np.int8]) -> Iterator[tuple[int, Bools]]:
    """Each loss's mutation and cells.

    SCARLET gives one number to all losses of a mutation. Cells that cannot have shared a loss are
    taken to have one for each genotype.
    """
    entries = sorted({(i, states[c, i]) for c, i in np.argwhere(states >= FIRST_LOSS).tolist()})
    clades = np.column_stack([states > 0, *(states[:, i] == k for i, k in entries)])
    sizes, (_, genotype) = clades.sum(axis=0), np.unique(states, axis=0, return_inverse=True)
    for i, k in entries:
        losers = states[:, i] == k
        shared = clades[losers].sum(axis=0)
        if ((shared > 0) & (shared < np.minimum(sizes, losers.sum()))).any():
            yield from ((i, genotype == each) for each in np.unique(genotype[losers]))
        else:
            yield i, losers
