"""A conflict-free matrix, as the tree that it stands for."""

import numpy as np

from clonekit import MISSING, NORMAL, Exclusion, Solution, Source, Table
from clonekit_formats.cells.matrix import is_named_matrix, named_calls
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
        cells, mutations, calls = named_calls(table, source)
        sketch = Sketch(source, {NORMAL: []})
        if (calls == MISSING).any():
            raise sketch.fault("it has missing calls, so it is data and not a conflict-free matrix")
        # From the commonest mutation down, all its cells must so far sit on one node.
        home, size = np.zeros(len(cells), dtype=np.intp), [len(cells) + 1]
        nodes, unplaced = [NORMAL], []
        for i in np.argsort(-calls.sum(axis=0, dtype=np.int64), kind="stable").tolist():
            carriers = np.flatnonzero(calls[:, i])
            if not len(carriers):
                unplaced.append(Exclusion(mutation=mutations[i], reason="no cell carries it"))
                continue
            node = int(home[carriers].max())
            if home[carriers].min() != node:
                other = sketch.mutations[nodes[node]][0]
                raise sketch.fault(
                    f"{other!r} and {mutations[i]!r} conflict: some cells have both, and some have "
                    "each alone"
                )
            if len(carriers) < size[node]:
                home[carriers] = len(nodes)
                size.append(len(carriers))
                nodes.append(str(len(nodes)))
                sketch.link(nodes[node], nodes[-1])
                node = len(nodes) - 1
            sketch.mutations[nodes[node]].append(mutations[i])
        sketch.cells = {name: [] for name in nodes}
        for cell, node in zip(cells, home.tolist(), strict=True):
            sketch.cells[nodes[node]].append(cell)
        return sketch.solution().replace(excluded=unplaced)
