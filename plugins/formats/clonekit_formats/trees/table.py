"""A tree as a table of nodes, parents and mutations."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import chain, compress
from typing import Any, get_args

import numpy as np

from clonekit import CopyChange, Exclusion, InputError, SetAside, Solution, Source, Table
from clonekit.toolkit.text import is_blank, plain_digits
from clonekit.toolkit.wording import listed
from clonekit_formats.samples import heed_patient_column
from clonekit_formats.tabular import TableReader, need_rows
from clonekit_formats.trees.rooted import ROOT_LABELS, Sketch

ARTEFACT, UNKNOWN = "NOISE", "?"
"""What a truth may give as a parent."""
_MUTATION = ("mutation", "mutations")
_OURS = ("mutation", "clone", "parent")
_KINDS = get_args(CopyChange.model_fields["kind"].annotation)
_ARTEFACT_REASON = "marked as an artefact"
_MOST_PIECES = 8  # of a name that is not quoted
_ITEM = re.compile(r'\s*+"((?:[^"]|"")*+)"\s*+(?=,|$)|([^,]++)')


class TreeTable(TableReader):
    name = "tree-table"
    summary = "A tree with the columns node, parent and mutation."
    rank = 30
    columns = ("node", "parent", "mutation")

    def fits(self, table: Table) -> bool:
        return table.has("node", "parent") and any(map(table.has, (*_MUTATION, "observed_in")))

    def find(self, source: Source) -> Table | None:
        """Our own mutations.tsv is a tree where one is asked for, and otherwise a table."""
        ours = (t for t in source.tables if source.wants_tree and t.has(*_OURS))
        return next(chain(filter(self.fits, source.tables), ours), None)

    def read_table(self, table: Table, source: Source) -> Solution:
        heed_patient_column(table, source)
        if table.has("tree") and len(trees := table.groups("tree")) > 1:
            raise InputError(
                f"{source.name} holds {len(trees):,} trees, by its column 'tree'. Keep the rows of "
                "one, or give it to `clonekit cohort`."
            )
        table.subject = [table.need(*_MUTATION, "node")]
        is_ours = not table.has("node")
        gone = _take_left_out(table) if is_ours else []
        need_rows(table)
        nodes = table.texts(table.need("node", "clone"))
        cells = [""] * len(nodes) if (k := table.find(*_MUTATION)) is None else table.texts(k)
        gained = [[cell] if cell and table.has("mutation") else _names(cell) for cell in cells]
        mutations: dict[str, list[str]] = {node: [] for node in nodes}
        for node, names in zip(nodes, gained, strict=True):
            mutations[node] += names
        fields = _events(table, nodes, gained)
        if _filled(table, "ccf") and not any("ccf_lower" in own for own in fields.values()):
            source.warn(
                "column 'ccf' was not used. It needs one CCF from 0 to 1 for each clone and "
                "sample, with decimal points, and commas between the samples."
            )
        # mutations.tsv has no row for a clone that only loses a mutation or changes copy number.
        unlisted = _unlisted_clones(table, fields) if is_ours else []
        if unlisted:
            source.warn(
                f"it has no row for clone {listed(unlisted)}, whose parent is thus unknown."
            )
        mutations |= {node: [] for node in unlisted}
        parents = _parents(table, nodes, unlisted)
        marked = {node: parent for node, parent in parents.items() if parent not in mutations}
        artefacts = [
            SetAside(name=node, mutations=mutations.pop(node), reason=_ARTEFACT_REASON)
            for node, mark in marked.items()
            if mark == ARTEFACT
        ]
        sketch = Sketch(source, mutations, fields=fields)
        for node in parents.keys() - marked.keys():
            if parents[node] not in mutations:
                raise sketch.fault(f"node {node!r} lies under the artefact {parents[node]!r}")
        for node, parent in parents.items():
            if node not in marked:
                sketch.link(parent, node)
        _place_unknown(sketch, marked)
        gone += [Exclusion(mutation=m, reason=a.reason) for a in artefacts for m in a.mutations]
        samples = dict.fromkeys(name for own in fields.values() for name in own.get("samples", ()))
        solution = sketch.solution(one_root=False)
        return solution.replace(set_aside=artefacts, excluded=gone, samples=tuple(samples))


def _take_left_out(table: Table) -> list[Exclusion]:
    is_placed = np.array([not is_blank(clone) for clone in table.texts("clone")], dtype=bool)
    reasons = table.texts("reason") if table.has("reason") else [""] * len(table)
    rows = compress(zip(table.texts("mutation"), reasons, strict=True), ~is_placed)
    gone = [Exclusion(mutation=name, reason=why or "in no clone") for name, why in rows]
    table.choose(is_placed)
    return gone


def _unlisted_clones(table: Table, losing: Iterable[str]) -> list[str]:
    known = {"", UNKNOWN, ARTEFACT, *ROOT_LABELS, *map(plain_digits, table.texts("clone"))}
    named = dict.fromkeys([*table.texts("parent"), *losing])
    return [x for x in named if not (is_blank(x) or plain_digits(x) in known)]


def _parents(table: Table, nodes: list[str], unlisted: list[str]) -> dict[str, str]:
    """Each node's parent: a node, ARTEFACT, UNKNOWN, or nothing for the normal cell."""
    known, parents = {*nodes, *unlisted, ARTEFACT, UNKNOWN}, dict.fromkeys(unlisted, UNKNOWN)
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
    unknown = [node for node, mark in marks.items() if mark == UNKNOWN]
    if not roots:  # with no root at all, they hang from the normal cell; a sole one is the founder
        for node in unknown if unknown[1:] else ():
            sketch.fields[node]["parent_unknown"] = True
        return
    founder = roots[0]
    if not sketch.mutations[founder]:
        founder = next((node for node, up in sketch.parents.items() if up == founder), founder)
    for node in unknown:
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
    for node, ccf in _ccfs(table, nodes).items():  # a known value is an interval of no width
        fields[node].update(ccf_lower=ccf, ccf_upper=ccf)
    for row, cell in enumerate(table.texts("observed_in") if table.has("observed_in") else ()):
        own = fields[nodes[row]]
        if not (is_blank(cell) and nodes[row].lower() in ROOT_LABELS):
            own["samples"] = [*dict.fromkeys(own["samples"] + _names(cell) * (not is_blank(cell)))]
    mutations, clones = set(chain.from_iterable(gained)), set(nodes)
    for row, cell in _filled(table, "loses"):
        fields[nodes[row]]["lost"] += _names(cell, mutations)
    for row, cell in _filled(table, "lost_in"):
        for node in _names(cell, clones):
            fields[node]["lost"] += gained[row]
    for row, cell in _filled(table, "copy_changes"):
        for kind, _, region in (change.partition(":") for change in _names(cell)):
            if kind.lower() not in _KINDS or not region:
                table.refuse(
                    row,
                    f"column 'copy_changes' holds {cell[:40]!r}. Write KIND:REGION, with one of "
                    f"the kinds {', '.join(_KINDS)}.",
                )
            fields[nodes[row]]["copy_changes"].append(CopyChange(region=region, kind=kind.lower()))
    return fields


def _names(cell: str, known: Collection[str] = ()) -> list[str]:
    """A comma list. A name keeps its commas if it is quoted as in CSV, or is a known one."""
    names, items, start = [], [item for item in _ITEM.finditer(cell) if item[0].strip()], 0
    while start < len(items):
        first, size = items[start], 1
        name = first[2].strip() if first[1] is None else first[1].replace('""', '"')
        for count, last in enumerate(items[start + 1 : start + _MOST_PIECES], start=2):
            if (whole := cell[first.start() : last.end()].strip()) in known:
                name, size = whole, count
        names.append(name)
        start += size
    return list(filter(None, names))


def _ccfs(table: Table, nodes: list[str]) -> dict[str, tuple[float, ...]]:
    """Each clone's CCF in each sample; none if the column `ccf` holds anything else."""
    try:
        found = {(nodes[k], tuple(map(float, c.split(",")))) for k, c in _filled(table, "ccf")}
    except ValueError:
        return {}
    ccfs = dict(found)
    is_regular = len(ccfs) == len(found) and len(set(map(len, ccfs.values()))) == 1
    return ccfs if is_regular and all(0 <= f <= 1 for _, ccf in found for f in ccf) else {}


def _filled(table: Table, column: str) -> list[tuple[int, str]]:
    cells = table.texts(column) if table.has(column) else ()
    return [(row, cell) for row, cell in enumerate(cells) if not is_blank(cell)]
