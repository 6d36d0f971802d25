"""A simulated tumour's history, as a Solution."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from clonekit import CellAssignments, Cells, CopyChange, Event, Problem, Solution, Tree
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_simulate.phylogeny import Phylogeny

T = TypeVar("T")


def truth(
    problem: Problem,
    phylogeny: Phylogeny,
    usage: Floats | None,
    *,
    cell_clones: Ints | None = None,
    cell_usage: Floats | None = None,
    events: Sequence[tuple[int, Event]] = (),
    copy_changes: Sequence[tuple[int, CopyChange]] = (),
    marked: Mapping[str, Iterable[int]] | None = None,
) -> Solution:
    """The true tree of `problem`, whose first mutations are the phylogeny's.

    `cell_clones` is as `pair_up` gives it, and `cell_usage` is clones by the cells' samples. Events
    and copy changes follow their clones. `marked` holds sets of mutations to name in `details`.
    """
    names, clones = problem.mutations, len(phylogeny.parents)

    def by_clone(pairs: Iterable[tuple[int, T]]) -> list[list[T]]:
        groups: list[list[T]] = [[] for _ in range(clones)]
        for clone, item in pairs:
            groups[clone].append(item)
        return groups

    columns: dict[str, Any] = {}
    if events:
        columns["events"] = by_clone(events)
    if copy_changes:
        columns["copy_changes"] = by_clone(copy_changes)
    if phylogeny.losses:
        columns["lost"] = by_clone((clone, names[m]) for m, clone in phylogeny.losses.items())
    if phylogeny.recurrences:
        again = by_clone((clone, names[m]) for m, clone in phylogeny.recurrences.items())
        columns["details"] = [{"gained_again": gains} if gains else {} for gains in again]
    marked = {"violations": [*phylogeny.losses, *phylogeny.recurrences], **(marked or {})}
    details = {
        k: listed for k, rows in marked.items() if (listed := [names[m] for m in sorted(rows)])
    }
    gained = by_clone(zip(phylogeny.origins.tolist(), names, strict=False))
    tree = Tree.from_parents(phylogeny.parents.tolist(), gained, usage=usage, **columns)
    solution = Solution(method="truth", samples=problem.samples, trees=(tree,), details=details)
    if problem.cells and cell_clones is not None:
        return _with_cells(solution, problem.cells, cell_clones, cell_usage)
    return solution


def _with_cells(
    solution: Solution, cells: Cells, cell_clones: Ints, usage: Floats | None
) -> Solution:
    """A doublet is on no node. One of two cells of a clone passes for a single cell."""
    nodes = list(solution.trees[0].nodes)
    first, second = cell_clones.T + 1  # as places in `nodes`
    members: list[list[str]] = [[] for _ in nodes]
    for cell in np.flatnonzero(first == second).tolist():
        members[first[cell]].append(cells.names[cell])
    for k in range(0 if members[0] else 1, len(nodes)):
        nodes[k] = nodes[k].replace(cells=members[k])
    fields: dict[str, Any] = {}
    if usage is not None:
        shares = np.vstack([1 - usage.sum(axis=0), usage]).tolist()
        nodes = [node.replace(cell_proportions=shares[k]) for k, node in enumerate(nodes)]
        fields["cell_samples"] = list(dict.fromkeys(cells.sample or ()))
    if (first != second).any():
        fields["cell_assignments"] = CellAssignments(
            cells=cells.names,
            clones=[nodes[k].id for k in first.tolist()],
            probability=np.ones(len(first)),
            doublet=(first != second).astype(np.float64),
        )
    return solution.replace(trees=[Tree(nodes=nodes)], **fields)
