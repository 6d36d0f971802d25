"""Step 1: the state trees that fit a character, and the frequencies that each implies (B.5)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats
from clonekit_spruce.model.state_trees import CopyState, StateTree, valid_state_trees

TOLERANCE = 1e-4
"""By how much a VAF or a sum of frequencies may miss: files round their figures."""
MAX_COPY_STATES = 8


@dataclass(frozen=True)
class Character:
    """A locus, with its measurements."""

    mutations: tuple[str, ...]
    """The Problem's mutations that it stands for."""
    vaf: Floats
    """3 by samples: the interval's lower end, the estimate, and the upper end."""
    copy_states: tuple[CopyState, ...]
    proportions: Floats
    """Copy-number states by samples: the mixing proportions."""
    link: int | None = None
    """Shared by characters that lie under the same copy-number events."""


class Candidate(NamedTuple):
    """A character with one of its compatible state trees.

    The arrays are 3 (lower end, estimate, upper end) by samples, with states first if they have
    them. Equations 6 and 7 leave only the mutation edge's state free within an interval.
    """

    character: int
    state_tree: StateTree
    cumulative: Floats
    """The frequency of each state together with the states below it."""
    mutated: Floats
    """The share of all cells that carry the SNV: equation 1, before dividing by purity."""


class _Coefficients(NamedTuple):
    """Each state tree as linear maps of the mixing proportions, with the free frequency at 0."""

    state_trees: tuple[StateTree, ...]
    copies: Floats
    """Trees by copy-number states: z."""
    mutating: Floats
    """Trees by copy-number states: 1 at (x*, y*)."""
    below: Floats
    """Trees by states by copy-number states: 1 where the latter is under the former."""
    free: Floats
    """Trees by states: 1 at (x*, y*, 1)."""


def candidates(index: int, character: Character) -> list[Candidate]:
    """The character with each of its compatible state trees."""
    if len(character.copy_states) > MAX_COPY_STATES:
        return []
    maps = _coefficients(character.copy_states)
    fitting = np.flatnonzero(_fits(character).all(axis=1))
    shares, copies = character.proportions, maps.copies[fitting]
    # Equation 8, as trees by 3 by samples.
    free = character.vaf * _total_copies(character) - (copies @ shares)[:, None]
    free = np.minimum(np.maximum(free, 0), (maps.mutating[fitting] @ shares)[:, None])
    fixed = (maps.below[fitting] @ shares)[:, :, None]
    cumulative = fixed + maps.free[fitting, :, None, None] * free[:, None]
    mutated = ((copies > 0) @ shares)[:, None] + free
    trees = [maps.state_trees[t] for t in fitting.tolist()]
    return [
        Candidate(index, tree, cumulative[k, : len(tree.states)], mutated[k])
        for k, tree in enumerate(trees)
    ]


def has_all_state_trees(character: Character) -> bool:
    """Whether every valid state tree was tried."""
    states = character.copy_states
    return len(states) <= MAX_COPY_STATES and valid_state_trees(states)[1]


def why_no_state_tree(character: Character, samples: tuple[str, ...]) -> str:
    """The reason for a character without candidates, with samples that rule out every tree."""
    if (states := len(character.copy_states)) > MAX_COPY_STATES:
        return f"its samples show {states} copy-number states; SPRUCE takes {MAX_COPY_STATES}"
    left = _fits(character)
    if not len(left):
        return "no state tree was found that reaches all of its copy-number states"
    decisive = []
    while len(left):
        decisive.append(int(left.sum(axis=0).argmin()))
        left = left[left[:, decisive[-1]]]
    if len(decisive) > 1:
        names = ", ".join(samples[p] for p in sorted(decisive))
        return f"no state tree fits its VAFs and copy numbers in samples {names} at once"
    hint = ": a copy-number change?" if len(character.copy_states) == 1 else ""
    return f"no state tree fits its VAF and copy number in sample {samples[decisive[0]]}{hint}"


def _fits(character: Character) -> Bools:
    """Trees by samples: whether the VAFs that the tree can give meet the interval."""
    maps = _coefficients(character.copy_states)
    lower, _, upper = character.vaf
    total = _total_copies(character)
    least = maps.copies @ character.proportions
    most = least + maps.mutating @ character.proportions
    fits = (least <= (upper + TOLERANCE) * total) & (most >= (lower - TOLERANCE) * total)
    if not upper.any():  # an SNV that is never seen gets no mutation edge
        fits[(maps.copies + maps.mutating).any(axis=1)] = False
    return np.asarray(fits)


def _total_copies(character: Character) -> Floats:
    return np.asarray(np.dot([x + y for x, y in character.copy_states], character.proportions))


@lru_cache(maxsize=256)
def _coefficients(copy_states: tuple[CopyState, ...]) -> _Coefficients:
    trees, _ = valid_state_trees(copy_states)
    count, width = len(trees), len(copy_states)
    copies, mutating = np.zeros((2, count, width))
    below, free = np.zeros((count, width + 1, width)), np.zeros((count, width + 1))
    for t, tree in enumerate(trees):
        edge = tree.mutation_edge
        for i, (x, y, z) in enumerate(tree.states):
            column = copy_states.index((x, y))
            if i == edge:
                mutating[t, column] = free[t, i] = 1
            else:
                copies[t, column] = z
                below[t, [0, *tree.path(i)], column] = 1
    return _Coefficients(trees, copies, mutating, below, free)
