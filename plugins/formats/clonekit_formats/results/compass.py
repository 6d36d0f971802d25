"""COMPASS's PREFIX_tree.json, with the cell assignments and genotypes beside it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from clonekit import (
    Beside,
    CopyChange,
    Exclusion,
    InputError,
    Node,
    Problem,
    ResultReader,
    Solution,
    Source,
    Table,
)
from clonekit.toolkit.wording import counted
from clonekit_formats.trees.rooted import Sketch

_EVENT = re.compile(
    r"(Gain |Loss |CNLOH |[+-])(?:(?:chr)?(?:\d+|X|Y)_(?=\D))?(.+?)(?::(?:REF|ALT).*)?"
)
_KINDS: dict[str, Literal["gain", "loss", "neutral-loh"]] = {
    "Gain ": "gain",
    "+": "gain",
    "Loss ": "loss",
    "-": "loss",
    "CNLOH ": "neutral-loh",
}


class _Node(BaseModel):
    """Older releases write CNV and CNLOH, and newer ones CNA."""

    model_config = {"defer_build": True}

    name: str
    parent: str
    SNV: list[str] = []
    CNA: list[str] = []
    CNV: list[str] = []
    CNLOH: list[str] = []


class Compass(ResultReader):
    name = "compass-result"
    summary = "COMPASS's PREFIX_tree.json, with its other files beside it."
    rank = 9

    def recognises(self, source: Source) -> bool:
        return re.match(r'\{\s*"nodes"\s*:', source.opening) is not None and b'"SNV"' in source.utf8

    def read_result(self, source: Source, beside: Beside, problem: Problem | None) -> Solution:
        try:
            nodes = [_Node(**node) for node in json.loads(source.text)["nodes"]]
        except (ValueError, ValidationError, KeyError, TypeError, RecursionError):
            raise InputError(
                "it is not a whole tree as COMPASS writes it. Copy it again."
            ) from None
        by_id = {_id(node.name): node for node in nodes}
        sketch = Sketch(source, {k: list(n.SNV) for k, n in by_id.items()}, has_comma_lists=True)
        for key, node in by_id.items():
            if node.parent != "-":
                sketch.link(_id(node.parent), key)
        if len(by_id) < len(nodes):
            raise sketch.fault("two nodes have one name")
        if stray := min(sketch.mutations.keys() - by_id.keys(), default=None):
            raise sketch.fault(f"the parent {stray!r} is no node")
        germline = _take_germline(sketch, problem)
        prefix = re.sub(r"tree\.json.*", "", Path(source.name).name)
        notes = []
        if table := _table(beside, f"{prefix}cellAssignments.tsv", "cell", "node"):
            sketch.cells, doublets = _cells(table, sketch, problem)
            notes += [f"{counted(doublets, 'doublet')} left out of the clones."] * bool(doublets)
        tree = sketch.solution().trees[0]
        genotypes = _table(beside, f"{prefix}nodes_genotypes.tsv", "node")
        lost = _losses(genotypes, sketch) if genotypes else {}

        def completed(node: Node) -> Node:
            changes = _copy_changes(by_id[node.id]) if node.id in by_id else ()
            gone = [name for name in lost.get(node.id, ()) if name in tree.mutations]
            return node.replace(copy_changes=list(changes), lost=gone)

        reason = "on COMPASS's root, as a germline variant"
        return Solution(
            method="compass",
            trees=[tree.replace(nodes=list(map(completed, tree.nodes)))],
            excluded=[Exclusion(mutation=name, reason=reason) for name in germline],
            notes=notes,
        )


def _id(name: str) -> str:
    return name.removeprefix("Node ").strip()


def _take_germline(sketch: Sketch, problem: Problem | None) -> list[str]:
    """The root is the normal cell, unless the input says that it has a somatic mutation."""
    somatic = set()
    if problem and problem.loci and (known := problem.loci.germline) is not None:
        somatic = {name for name, call in zip(problem.mutations, known, strict=True) if call == 0}
    germline = []
    for root in sketch.mutations.keys() - sketch.parents.keys():
        germline += [name for name in sketch.mutations[root] if name not in somatic]
        sketch.mutations[root] = [name for name in sketch.mutations[root] if name in somatic]
    return list(dict.fromkeys(germline))


def _table(beside: Beside, name: str, *columns: str) -> Table | None:
    if (opener := beside.get(name) or beside.get(f"{name}.gz")) is None:
        return None
    if (table := next((t for t in opener().tables if t.has(*columns)), None)) is None:
        raise InputError(f"{name} lacks the columns {' and '.join(columns)}. Copy it again.")
    return table


def _cells(
    table: Table, sketch: Sketch, problem: Problem | None
) -> tuple[dict[str, list[str]], int]:
    """The cells of each node, and the number of doublets."""
    names = table.texts("cell")
    if problem and problem.cells and names == list(map(str, range(len(problem.cells.names)))):
        names = list(problem.cells.names)
    doublets = table.texts("doublet") if table.has("doublet") else ["no"] * len(names)
    cells: dict[str, list[str]] = {node: [] for node in sketch.mutations}
    for row, (name, node) in enumerate(zip(names, map(_id, table.texts("node")), strict=True)):
        if node not in cells:
            table.refuse(row, f"the tree has no node {node!r}. Give the files of one run.")
        if doublets[row] != "yes":
            cells[node].append(name)
    return cells, doublets.count("yes")


def _losses(table: Table, sketch: Sketch) -> dict[str, list[str]]:
    """By node, the variants that its parent has and it lacks."""
    nodes = list(map(_id, table.texts("node")))
    lost: dict[str, list[str]] = {}
    for column, name in enumerate(table.header[1:], start=1):
        copies = dict(zip(nodes, table.counts(column).tolist(), strict=True))
        for node, parent in sketch.parents.items():
            if copies.get(node) == 0 and copies.get(parent, 0) > 0:
                lost.setdefault(node, []).append(name)
    return lost


def _copy_changes(node: _Node) -> Iterator[CopyChange]:
    for text in (*node.CNA, *node.CNV, *(f"CNLOH {text}" for text in node.CNLOH)):
        if (event := _EVENT.fullmatch(text)) is None:
            raise InputError(f"{text!r} on {node.name} is no gain, loss or CNLOH. Correct it.")
        yield CopyChange(region=event[2], kind=_KINDS[event[1]])
