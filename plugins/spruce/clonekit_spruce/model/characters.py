"""From a Problem to SPRUCE's characters, each with its compatible state trees."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from clonekit import MISSING, Problem, Run, derive
from clonekit.toolkit.arrays import Bools, Floats
from clonekit_spruce.model.frequencies import (
    TOLERANCE,
    Candidate,
    Character,
    candidates,
    has_all_state_trees,
    why_no_state_tree,
)
from clonekit_spruce.model.state_trees import DIPLOID


@dataclass
class Characters:
    """The characters of a Problem. Only those that can change state enter the search."""

    searched: list[Character] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    unchanging: list[str] = field(default_factory=list)
    """Diploid sites that never show their SNV. Every tree holds them, in no node."""
    without_state_tree: dict[str, str] = field(default_factory=dict)
    """With the reason."""
    all_state_trees: bool = True
    """False if some character's copy numbers were too high to try every state tree."""


def find_characters(problem: Problem, confidence: float, merge: bool, run: Run) -> Characters:
    """Step 1 for a whole Problem; with `merge`, SNVs that the data cannot tell apart are one."""
    result = Characters()
    fitting: list[tuple[Character, list[Candidate]]] = []
    copies = problem.copy_number.normal_copies if problem.copy_number else None
    unmeasured = _unmeasured(problem)
    for i, character in enumerate(_measured(problem, confidence, run)):
        name = problem.mutations[i]
        if unmeasured[i]:
            result.without_state_tree[name] = "it was not measured in any sample"
            continue
        if copies is not None and copies[i] != 2:
            reason = f"SPRUCE needs 2 copies in a normal cell, and this site has {copies[i]}"
            result.without_state_tree[name] = reason
            continue
        compatible = candidates(0, character)
        result.all_state_trees &= has_all_state_trees(character)
        if changing := [one for one in compatible if len(one.state_tree.states) > 1]:
            fitting.append((character, changing))
        elif compatible:
            result.unchanging.append(name)
        else:
            result.without_state_tree[name] = why_no_state_tree(character, problem.samples)
    for index, (character, compatible) in enumerate(_merged(fitting) if merge else fitting):
        result.searched.append(character)
        result.candidates += (candidate._replace(character=index) for candidate in compatible)
    return result


def _unmeasured(problem: Problem) -> Bools:
    """Per mutation, whether no sample has a read, a frequency or an interval for it."""
    unknown = np.isnan(derive.vaf(problem))
    if problem.reads is None:
        lower, upper = derive.vaf_intervals(problem, confidence=1)
        unknown &= (lower == 0) & (upper == 1)
    return np.asarray(unknown.all(axis=1))


def _measured(problem: Problem, confidence: float, run: Run) -> list[Character]:
    vafs = _vafs(problem, confidence, run)
    rescaled = _rescaled(problem)
    if problem.copy_number is None and rescaled.all():
        copy_number = derive.copy_number(problem)  # `_vafs` has said what stands in for it
    else:
        copy_number = derive.copy_number(problem, run)
    columns = [(max(state), min(state)) for state in copy_number.states.tolist()]
    states = sorted({DIPLOID, *columns})
    mixtures = copy_number.mixtures @ np.eye(len(states))[[states.index(c) for c in columns]]
    mixtures /= mixtures.sum(axis=1, keepdims=True)
    diploid = np.array([state == DIPLOID for state in states])
    result = []
    for i, (name, link) in enumerate(zip(problem.mutations, _links(problem), strict=True)):
        shares = mixtures[copy_number.index[i]].T
        if rescaled[i]:
            shares = np.zeros_like(shares) + diploid[:, None]
        seen = np.flatnonzero(shares.any(axis=1) | diploid).tolist()
        result.append(
            Character((name,), vafs[i], tuple(states[k] for k in seen), shares[seen], link)
        )
    return result


def _rescaled(problem: Problem) -> Bools:
    """Per mutation, whether `var_read_prob` is all that is known of its copy number somewhere."""
    if problem.var_read_prob is None:
        return np.zeros(len(problem.mutations), dtype=bool)
    only = ~np.isnan(problem.var_read_prob)
    if problem.copy_number is not None:
        only &= problem.copy_number.index == MISSING
    return np.asarray(only.any(axis=1))


def _vafs(problem: Problem, confidence: float, run: Run) -> Floats:
    """Mutations by 3 by samples: each VAF's lower end, estimate and upper end."""
    lower, upper = derive.vaf_intervals(problem, confidence, run)
    estimate = derive.vaf(problem)
    vafs = np.stack([lower, estimate, upper], axis=1)
    if (rescaled := _rescaled(problem)).any():
        run.derived(
            "Sites with no single copy number are taken as diploid, at their cell fraction."
        )
        lower, upper = derive.cell_fraction_intervals(problem, confidence)
        fractions = np.stack([lower, derive.cell_fractions(problem), upper], axis=1)
        vafs[rescaled] = fractions[rescaled] / 2
    vafs[:, 1] = np.clip(np.nan_to_num(vafs[:, 1]), vafs[:, 0], vafs[:, 2])
    if problem.reads is not None:
        vafs[~problem.reads.variant.any(axis=1)] = 0
    return vafs


def _links(problem: Problem) -> list[int | None]:
    """Per mutation, a number that it shares with those that are in its group in every sample."""
    samples = problem.linked_events or ()
    groups: dict[str, dict[int, int]] = {name: {} for name in problem.mutations}
    for p, sample in enumerate(samples):
        for g, group in enumerate(sample):
            for name in group:
                groups[name][p] = g
    keys = [tuple(g.values()) if len(g) == len(samples) else () for g in groups.values()]
    shared = [key for key, times in Counter(keys).items() if key and times > 1]
    numbers = {key: number for number, key in enumerate(shared)}
    return [numbers.get(key) for key in keys]


def _merged(
    fitting: list[tuple[Character, list[Candidate]]],
) -> list[tuple[Character, list[Candidate]]]:
    """Each character joins the first earlier group with its one state tree and a common VAF."""
    groups: list[tuple[Character, list[Candidate]]] = []
    for character, compatible in fitting:
        for g, (group, theirs) in enumerate(groups if len(compatible) == 1 else ()):
            if len(theirs) > 1 or theirs[0].state_tree != compatible[0].state_tree:
                continue
            if (joint := _joint(group, character)) is None:
                continue
            fits = [c for c in candidates(0, joint) if c.state_tree == compatible[0].state_tree]
            if fits:
                groups[g] = joint, fits
                break
        else:
            groups.append((character, compatible))
    return groups


def _joint(group: Character, new: Character) -> Character | None:
    """The two as one, on the VAFs that both allow; None if they differ."""
    lower, upper = np.maximum(group.vaf[0], new.vaf[0]), np.minimum(group.vaf[2], new.vaf[2])
    if (
        (lower > upper).any()
        or np.abs(group.proportions - new.proportions).max() > TOLERANCE
        or (group.link != new.link and len(group.copy_states) > 1)
    ):
        return None
    mean = np.average([group.vaf[1], new.vaf[1]], axis=0, weights=[len(group.mutations), 1])
    vaf = np.array([lower, np.clip(mean, lower, upper), upper])
    return replace(group, mutations=group.mutations + new.mutations, vaf=vaf)
