"""From the search's trees to clonekit's."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from clonekit import NORMAL, Event, Node, Tree
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit_spruce.model.frequencies import Character
from clonekit_spruce.model.instance import Instance
from clonekit_spruce.search.stack import Records
from clonekit_spruce.solution.events import describe
from clonekit_spruce.solution.usages import usages


@dataclass
class TreeMaker:
    """Gives a tree its mutations, events, usages and support."""

    instance: Instance
    characters: list[Character]
    names: list[str]
    """What to call each character."""

    def trees(self, rows: Records, support: Ints | None = None, counted: int = 1) -> Iterator[Tree]:
        """`support` is labels by labels, and counts trees out of `counted`."""
        labels = self.instance.labels.tolist()
        numbers = [str(k + 1) for k in range(rows.shape[1])]
        changes_at = cache(self._changes_at)

        @cache  # the trees have most of their nodes in common
        def node(
            vertices: tuple[int, ...], above: int, ids: tuple[str, str], shares: bytes
        ) -> Node:
            changes = [changes_at(v) for v in vertices]
            times = None if support is None else support.item(above, labels[vertices[0]])
            return Node(
                id=ids[0],
                parent=ids[1],
                mutations=[m for gained, _ in changes for m in gained],
                events=[event for _, events in changes for event in events],
                proportions=np.frombuffer(shares).tolist(),
                support=None if times is None else times / counted,
            )

        @cache
        def normal(shares: bytes) -> Node:
            return Node(id=NORMAL, parent=None, proportions=np.frombuffer(shares).tolist())

        all_shares, orders = usages(self.instance, rows)
        for t, (row, order) in enumerate(zip(rows.tolist(), orders.tolist(), strict=True)):
            shares, nodes = all_shares[t], [k for k in order if k != ROOT]
            members: dict[int, tuple[int, ...]] = {}
            for vertex, k, _ in row:
                if vertex == ABSENT:
                    break
                members[k] = (*members.get(k, ()), vertex)
            # The tree to read is numbered from the top; the rest so that they share more nodes.
            ids = {ROOT: NORMAL} | dict(zip(members if t else nodes, numbers, strict=False))
            clones = [normal(shares[ROOT].tobytes())]
            for k in nodes:
                _, _, parent = row[k]
                above = ROOT if parent == ROOT else labels[members[parent][0]]
                clones.append(node(members[k], above, (ids[k], ids[parent]), shares[k].tobytes()))
            yield Tree(nodes=tuple(clones))

    def _changes_at(self, vertex: int) -> tuple[tuple[str, ...], list[Event]]:
        """The mutations that a vertex gains, and its events."""
        character, tree, _, _ = self.instance.candidate_of(vertex)
        name, mutations = self.names[character], self.characters[character].mutations
        events: list[Event] = []
        for i in self.instance.states[vertex]:
            state = tree.states[i]
            words = describe(name, tree.states[tree.parents[i]], state)
            events += (Event(mutation=m, state=state, description=words) for m in mutations)
        gained = mutations if tree.mutation in self.instance.states[vertex] else ()
        return gained, events
