"""Laying clusters, constraints and linked events over the joined Problem."""

import numpy as np

from clonekit._input.names import with_nearest
from clonekit._input.part import Part
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING
from clonekit._model.problem import Problem
from clonekit._model.wording import listed


def lay_over(problem: Problem, parts: list[Part]) -> Problem:
    for part in parts:
        if part.fragment.clusters:
            problem = _with_clusters(problem, part.fragment.clusters, part)
    for part in parts:
        if part.fragment.constraints:
            problem = _with_constraints(problem, part)
        if part.fragment.linked_events:
            problem = _with_linked_events(problem, part)
    return problem


def _with_clusters(problem: Problem, given: Problem, part: Part) -> Problem:
    assert given.clusters is not None
    known, places = dict.fromkeys(problem.mutations), {m: i for i, m in enumerate(given.mutations)}
    if strays := [name for name in places if name not in known]:
        part.warn(f"it clusters mutations that no input has: {with_nearest(strays, known)}.")
    if alone := [m for m in known if m not in places and m not in part.fragment.rejected]:
        part.warn(f"some mutations are in no cluster, and stay on their own: {listed(alone)}.")
    if problem.clusters:
        part.warn("its clusters replace those of the other input.")
    rows, probability = [places.get(name, -1) for name in known], given.clusters.probability
    clusters = given.clusters.replace(
        index=np.append(given.clusters.index, MISSING)[rows],
        probability=None if probability is None else np.append(probability, np.nan)[rows],
        outliers=[name for name in given.clusters.outliers if name in known],
    )
    return problem.replace(clusters=clusters)


def _with_constraints(problem: Problem, part: Part) -> Problem:
    members: dict[str, list[str]] = {}
    if clusters := problem.clusters:
        for name, k in zip(problem.mutations, clusters.index.tolist(), strict=True):
            if k != MISSING:
                members.setdefault(clusters.names[k], []).append(name)
    members |= {name: [name] for name in problem.mutations}
    members |= {gone.mutation: [] for gone in problem.left_out}
    constraints = list(problem.constraints)
    for given in part.fragment.constraints:
        if strays := [name for name in given.mutations if name not in members]:
            raise InputError(
                f"{part.name}: a {given.kind} names what is no mutation or cluster of the other "
                f"input: {with_nearest(strays, members)}. Correct or remove it."
            )
        if names := dict.fromkeys(m for name in given.mutations for m in members[name]):
            constraints.append(given.replace(mutations=tuple(names)))
    return problem.replace(constraints=constraints)


def _with_linked_events(problem: Problem, part: Part) -> Problem:
    characters, given = problem.groups(), part.fragment.linked_events
    count = 1 + max(k for sample in given for group in sample for k in group)
    if len(given) != len(problem.samples) or count > len(characters):
        raise InputError(
            f"{part.name} has {len(given):,} lines about {count:,} characters, but the other "
            f"input has {len(problem.samples):,} samples and {len(characters):,} characters. "
            "Give one line per sample, with indices from 0."
        )
    return problem.replace(
        linked_events=[
            [[name for k in group for name in characters[k]] for group in sample]
            for sample in given
        ]
    )
