"""Trees in tables and lists: the tree table, MLTED, and conflict-free matrices."""

import re

import numpy as np

from clonekit import MISSING, NORMAL, Exclusion, Reader, ReadOptions, Solution, Source, Table
from clonekit_formats.cells import is_named_matrix, named_calls
from clonekit_formats.rooted import ROOT_LABELS, Sketch, labels
from clonekit_formats.tabular import TableReader, is_blank, need_rows

_MLTED_LINE = re.compile(r"\s*([^\s=:,]+)\s*([=:])(.*)")


class TreeTable(TableReader):
    name = "tree-table"
    summary = "A tree with the columns node, parent and mutation."
    rank = 30
    columns = ("node", "parent", "mutation")

    def read_table(self, table: Table, source: Source) -> Solution:
        need_rows(table)
        table.subject = ["mutation"]
        nodes, parents, mutations = map(table.texts, self.columns)
        sketch = Sketch(source, {name: [] for name in nodes})
        first: dict[str, str] = {}
        for row, (node, parent, mutation) in enumerate(zip(nodes, parents, mutations, strict=True)):
            if not node:
                table.refuse(row, "the row names no node. Fill that in.")
            if parent not in sketch.mutations:
                parent = parent.removesuffix(".0")  # a data frame with blanks writes 4 as 4.0
            if parent not in sketch.mutations:
                if not (is_blank(parent) or parent.lower() in (*ROOT_LABELS, "0", "-1")):
                    table.refuse(
                        row, f"its parent {parent!r} is no node. Add it, or leave the parent empty."
                    )
                parent = ""
            if first.setdefault(node, parent) != parent:
                table.refuse(row, f"node {node!r} has another parent above. Give each node one.")
            if parent:
                sketch.link(parent, node)
            if mutation:
                sketch.mutations[node].append(mutation)
        return sketch.solution(one_root=False)


class Mlted(Reader):
    name = "mlted"
    summary = "MLTED's tree: lines of node=labels and node:children."
    rank = 62

    def recognises(self, source: Source) -> bool:
        lines = [line for line in source.head if not line.startswith("#")]
        is_names = "scite" in source.companions
        return (
            any("=" in line for line in lines)
            and not is_names
            and all(map(_MLTED_LINE.fullmatch, lines))
        )

    def read(self, source: Source, options: ReadOptions) -> Solution:
        sketch = Sketch(source)
        for number, line in source.lines():
            if line.startswith("#"):
                continue
            if (match := _MLTED_LINE.fullmatch(line)) is None:
                raise sketch.fault("the line is neither node=labels nor node:children", number)
            if match[2] == "=":
                sketch.mutations.setdefault(match[1], []).extend(labels(match[3]))
            else:
                for child in labels(match[3]):
                    sketch.link(match[1], child, number)
        return sketch.solution()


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
