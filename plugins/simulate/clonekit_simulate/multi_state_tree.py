"""Random multi-state perfect phylogenies, with a vertex per character and state."""

from random import Random
from typing import NamedTuple

from clonekit import InputError
from clonekit_simulate.loci import NORMAL_STATE, State
from clonekit_simulate.state_trees import StateTree, random_state_tree

MAX_STATE_TREES = 10_000  # state trees; further characters reuse them


class Change(NamedTuple):
    """A vertex of the multi-state tree: a character enters a state."""

    character: int
    before: State
    after: State


class MultiStateTree:
    """A random tree that is consistent with a random state tree per character."""

    def __init__(self, characters: int, polyclonal: bool, random: Random) -> None:
        self.parents: list[int] = []
        self.changes: list[Change] = []
        self._random = random
        self._children: dict[int, list[int]] = {-1: []}
        self._vertex: dict[tuple[int, State], int] = {}
        self._top = -1  # the vertex under which a character's first state goes

        drawn = [random_state_tree(random) for _ in range(min(characters, MAX_STATE_TREES))]
        state_trees = drawn + random.choices(drawn, k=characters - len(drawn))
        turns = [c for c, state_tree in enumerate(state_trees) for _ in state_tree]
        if not polyclonal:
            founder = random.randrange(characters)
            while _forks_at_once(state_trees[founder]):
                state_trees[founder] = random_state_tree(random)
            turns = [c for c in turns if c != founder] + [founder] * (len(state_trees[founder]) - 1)
        random.shuffle(turns)
        due = [iter(state_tree.items()) for state_tree in state_trees]
        for character in turns if polyclonal else [founder, *turns]:
            after, before = next(due[character])
            self._vertex[character, after] = self._add_leaf(Change(character, before, after))
            self._top = -1 if polyclonal else 0

    def repeat_states(self, count: int) -> list[int]:
        """Break infinite alleles: one state each of `count` characters arises again. Lists them."""
        # With one founder, its own state has nowhere else to arise.
        eligible = self.changes[self._top + 1 :]
        one_each = {c.character: c for c in self._random.sample(eligible, len(eligible))}
        if count > len(one_each):
            raise InputError(
                f"--violations is {count:,}, but the tree drawn allows only {len(one_each):,}. "
                "Lower --violations, or raise --mutations."
            )
        repeated = sorted(self._random.sample(sorted(one_each), count))
        for character in repeated:
            self._add_leaf(one_each[character])
        return repeated

    def _add_leaf(self, change: Change) -> int:
        """Add a leaf under a random vertex at which the character is in its `before` state."""
        parent = self._vertex.get((change.character, change.before), self._top)
        while True:
            below = self._children[parent]
            pick = self._random.randint(0, len(below))
            if pick == len(below) or self.changes[below[pick]].character == change.character:
                break
            parent = below[pick]
        vertex = len(self.parents)
        below.append(vertex)
        self._children[vertex] = []
        self.parents.append(parent)
        self.changes.append(change)
        return vertex


def _forks_at_once(state_tree: StateTree) -> bool:
    return list(state_tree.values()).count(NORMAL_STATE) > 1
