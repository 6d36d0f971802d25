"""Candidates laid out for the search, with linked events and the trunk as shared nodes."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import accumulate, product

import numpy as np
from numpy.typing import NDArray

from clonekit_spruce.frequencies import TOLERANCE, Candidate, Floats
from clonekit_spruce.stack import NONE, Bits, Ints, Vertices

SCALE = 2**28
"""A frequency of 1, as an integer. Sums of a few such still fit 32 bits."""
TRUNK_SLOT = 0
ROOT_LABEL = 0


@dataclass(frozen=True)
class Instance:
    """Every character's candidates, as arrays."""

    candidates: list[Candidate]
    ranges: Ints
    """Per character, where its candidates start and end."""
    depths: list[int]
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
    label_count: int
    usable: NDArray[np.bool_]
    """Per candidate, False if its states cannot be one with the trunk, as they should."""
    compatible: Bits
    """Candidates by candidates. It starts from the clashes of links; step 2 prunes it."""


def lay_out(
    candidates: list[Candidate],
    links: Sequence[int | None],
    samples: int,
    purity: Floats | None = None,
) -> Instance:
    """Lay out candidates, which come by character. With `purity`, the trunk is one node."""
    events = [_linked_events(c, links[c.character]) for c in candidates]
    trunks = _trunks(candidates, events, purity)
    slots: dict[Hashable, int] = {"trunk": TRUNK_SLOT}
    labels: dict[Hashable, int] = {"root": ROOT_LABEL}
    rows: list[tuple[int, int, int]] = []
    first, owners, states, intervals = [0], [], [], []
    usable = np.ones(len(candidates), dtype=np.bool_)
    for k, (candidate, linked, trunk) in enumerate(zip(candidates, events, trunks, strict=True)):
        tree = candidate.state_tree
        groups = [[i] for i in range(1, len(tree.states)) if i not in trunk]
        if trunk:
            usable[k] = all(tree.parents[i] not in (0, *trunk[:-1]) for (i,) in groups)
            groups.insert(0, trunk)
        vertex_of = {i: first[k] + j for j, group in enumerate(groups) for i in group}
        for group in groups:
            top = group[0]
            shared = "trunk" if group is trunk else linked.get(top)
            rows.append(
                (
                    vertex_of.get(tree.parents[top], NONE),
                    slots.setdefault(shared, len(slots)) if shared else NONE,
                    labels.setdefault(
                        shared or (candidate.character, tree.states[top]), len(labels)
                    ),
                )
            )
            interval = candidate.cumulative[top]
            if purity is not None and group is trunk:
                ends = candidate.cumulative[trunk]
                interval = np.array([ends[:, 0].max(axis=0), purity, ends[:, 2].min(axis=0)])
                usable[k] &= (interval[0] <= interval[2] + TOLERANCE).all()
            owners.append(k)
            states.append(group)
            intervals.append(interval)
        first.append(len(rows))

    above, slot, label = np.array(rows, dtype=np.int32).reshape(-1, 3).T.copy()
    table = np.array(intervals).reshape(-1, 3, samples)
    lower = (table[:, 0] * SCALE).astype(np.int32)
    upper = ((table[:, 2] + TOLERANCE) * SCALE).astype(np.int32)
    whole = int((1 + TOLERANCE) * SCALE)
    counts, depths = [0] * len(links), [0] * len(links)
    for k, candidate in enumerate(candidates):
        counts[candidate.character] += 1
        depths[candidate.character] = max(depths[candidate.character], first[k + 1] - first[k])
    ends_at = list(accumulate(counts, initial=0))
    return Instance(
        candidates=candidates,
        ranges=np.array([ends_at[:-1], ends_at[1:]], dtype=np.int32).T.copy(),
        depths=depths,
        vertices=Vertices(np.array(first, dtype=np.int32), above, slot, lower, upper, whole),
        owners=owners,
        states=states,
        intervals=table,
        labels=label,
        label_count=len(labels),
        usable=usable,
        compatible=_without_clashes(events, trunks, usable),
    )


def packed(flags: NDArray[np.bool_]) -> Bits:
    """The last axis as a bit set."""
    padded = np.zeros((*flags.shape[:-1], flags.shape[-1] // 64 * 64 + 64), dtype=np.bool_)
    padded[..., : flags.shape[-1]] = flags
    return np.packbits(padded, axis=-1, bitorder="little").view(np.uint64)


def unpacked(bits: Bits, count: int) -> NDArray[np.bool_]:
    """The inverse of `packed`."""
    return np.unpackbits(bits.view(np.uint8), axis=-1, count=count, bitorder="little").view(
        np.bool_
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
    events: list[dict[int, Hashable]], trunks: list[list[int]], usable: NDArray[np.bool_]
) -> Bits:
    """All pairs, but for those that put one linked event both inside and outside the trunk."""
    compatible = packed(usable) * usable[:, None]
    sides: dict[Hashable, tuple[list[int], list[int]]] = {}
    for k, (linked, trunk) in enumerate(zip(events, trunks, strict=True)):
        for i, event in linked.items():
            sides.setdefault(event, ([], []))[i in trunk].append(k)
    for outside, inside in sides.values():
        for k, j in (*product(outside, inside), *product(inside, outside)):
            compatible[k, j >> 6] &= ~np.uint64(1 << (j & 63))
    return compatible
