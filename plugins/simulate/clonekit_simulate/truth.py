"""A simulated tumour's history, as a Solution."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from clonekit import Event, Problem, Solution, Tree
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_simulate.phylogeny import Phylogeny

T = TypeVar("T")


def truth(
    problem: Problem,
    phylogeny: Phylogeny,
    usage: Floats | None,
    *,
    cell_clones: Ints | None = None,
    events: Sequence[tuple[int, Event]] = (),
    marked: Mapping[str, Iterable[int]] | None = None,
) -> Solution:
    """The true tree of `problem`.

    `events` pairs each with its clone. `marked` holds sets of mutations to name in `details`.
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
    if problem.cells and cell_clones is not None:
        columns["cells"] = by_clone(zip(cell_clones.tolist(), problem.cells.names, strict=True))
    if phylogeny.losses:
        columns["lost"] = by_clone((clone, names[m]) for m, clone in phylogeny.losses.items())
    if phylogeny.recurrences:
        again = by_clone((clone, names[m]) for m, clone in phylogeny.recurrences.items())
        columns["details"] = [{"gained_again": gains} if gains else {} for gains in again]
    marked = {"violations": [*phylogeny.losses, *phylogeny.recurrences], **(marked or {})}
    details = {
        k: listed for k, rows in marked.items() if (listed := [names[m] for m in sorted(rows)])
    }
    gained = by_clone(zip(phylogeny.origins.tolist(), names, strict=True))
    tree = Tree.from_parents(phylogeny.parents.tolist(), gained, usage=usage, **columns)
    return Solution(method="truth", samples=problem.samples, trees=(tree,), details=details)
