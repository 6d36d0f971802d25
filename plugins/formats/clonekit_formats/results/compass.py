"""COMPASS's PREFIX_tree.json, with the cell assignments and genotypes beside it."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from clonekit import (
    MISSING,
    Beside,
    CopyChange,
    Exclusion,
    InputError,
    Loci,
    Node,
    Problem,
    ResultReader,
    Solution,
    Source,
    Table,
)
from clonekit.toolkit.wording import counted, listed
from clonekit_formats.cells.annotation import annotation
from clonekit_formats.tabular import numbered_repeats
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
MIN_FREQUENCY = 1e-4
"""COMPASS takes a variant for inherited only above this frequency in the population."""


class _Variant(NamedTuple):
    label: str
    """What COMPASS calls it: its NAME, or else its REGION. Several may share one."""
    name: str
    copies: dict[str, int]
    """Its genotype, by node."""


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
        prefix = re.sub(r"tree\.json.*", "", Path(source.name).name)
        genotypes = _table(beside, f"{prefix}nodes_genotypes.tsv", "node")
        variants = _variants(genotypes, sketch, problem)
        _name_variants(sketch, variants, has_genotypes=genotypes is not None)
        germline, guessed = _take_germline(sketch, problem)
        notes = [
            f"No input says which of {listed(guessed)} are germline. They are on COMPASS's root, "
            "so only those named with a change of the protein were kept. FREQ in --input tells."
        ] * bool(guessed)
        if table := _table(beside, f"{prefix}cellAssignments.tsv", "cell", "node"):
            sketch.cells, doublets = _cells(table, sketch, problem)
            notes += [f"{counted(doublets, 'doublet')} left out of the clones."] * bool(doublets)
        tree = sketch.solution().trees[0]
        lost = _losses(variants, sketch)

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


def _variants(genotypes: Table | None, sketch: Sketch, problem: Problem | None) -> list[_Variant]:
    """The variants in the input's order, which the columns of the genotypes keep."""
    names = problem.mutations if problem else ()
    regions = (problem and problem.loci and problem.loci.region) or [""] * len(names)
    known = [
        (re.sub(r"#\d+$", "", name), region) for name, region in zip(names, regions, strict=True)
    ]
    if genotypes is None:
        used = {label for labels in sketch.mutations.values() for label in labels}
        labels = [
            m if m in used else own[own[0] not in used] for m, own in zip(names, known, strict=True)
        ]
        return [_Variant(label, name, {}) for label, name in zip(labels, names, strict=True)]
    labels, nodes = genotypes.header[1:], list(map(_id, genotypes.texts("node")))
    is_input = len(labels) == len(names) and all(map(tuple.__contains__, known, labels))
    own = names if is_input else numbered_repeats(labels, sketch.source)
    columns = (genotypes.counts(k + 1).tolist() for k in range(len(labels)))
    copies = (dict(zip(nodes, column, strict=True)) for column in columns)
    return list(map(_Variant, labels, own, copies))


def _name_variants(sketch: Sketch, variants: list[_Variant], *, has_genotypes: bool) -> None:
    """Of the variants that share a label, a node gets the one that it has and its parent lacks."""
    free: dict[str, list[_Variant]] = {}
    for variant in variants:
        free.setdefault(variant.label, []).append(variant)
    slots = [
        (node, k, x) for node, labels in sketch.mutations.items() for k, x in enumerate(labels)
    ]
    shared = dict.fromkeys(label for *_, label in slots if free.get(label, [])[1:])
    if shared and not has_genotypes:
        raise InputError(
            f"several variants of the input are called {listed(shared)}, and the tree does not "
            "say which is where. Put the run's nodes_genotypes.tsv beside it."
        )

    def gains(node: str, label: str) -> list[_Variant]:
        parent = sketch.parents.get(node, "")
        return [v for v in free.get(label, ()) if v.copies.get(node) and not v.copies.get(parent)]

    # A variant that is gained and lost on one node shows in no genotype, and takes what is left.
    for node, k, label in sorted(slots, key=lambda slot: not gains(slot[0], slot[2])):
        if candidates := gains(node, label) or free.get(label):
            sketch.mutations[node][k] = candidates[0].name
            free[label].remove(candidates[0])


def _take_germline(sketch: Sketch, problem: Problem | None) -> tuple[list[str], list[str]]:
    """The root's inherited variants, taken off it; and those that were judged by name alone.

    COMPASS's root also holds the founder's mutations, if no cell is normal.
    """
    roots = sketch.mutations.keys() - sketch.parents.keys()
    on_root = dict.fromkeys(name for root in roots for name in sketch.mutations[root])
    stated = _is_inherited(problem) if problem else {}
    germline = [name for name in on_root if stated.get(name, _may_be_inherited(name))]
    for root in roots:
        sketch.mutations[root] = [name for name in sketch.mutations[root] if name not in germline]
    return germline, [name for name in on_root if name not in stated]


def _is_inherited(problem: Problem) -> dict[str, bool]:
    """For the variants of which the input says so, by their frequency or outright."""
    loci, names, stated = problem.loci or Loci(), problem.mutations, dict[str, bool]()
    if (frequency := loci.population_frequency) is not None:
        stated |= {m: x > MIN_FREQUENCY for m, x in zip(names, frequency, strict=True) if x >= 0}
    if loci.germline is not None:
        stated |= {m: x == 1 for m, x in zip(names, loci.germline, strict=True) if x != MISSING}
    return stated | dict.fromkeys(problem.kept, False)


def _may_be_inherited(name: str) -> bool:
    _, consequence, change = annotation(name.partition("#")[0], "")
    alters_protein = consequence == "ITD" or (change and consequence != "silent")
    return name.startswith("SNP ") or not alters_protein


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


def _losses(variants: list[_Variant], sketch: Sketch) -> dict[str, list[str]]:
    """By node, the variants that its parent has and it lacks."""
    return {
        node: [v.name for v in variants if v.copies.get(node) == 0 and v.copies.get(parent, 0) > 0]
        for node, parent in sketch.parents.items()
    }


def _copy_changes(node: _Node) -> Iterator[CopyChange]:
    for text in (*node.CNA, *node.CNV, *(f"CNLOH {text}" for text in node.CNLOH)):
        if (event := _EVENT.fullmatch(text)) is None:
            raise InputError(f"{text!r} on {node.name} is no gain, loss or CNLOH. Correct it.")
        yield CopyChange(region=event[2], kind=_KINDS[event[1]])
