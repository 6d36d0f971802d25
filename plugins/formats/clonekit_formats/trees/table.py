"""A tree as a table of nodes, parents and mutations."""

from clonekit import Solution, Source, Table
from clonekit.toolkit.text import is_blank
from clonekit_formats.tabular import TableReader, need_rows
from clonekit_formats.trees.rooted import ROOT_LABELS, Sketch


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
