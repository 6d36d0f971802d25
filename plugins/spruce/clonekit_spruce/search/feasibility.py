"""Whether one tree holds a set of characters; if none does, which of them conflict."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Words
from clonekit.toolkit.bits import pack
from clonekit_spruce.model.instance import Instance
from clonekit_spruce.search.buffer import new_buffer, vertices_of
from clonekit_spruce.search.insertion import search
from clonekit_spruce.search.stack import Plan, Records, Stack, new_stack

FIRST_STEPS = 500
GROWTH = 1.15
"""Each restart may take this many times the steps of the last."""
CONFLICT_STEPS = 20_000
"""The work spent on showing that a conflict can do without one of its characters."""


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The trees under one founder, or those in which the normal cell may have any children."""

    founder: int | None
    """The candidate whose first state is the founder."""
    domain: Words
    """The set of candidates that may be used."""


class Witness(NamedTuple):
    """A tree, which shows that its characters fit together."""

    subproblem: Subproblem
    characters: list[int]
    """In their order of insertion."""
    tree: Records


@dataclass
class TreeFinder:
    """Searches with geometric restarts. The character that failed most often moves to the front."""

    instance: Instance
    graph: Words
    """The compatibility graph, as far as it is known."""
    run: Run

    def __post_init__(self) -> None:
        # To begin with, frequent states go first: they have the fewest places.
        instance = self.instance
        self.polyclonal = Subproblem(None, pack(instance.usable))
        mass = np.bincount(instance.owners, instance.intervals[:, 0].mean(axis=1)).tolist()
        self.priority = [max(mass[a:b], default=0) for a, b in instance.ranges.tolist()]

    def founding(self, subproblem: Subproblem) -> list[int]:
        """The founder's character, if there is one."""
        founder = subproblem.founder
        return [] if founder is None else [self.instance.candidates[founder].character]

    def ordered(self, subproblem: Subproblem, characters: Iterable[int]) -> list[int]:
        """The founder's character, then these by priority."""
        head = self.founding(subproblem)
        return head + sorted(set(characters) - set(head), key=lambda c: (-self.priority[c], c))

    def begin(self, subproblem: Subproblem, order: Sequence[int]) -> tuple[Plan, Stack]:
        """A search for trees on all these characters."""
        instance, founder = self.instance, subproblem.founder
        levels = instance.ranges[list(order)]
        if founder is not None:
            levels[0] = founder, founder + 1
        capacity = sum(instance.sizes[c] for c in order)
        stack = new_stack(capacity, instance.samples, len(order), subproblem.domain)
        return Plan(levels, len(order), founder is not None), stack

    def find(
        self,
        subproblem: Subproblem,
        characters: Iterable[int],
        optional: Iterable[int] = (),
        max_steps: float = np.inf,
    ) -> Witness | list[int] | None:
        """A tree on `characters` and those of `optional` that then fit, in the order given.

        If there is proved to be none, a conflict: the characters that the proof used. None if
        undecided.
        """
        order = self.ordered(subproblem, characters)
        extra, fixed = [c for c in optional if c not in order], len(self.founding(subproblem))
        steps = float(FIRST_STEPS)
        for restart in count():
            plan, stack = self.begin(subproblem, order + extra)
            plan = plan._replace(required=len(order), seed=restart)
            buffer = new_buffer(stack.capacity)
            arguments = (self.instance.vertices, self.graph, plan, stack, buffer)
            found, over = search(*arguments, int(steps), self.run.stop_flag)
            paused_at = stack.frames[stack.cursor[0].depth]
            if not (found or over) and extra and paused_at.level >= len(order):
                found, over = search(*arguments, 2**62, self.run.stop_flag)
            if found:
                return self.witness(subproblem, buffer.rows[0])
            if over:
                return order[: int(np.flatnonzero(stack.failures).max(initial=0)) + 1]
            max_steps -= steps
            if max_steps <= 0 or self.run.stopped:
                break
            steps *= GROWTH
            order.insert(fixed, order.pop(fixed + int(stack.failures[fixed : len(order)].argmax())))
        return None

    def minimal_conflict(self, subproblem: Subproblem, conflict: list[int]) -> list[int]:
        """The deletion filter: drop each character that the conflict provably does not need."""
        needed = set(self.founding(subproblem))
        while untried := [c for c in conflict if c not in needed]:
            rest = [c for c in conflict if c != untried[-1]]
            result = self.find(subproblem, rest, max_steps=CONFLICT_STEPS) if rest else None
            if isinstance(result, list):
                conflict = result
            elif self.run.stopped:
                break
            else:
                needed.add(untried[-1])
        return conflict

    def witness(self, subproblem: Subproblem, tree: Records) -> Witness:
        candidates = (self.instance.candidate_of(v) for v in vertices_of(tree))
        return Witness(subproblem, list(dict.fromkeys(c.character for c in candidates)), tree)
