"""The simulations of El-Kebir et al. 2016, supplement B.1 and Figure S3D."""

from random import Random
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clonekit import (
    CopyNumber,
    Event,
    Frequencies,
    InputError,
    Problem,
    Simulation,
    Simulator,
    derive,
)
from clonekit_simulate.loci import NORMAL_STATE, State, mixing_proportions, vaf
from clonekit_simulate.mixing import all_seen, flat_mixture
from clonekit_simulate.phylogeny import Floats, Phylogeny, depth_first
from clonekit_simulate.sequencing import draw_reads, numbered
from clonekit_simulate.settings import Coverage, Mutations, Samples, Settings
from clonekit_simulate.state_trees import StateTree, random_state_tree
from clonekit_simulate.truth import truth

CONFIDENCE = 0.99
SAMPLED = 2 / 3  # the chance that a sample holds a given clone
MOST_DRAWN = 10_000  # state trees; further characters reuse them


class Change(NamedTuple):
    """A vertex of the multi-state tree: a character enters a state."""

    character: int
    before: State
    after: State


class Spruce(Simulator):
    name = "spruce"
    summary = "VAFs and copy-number mixtures of a multi-state tree (SPRUCE paper)."

    class Options(Settings):
        mutations: Mutations = 5
        samples: Samples = 5
        coverage: Coverage = 1000
        violations: int = Field(default=0, ge=0, description="States that arise a second time.")
        polyclonal: bool = Field(
            default=False, description="Let the normal cell have several children."
        )

    def simulate(self, options: Options, rng: Generator) -> Simulation:
        random = Random(rng.bytes(16))  # far quicker than numpy at one number a time
        tree = _MultiStateTree(options.mutations, options.polyclonal, random)
        first_time = len(tree.changes)
        repeated = tree.repeat_states(options.violations)
        parents, order = depth_first(tree.parents)
        changes = [tree.changes[vertex] for vertex in order]
        characters, before, after = map(np.array, zip(*changes, strict=True))
        mutating = (before[:, 2] == 0) & (after[:, 2] > 0) & (np.array(order) < first_time)
        phylogeny = Phylogeny(parents, np.flatnonzero(mutating)[np.argsort(characters[mutating])])

        usage = flat_mixture(all_seen(len(parents), options.samples, SAMPLED, rng), rng)
        prevalence = phylogeny.prevalence(usage)
        copy_number = CopyNumber.from_shares(
            *mixing_proportions(options.mutations, characters, before, after, prevalence)
        )
        mutated_copies = np.zeros((options.mutations, options.samples))
        np.add.at(mutated_copies, characters, (after - before)[:, 2:] * prevalence)
        problem = Problem(
            mutations=numbered("m", options.mutations),
            samples=numbered("s", options.samples),
            frequencies=_observed(vaf(mutated_copies, copy_number), options.coverage, rng),
            copy_number=copy_number,
        )

        names = problem.mutations
        events = [
            (clone, Event(mutation=names[change.character], state=change.after))
            for clone, change in enumerate(changes)
        ]
        violations = {"violations": [names[c] for c in repeated]} if repeated else {}
        history = truth(problem, phylogeny, usage, events=events, **violations)
        return Simulation(problem, history, ("spruce",))


def _observed(exact: Floats, coverage: int, rng: Generator) -> Frequencies:
    if not coverage:
        return Frequencies(unit="vaf", value=exact)
    reads = draw_reads(exact, coverage, rng)
    lower, upper = derive.beta_intervals(reads.variant, reads.total, CONFIDENCE)
    value = reads.variant / np.maximum(reads.total, 1)
    return Frequencies(unit="vaf", value=value, lower=lower, upper=upper)


class _MultiStateTree:
    """A random tree that is consistent with a random state tree per character."""

    def __init__(self, characters: int, polyclonal: bool, random: Random) -> None:
        self.parents: list[int] = []
        self.changes: list[Change] = []
        self._random = random
        self._children: dict[int, list[int]] = {-1: []}
        self._vertex: dict[tuple[int, State], int] = {}
        self._top = -1  # where a character's first state may hang from

        drawn = [random_state_tree(random) for _ in range(min(characters, MOST_DRAWN))]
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
            self._vertex[character, after] = self._hang(Change(character, before, after))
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
            self._hang(one_each[character])
        return repeated

    def _hang(self, change: Change) -> int:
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
