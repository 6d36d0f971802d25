"""From the search's trees to clonekit's."""

from dataclasses import dataclass, field
from typing import NamedTuple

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

    def tree(self, found: Ints, support: Longs | None = None, counted: int = 1) -> Tree:
        """`support` is labels by labels, and counts trees out of `counted`."""
        shares = usages(self.instance, found).tolist()
        labels = self.instance.labels
        frames = found.tolist()
        ids, parents, changes = {0: NORMAL}, {}, {}
        for vertex, node, parent in frames:
            if vertex == NONE:
                break
            new = self._changes.get(vertex) or self._describe(vertex)
            if node in ids:
                old = changes[node]
                changes[node] = _Changes(old.mutations + new.mutations, old.events + new.events)
            else:
                ids[node], parents[node], changes[node] = str(len(ids)), parent, new
        nodes = [Node(id=NORMAL, parent=None, proportions=shares[0])]
        for node, parent in parents.items():
            above = labels[frames[parent - 1][0]] if parent else ROOT_LABEL
            times = None if support is None else support.item(above, labels[frames[node - 1][0]])
            nodes.append(
                Node(
                    id=ids[node],
                    parent=ids[parent],
                    mutations=changes[node].mutations,
                    events=changes[node].events,
                    proportions=shares[node],
                    support=None if times is None else times / counted,
                )
            )
        return Tree(nodes=tuple(nodes))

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
