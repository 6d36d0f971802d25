"""Whether one tree holds a set of characters; if none does, which of them are to blame."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit_spruce.found import new_found
from clonekit_spruce.insertion import Plan, search
from clonekit_spruce.instance import Instance
from clonekit_spruce.stack import NONE, VERTEX, Bits, Ints, Stack, new_stack

FIRST_STEPS = 500
GROWTH = 1.15
"""Each restart may take this many times the steps of the last."""
BLAME_STEPS = 20_000


@dataclass(frozen=True, eq=False)
class Start:
    """Where a search begins: under one founder, or with the normal cell open to any children."""

    founder: int | None
    """The candidate whose first state is the founder."""
    alive: Bits
    """The candidates that may be used."""


class Fit(NamedTuple):
    """A tree, with an order of its characters in which the search found it."""

    start: Start
    characters: list[int]
    tree: Ints


@dataclass
class Fitter:
    """Searches with restarts. The character that most often had no place moves to the front."""

    instance: Instance
    graph: Bits
    run: Run
    priority: list[float] = field(init=False)

    def __post_init__(self) -> None:
        # To begin with, frequent states go first: they have the fewest places.
        mass = np.bincount(
            self.instance.owners, self.instance.intervals[:, 0].mean(axis=1)
        ).tolist()
        self.priority = [max(mass[a:b], default=0) for a, b in self.instance.ranges.tolist()]

    def founding(self, start: Start) -> list[int]:
        """The founder's character, if there is one."""
        return [] if start.founder is None else [self.instance.candidates[start.founder].character]

    def ordered(self, start: Start, characters: Iterable[int]) -> list[int]:
        """The founder's character, then these by priority."""
        head = self.founding(start)
        return head + sorted(set(characters) - set(head), key=lambda c: (-self.priority[c], c))

    def begin(self, start: Start, order: Sequence[int]) -> tuple[Plan, Stack]:
        """A search for trees on all these characters."""
        instance = self.instance
        levels = instance.ranges[list(order)]
        if start.founder is not None:
            levels[0] = start.founder, start.founder + 1
        depth = sum(instance.depths[c] for c in order)
        stack = new_stack(instance.vertices, depth, len(order), start.alive)
        return Plan(levels, len(order), start.founder is not None), stack

    def fit(
        self,
        start: Start,
        characters: Iterable[int],
        optional: Iterable[int] = (),
        most_steps: float = np.inf,
    ) -> Fit | list[int] | None:
        """A tree on `characters` and those of `optional` that then fit, in the order given.

        If there is proved to be none, the characters that the proof used; None if undecided.
        """
        instance, order = self.instance, self.ordered(start, characters)
        extra, fixed = [c for c in optional if c not in order], len(self.founding(start))
        steps = float(FIRST_STEPS)
        for restart in count():
            plan, stack = self.begin(start, order + extra)
            plan = plan._replace(required=len(order), salt=restart)
            tree = new_found(stack.depth)
            arguments = (instance.vertices, self.graph, plan, stack, tree)
            found, over = search(*arguments, int(steps), self.run.stop_flag)
            if not (found or over) and extra and stack.is_past(len(order)):
                found, over = search(*arguments, 2**62, self.run.stop_flag)
            if found:
                return self._fit(start, tree.rows[0])
            if over:
                return order[: int(np.flatnonzero(stack.dead_ends).max(initial=0)) + 1]
            most_steps -= steps
            if most_steps <= 0 or self.run.stopped:
                break
            steps *= GROWTH
            worst = order.pop(fixed + int(stack.dead_ends[fixed : len(order)].argmax()))
            order.insert(fixed, worst)
        return None

    def blame(self, start: Start, conflict: list[int]) -> list[int]:
        """A part of a conflict that is still one, and as a rule has no character to spare."""
        needed = set(self.founding(start))
        while spare := [c for c in conflict if c not in needed]:
            rest = [c for c in conflict if c != spare[-1]]
            outcome = self.fit(start, rest, most_steps=BLAME_STEPS) if rest else None
            if isinstance(outcome, list):
                conflict = outcome
            elif self.run.stopped:
                break
            else:
                needed.add(spare[-1])
        return conflict

    def characters_of(self, tree: Ints) -> list[int]:
        """A tree's characters, in their order of insertion."""
        vertices = tree[:, VERTEX].tolist()
        owners = (self.instance.owners[v] for v in vertices[: vertices.index(NONE)])
        return list(dict.fromkeys(self.instance.candidates[k].character for k in owners))

    def _fit(self, start: Start, tree: Ints) -> Fit:
        return Fit(start, self.characters_of(tree), tree)
