"""A tree as a table of nodes, parents and mutations."""

from collections import defaultdict
from typing import Any, get_args

from clonekit import CopyChange, Exclusion, SetAside, Solution, Source, Table
from clonekit.toolkit.text import is_blank
from clonekit_formats.tabular import TableReader, need_rows
from clonekit_formats.trees.rooted import ROOT_LABELS, Sketch, labels

ARTEFACT, UNKNOWN = "NOISE", "?"
"""What a truth may give as a parent."""
_KINDS = get_args(CopyChange.model_fields["kind"].annotation)
_ARTEFACT_REASON = "marked as an artefact"


class TreeTable(TableReader):
    name = "tree-table"
    summary = "A tree with the columns node, parent and mutation."
    rank = 30
    columns = ("node", "parent", "mutation")

    def fits(self, table: Table) -> bool:
        return table.has(*self.columns) or table.has("node", "parent", "mutations")

    def read_table(self, table: Table, source: Source) -> Solution:
        need_rows(table)
        table.subject = [table.need("mutation", "mutations")]
        nodes, cells = table.texts("node"), table.texts(table.subject[0])
        gained = [[cell] if cell and table.has("mutation") else labels(cell) for cell in cells]
        mutations: dict[str, list[str]] = {node: [] for node in nodes}
        for node, names in zip(nodes, gained, strict=True):
            mutations[node] += names
        parents = _parents(table, nodes)
        marked = {node: parent for node, parent in parents.items() if parent not in mutations}
        artefacts = [
            SetAside(name=node, mutations=mutations.pop(node), reason=_ARTEFACT_REASON)
            for node, mark in marked.items()
            if mark == ARTEFACT
        ]
        sketch = Sketch(source, mutations, fields=_events(table, nodes, gained))
        for node in parents.keys() - marked.keys():
            if parents[node] not in mutations:
                raise sketch.fault(f"node {node!r} lies under the artefact {parents[node]!r}")
        for node, parent in parents.items():
            if node not in marked:
                sketch.link(parent, node)
        _place_unknown(sketch, marked)
        gone = [Exclusion(mutation=m, reason=a.reason) for a in artefacts for m in a.mutations]
        return sketch.solution(one_root=False).replace(set_aside=artefacts, excluded=gone)


def _parents(table: Table, nodes: list[str]) -> dict[str, str]:
    """Each node's parent: a node, ARTEFACT, UNKNOWN, or nothing for the normal cell."""
    known, parents = {*nodes, ARTEFACT, UNKNOWN}, dict[str, str]()
    for row, (node, parent) in enumerate(zip(nodes, table.texts("parent"), strict=True)):
        if not node:
            table.refuse(row, "the row names no node. Fill that in.")
        if parent not in known:
            # A data frame with blanks writes 4 as 4.0.
            parent = f"{parent}.0" if f"{parent}.0" in known else parent.removesuffix(".0")
        if parent not in known:
            if not (is_blank(parent) or parent.lower() in (*ROOT_LABELS, "0", "-1")):
                table.refuse(
                    row, f"its parent {parent!r} is no node. Add it, or leave the parent empty."
                )
            parent = ""
        if parents.setdefault(node, parent) != parent:
            table.refuse(row, f"node {node!r} has another parent above. Give each node one.")
    return parents


def _place_unknown(sketch: Sketch, marks: dict[str, str]) -> None:
    """Put clones of unknown parent under the founder, which is all that is known of them."""
    roots = [node for node, mark in marks.items() if not mark]
    if not roots:  # with no root at all, the question marks stand for the normal cell
        return
    founder = roots[0]
    if not sketch.mutations[founder]:
        founder = next((node for node, up in sketch.parents.items() if up == founder), founder)
    for node, mark in marks.items():
        if mark == UNKNOWN:
            sketch.link(founder, node)
            sketch.fields[node]["parent_unknown"] = True


def _events(table: Table, nodes: list[str], gained: list[list[str]]) -> dict[str, dict[str, Any]]:
    """By node, the Node's fields that the optional columns give."""
    fields: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(list))
    for row, cell in _filled(table, "lost"):
        if cell.lower() in ("1", "1.0", "true"):
            fields[nodes[row]]["lost_below"] += gained[row]
        elif cell.lower() not in ("0", "0.0", "false"):
            table.refuse(row, f"column 'lost' holds {cell[:40]!r}. Give 1 if it is lost, else 0.")
    for row, cell in _filled(table, "loses"):
        fields[nodes[row]]["lost"] += labels(cell)
    for row, cell in _filled(table, "copy_changes"):
        for kind, _, region in (change.partition(":") for change in labels(cell)):
            if kind.lower() not in _KINDS or not region:
                table.refuse(
                    row,
                    f"column 'copy_changes' holds {cell[:40]!r}. Write KIND:REGION, with one of "
                    f"the kinds {', '.join(_KINDS)}.",
                )
            fields[nodes[row]]["copy_changes"].append(CopyChange(region=region, kind=kind.lower()))
    return fields


def _filled(table: Table, column: str) -> list[tuple[int, str]]:
    cells = table.texts(column) if table.has(column) else ()
    return [(row, cell) for row, cell in enumerate(cells) if not is_blank(cell)]
