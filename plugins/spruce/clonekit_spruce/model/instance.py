"""Candidates laid out for the search, with linked events and the trunk as shared nodes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clonekit import Problem, UnsuitableInputError
from clonekit.toolkit.arrays import Bools, Floats, Ints, Words
from clonekit.toolkit.bits import pack
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_spruce.model.characters import Characters
from clonekit_spruce.model.frequencies import TOLERANCE, Candidate

SCALE = 2**28
"""A frequency of 1, as an integer. Sums of a few such still fit 32 bits."""
MAX_CANDIDATES = 10_000
"""The compatibility graph grows with the square of this."""
UNSHARED, TRUNK = -1, 0
"""Two values of `Vertices.group`."""


class Vertices(NamedTuple):
    """The states that the search may place. Each candidate's come in a run, parents first."""

    first: Ints
    """Where each candidate's run starts, and where the last ends."""
    parent: Ints
    """In the state tree; ROOT under the normal state."""
    group: Ints
    """The vertices of a group must share one node: they are the trunk, or one linked event."""
    lower: Ints
    """Vertices by samples: the least cumulative frequency, times SCALE."""
    upper: Ints
    """The most, with the tolerance."""
    all_cells: int
    """The most that the normal cell's children may sum to."""


@dataclass(frozen=True)
class Instance:
    """Every character's candidates, as arrays."""

    candidates: list[Candidate]
    ranges: Ints
    """Per character, where its candidates start and end."""
    sizes: list[int]
    """Per character, the most vertices that one of its candidates has."""
    vertices: Vertices
    owners: list[int]
    """Per vertex, its candidate."""
    states: list[list[int]]
    """Per vertex, its states in that state tree: one, but for the trunk."""
    intervals: Floats
    """Vertices by 3 by samples: the cumulative frequency's lower end, estimate and upper end."""
    labels: Ints
    """Per vertex, a number shared by all that are the same event, whatever their state tree."""
    usable: Bools
    """Per candidate, False if its states cannot be one with the trunk, as they should."""
    compatible: Words
    """Candidates by candidates. It starts from the clashes of links; step 2 prunes it."""

    @property
    def samples(self) -> int:
        return int(self.intervals.shape[2])

    def candidate_of(self, vertex: int) -> Candidate:
        return self.candidates[self.owners[vertex]]


def instance_of(problem: Problem, characters: Characters, polyclonal: bool) -> Instance:
    """The characters laid out for the search; purity fixes the trunk of a single founder."""
    if (count := len(characters.candidates)) > MAX_CANDIDATES:
        raise UnsuitableInputError(
            f"spruce takes at most {MAX_CANDIDATES:,} pairs of a mutation and a state tree, and "
            f"this input has {count:,}. Cluster the mutations, or use --merge-snvs."
        )
    links = [character.link for character in characters.searched]
    purity = None if polyclonal else problem.purity
    return lay_out(characters.candidates, links, len(problem.samples), purity)


def lay_out(
    candidates: list[Candidate],
    links: Sequence[int | None],
    samples: int,
    purity: Floats | None = None,
) -> Instance:
    """Lay out candidates, which come by character. With `purity`, the trunk is one node."""
    events = [_linked_events(c, links[c.character]) for c in candidates]
    trunks = _trunks(candidates, events, purity)
    groups: dict[Hashable, int] = {"trunk": TRUNK}
    labels: dict[Hashable, int] = {}
    rows: list[tuple[int, int, int]] = []
    first, owners, states, intervals = [0], [], [], []
    usable = np.ones(len(candidates), dtype=np.bool_)
    for k, (candidate, linked, trunk) in enumerate(zip(candidates, events, trunks, strict=True)):
        tree = candidate.state_tree
        parts = [[i] for i in range(1, len(tree.states)) if i not in trunk]
        if trunk:
            usable[k] = all(tree.parents[i] not in (0, *trunk[:-1]) for (i,) in parts)
            parts.insert(0, trunk)
        vertex_of = {i: first[k] + j for j, part in enumerate(parts) for i in part}
        for part in parts:
            top = part[0]
            shared = "trunk" if part is trunk else linked.get(top)
            group = groups.setdefault(shared, len(groups)) if shared else UNSHARED
            event = shared or (candidate.character, tree.states[top])
            label = labels.setdefault(event, len(labels))
            rows.append((vertex_of.get(tree.parents[top], ROOT), group, label))
            interval = candidate.cumulative[top]
            if purity is not None and part is trunk:
                ends = candidate.cumulative[trunk]
                interval = np.array([ends[:, 0].max(axis=0), purity, ends[:, 2].min(axis=0)])
                usable[k] &= (interval[0] <= interval[2] + TOLERANCE).all()
            owners.append(k)
            states.append(part)
            intervals.append(interval)
        first.append(len(rows))

    parents, group_of, label_of = np.array(rows, dtype=np.int64).reshape(-1, 3).T.copy()
    table = np.array(intervals).reshape(-1, 3, samples)
    lower = (table[:, 0] * SCALE).astype(np.int64)
    upper = ((table[:, 2] + TOLERANCE) * SCALE).astype(np.int64)
    all_cells = int((1 + TOLERANCE) * SCALE)
    ends_at = np.searchsorted([c.character for c in candidates], range(len(links) + 1))
    runs = np.array(first, dtype=np.int64)
    return Instance(
        candidates=candidates,
        ranges=np.column_stack([ends_at[:-1], ends_at[1:]]),
        sizes=np.maximum.reduceat(np.diff(runs), ends_at[:-1]).tolist(),
        vertices=Vertices(runs, parents, group_of, lower, upper, all_cells),
        owners=owners,
        states=states,
        intervals=table,
        labels=label_of,
        usable=usable,
        compatible=_without_clashes(events, trunks, usable),
    )


def _linked_events(candidate: Candidate, link: int | None) -> dict[int, Hashable]:
    """The states that a copy-number change leads into, with a name for that shared change."""
    if link is None:
        return {}
    tree = candidate.state_tree
    edge = tree.mutation_edge
    return {i: (link, x, y) for i, (x, y, _) in enumerate(tree.states) if i and i != edge}


def _trunks(
    candidates: list[Candidate], events: list[dict[int, Hashable]], purity: Floats | None
) -> list[list[int]]:
    """Per candidate, the path of its states that lies in the trunk."""
    trunks: list[list[int]] = [[] for _ in candidates]
    if purity is None:
        return trunks
    clonal = purity - TOLERANCE
    for k, candidate in enumerate(candidates):
        mutation = candidate.state_tree.mutation
        if mutation and (candidate.mutated[2] >= clonal).all():
            trunks[k] = candidate.state_tree.path(mutation)
    # A change that precedes one truncal SNV is truncal for every character linked to it.
    truncal = {linked.get(i) for linked, trunk in zip(events, trunks, strict=True) for i in trunk}
    for k, (candidate, linked) in enumerate(zip(candidates, events, strict=True)):
        for i, event in linked.items():
            if event in truncal and (candidate.cumulative[i, 2] >= clonal).all():
                trunks[k] = max(trunks[k], candidate.state_tree.path(i), key=len)
    return trunks


def _without_clashes(
    events: list[dict[int, Hashable]], trunks: list[list[int]], usable: Bools
) -> Words:
    """All pairs, but for those that put one linked event both inside and outside the trunk."""
    compatible = pack(usable) * usable[:, None]
    sides: dict[Hashable, tuple[list[int], list[int]]] = {}
    for k, (linked, trunk) in enumerate(zip(events, trunks, strict=True)):
        for i, event in linked.items():
            sides.setdefault(event, ([], []))[i in trunk].append(k)
    for outside, inside in filter(all, sides.values()):
        for these, those in ((outside, inside), (inside, outside)):
            compatible[these] &= ~pack(np.isin(np.arange(len(usable)), those))
    return compatible
