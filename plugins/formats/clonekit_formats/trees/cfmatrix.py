"""A conflict-free matrix, as the tree that it stands for."""

from collections.abc import Sequence

import numpy as np

from clonekit import MISSING, NORMAL, Exclusion, Solution, Source, Table
from clonekit_formats.cells.matrix import Dosage, is_named_matrix, named_calls
from clonekit_formats.tabular import TableReader
from clonekit_formats.trees.rooted import Sketch


class CfMatrix(TableReader):
    name = "cfmatrix"
    summary = "A conflict-free matrix of cells by mutations, as a tree."
    rank = 64

    def fits(self, table: Table) -> bool:
        return is_named_matrix(table)

    def recognises(self, source: Source) -> bool:
        return source.wants_tree and super().recognises(source)

    def read_table(self, table: Table, source: Source) -> Solution:
        return perfect_phylogeny(source, *named_calls(table, source))


def perfect_phylogeny(
    source: Source, cells: list[str], mutations: list[str], calls: Dosage, lost: Sequence[str] = ()
) -> Solution:
    """The tree of a matrix with a column for each of `mutations`, and then one for each loss."""
    sketch = Sketch(source, {NORMAL: []})
    if (calls == MISSING).any():
        raise sketch.fault("it has missing calls, so it is data and not a conflict-free matrix")
    titles = [*map(repr, mutations), *(f"the loss of {name!r}" for name in lost)]
    # From the commonest column down, all its cells must so far sit on one node.
    home, size = np.zeros(len(cells), dtype=np.intp), [len(cells) + 1]
    nodes, first_title, unplaced = [NORMAL], [""], []
    for i in np.argsort(-calls.sum(axis=0, dtype=np.int64), kind="stable").tolist():
        carriers = np.flatnonzero(calls[:, i])
        if not len(carriers):
            unplaced.append(Exclusion(mutation=mutations[i], reason="no cell carries it"))
            continue
        node = int(home[carriers].max())
        if home[carriers].min() != node:
            raise sketch.fault(
                f"{first_title[node]} and {titles[i]} conflict: some cells have both, and some "
                "have each alone"
            )
        name = mutations[i] if i < len(mutations) else lost[i - len(mutations)]
        if len(carriers) < size[node] or (lost and name in sketch.mutations[nodes[node]]):
            home[carriers] = len(nodes)
            size.append(len(carriers))
            first_title.append(titles[i])
            nodes.append(str(len(nodes)))
            sketch.link(nodes[node], nodes[-1])
            node = len(nodes) - 1
        if i < len(mutations):
            sketch.mutations[nodes[node]].append(name)
        else:
            sketch.fields.setdefault(nodes[node], {"lost": []})["lost"].append(name)
    sketch.cells = {name: [] for name in nodes}
    for cell, node in zip(cells, home.tolist(), strict=True):
        sketch.cells[nodes[node]].append(cell)
    return sketch.solution().replace(excluded=unplaced)
