"""From the search's trees to clonekit's."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from clonekit import NORMAL, Event, Node, Tree
from clonekit_spruce.frequencies import Character
from clonekit_spruce.instance import ROOT_LABEL, Instance
from clonekit_spruce.stack import NONE, Ints, Longs
from clonekit_spruce.usages import usages
from clonekit_spruce.wording import describe


class _Changes(NamedTuple):
    mutations: tuple[str, ...]
    events: tuple[Event, ...]


@dataclass
class TreeMaker:
    """Gives a tree its mutations, events, usages and support."""

    instance: Instance
    characters: list[Character]
    names: list[str]
    """What to call each character."""
    _changes: dict[int, _Changes] = field(default_factory=dict)

    def trees(self, rows: Ints, support: Longs | None = None, counted: int = 1) -> Iterator[Tree]:
        """`support` is labels by labels, and counts trees out of `counted`."""
        labels = self.instance.labels.tolist()

        @cache  # the trees have most of their nodes in common
        def node(
            vertices: tuple[int, ...], above: int, ids: tuple[str, str], shares: bytes
        ) -> Node:
            changes = [self._changes.get(v) or self._describe(v) for v in vertices]
            times = None if support is None else support.item(above, labels[vertices[0]])
            return Node(
                id=ids[0],
                parent=ids[1],
                mutations=[m for change in changes for m in change.mutations],
                events=[event for change in changes for event in change.events],
                proportions=np.frombuffer(shares).tolist(),
                support=None if times is None else times / counted,
            )

        for row, shares in zip(rows, usages(self.instance, rows), strict=True):
            ids, names = {0: NORMAL}, {0: ROOT_LABEL}
            parents: dict[int, int] = {}
            members: dict[int, tuple[int, ...]] = {}
            for vertex, k, parent in row.tolist():
                if vertex == NONE:
                    break
                if k in ids:
                    members[k] += (vertex,)
                else:
                    ids[k], names[k] = str(len(ids)), labels[vertex]
                    members[k], parents[k] = (vertex,), parent
            normal = Node(id=NORMAL, parent=None, proportions=shares[0].tolist())
            clones = [
                node(members[k], names[parent], (ids[k], ids[parent]), shares[k].tobytes())
                for k, parent in parents.items()
            ]
            yield Tree(nodes=(normal, *clones))

    def _describe(self, vertex: int) -> _Changes:
        character, tree, _, _ = self.instance.candidates[self.instance.owners[vertex]]
        name, mutations = self.names[character], self.characters[character].mutations
        events = []
        for i in self.instance.states[vertex]:
            words = describe(name, tree.states[tree.parents[i]], tree.states[i])
            events += [
                Event(mutation=m, state=tree.states[i], description=words) for m in mutations
            ]
        gained = mutations if tree.mutation in self.instance.states[vertex] else ()
        changes = self._changes[vertex] = _Changes(gained, tuple(events))
        return changes
