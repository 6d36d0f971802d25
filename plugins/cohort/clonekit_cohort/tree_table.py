"""A table of many patients' trees, each of whom may have several candidates."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from clonekit import NORMAL, InputError, Loci, Node, Problem, Solution, Table, Tree
from clonekit.toolkit.text import is_blank

_ROOTS = ("root", "normal", "germline", "gl", "0", "-1")
_UNKNOWN = "?"


class _Row(NamedTuple):
    line: int
    node: str
    parent: str
    mutation: str
    gene: str


def is_tree_table(table: Table) -> bool:
    return table.has("node", "parent") and any(map(table.has, ("mutation", "gene")))


def read_trees(
    table: Table, patient: int
) -> Iterator[tuple[str, tuple[Solution, Problem] | InputError]]:
    """Each patient's trees, which count equally, and its mutations' genes."""
    if not len(table):
        raise InputError(f"{table.name} has a header but no rows. Check the step that wrote it.")
    texts = (
        table.texts(name) if table.has(name) else [""] * len(table)
        for name in ("tree", "node", "parent", "mutation", "gene")
    )
    patients: dict[str, dict[str, list[_Row]]] = {}
    for row, (name, tree, *cells) in enumerate(zip(table.texts(patient), *texts, strict=True)):
        if not name or not cells[0]:
            table.refuse(row, f"the row names no {'node' if name else 'patient'}. Fill that in.")
        patients.setdefault(name, {}).setdefault(tree, []).append(_Row(table.lines[row], *cells))
    for name, candidates in patients.items():
        genes: dict[str, str] = {}
        try:
            trees = [_tree(table.name, rows, genes) for rows in candidates.values()]
        except InputError as error:
            yield name, error
        else:
            loci = Loci(gene=tuple(genes.values()))
            problem = Problem(patient=name, mutations=tuple(genes), loci=loci)
            yield name, (Solution(patient=name, trees=tuple(trees)), problem)


def _tree(file: str, rows: list[_Row], genes: dict[str, str]) -> Tree:
    """It adds to `genes`. A name that is on several nodes is a further hit on each."""
    gained: dict[str, list[str]] = {row.node: [] for row in rows}
    parents: dict[str, str] = {}
    hits: Counter[str] = Counter()
    for line, node, parent, mutation, gene in {row[1:]: row for row in rows}.values():
        if parent not in gained:
            parent = parent.removesuffix(".0")  # a data frame with blanks writes 4 as 4.0
        if parent not in gained and not is_blank(parent) and parent.lower() not in _ROOTS:
            raise InputError(
                f"{file}, line {line}: its parent {parent!r} is no node. Add it, or leave the "
                "parent empty."
            )
        parent = parent if parent in gained or parent == _UNKNOWN else NORMAL
        if parents.setdefault(node, parent) != parent:
            raise InputError(
                f"{file}, line {line}: node {node!r} has another parent above. Give each node "
                "one, and number a patient's trees in a column 'tree'."
            )
        if named := [text for text in (mutation, gene) if not is_blank(text)]:
            hits[name := named[0]] += 1
            gained[node].append(f"{name}#{hits[name]}" if hits[name] > 1 else name)
            genes[gained[node][-1]] = named[-1]
    root = Node(id=NORMAL, parent=None, mutations=tuple(gained.pop(NORMAL, ())))
    # A clone whose parent is unknown lies somewhere under the founder, if there is one.
    unknown = {k for k in gained if parents[k] == _UNKNOWN and _UNKNOWN not in gained}
    founder = next((k for k in gained if parents[k] == NORMAL), NORMAL)
    parents |= dict.fromkeys(unknown, founder)
    clones = (
        Node(id=k, parent=parents[k], mutations=tuple(own), parent_unknown=k in unknown)
        for k, own in gained.items()
    )
    try:
        return Tree(nodes=(root, *clones))
    except ValueError:
        raise InputError(
            f"{file}, line {rows[0].line}: the tree that starts here has a cycle, or a mutation "
            "in the normal cell. Give one rooted tree."
        ) from None
