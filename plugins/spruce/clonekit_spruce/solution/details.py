"""What only SPRUCE reports: state trees, cancer cell fractions and the compatibility graph."""

from typing import Any

import numpy as np

from clonekit import Problem, Run
from clonekit.toolkit.arrays import Floats, Words
from clonekit_spruce.model.characters import Characters
from clonekit_spruce.model.frequencies import TOLERANCE, Candidate
from clonekit_spruce.model.instance import Instance
from clonekit_spruce.search.compatibility import Cliques


def cancer_cell_fraction(candidate: Candidate, purity: Floats) -> Floats:
    """Equation 1, as samples by (lower, upper). It exceeds 1 where purity and VAF disagree."""
    return np.asarray((candidate.mutated[::2] / purity).T)


def ambiguous(problem: Problem, instance: Instance) -> dict[int, list[str]]:
    """Per character that has any, the samples in which two state trees' CCF intervals differ."""
    if problem.purity is None:
        return {}
    result = {}
    for c, (start, end) in enumerate(instance.ranges.tolist()):
        shares = np.array([candidate.mutated for candidate in instance.candidates[start:end]])
        apart = (np.ptp(shares[:, ::2], axis=0) > TOLERANCE).any(axis=0)
        if apart.any():
            result[c] = [problem.samples[p] for p in np.flatnonzero(apart)]
    return result


def state_tree_table(
    problem: Problem, characters: Characters, instance: Instance, run: Run
) -> list[dict[str, Any]]:
    """Each character of the Problem with its compatible state trees."""
    unsure = ambiguous(problem, instance)
    table: list[dict[str, Any]] = [
        {"mutations": list(run.spell_out(character.mutations)), "state_trees": []}
        for character in characters.searched
    ]
    for candidate in instance.candidates:
        tree = candidate.state_tree
        entry: dict[str, Any] = {"states": list(map(list, tree.states)), "parents": [*tree.parents]}
        row = table[candidate.character]
        if problem.purity is not None:
            entry["ccf"] = cancer_cell_fraction(candidate, problem.purity).round(6).tolist()
            row["ccf_disagrees_in"] = unsure.get(candidate.character, [])
        row["state_trees"].append(entry)
    bare_root = [{"states": [[1, 1, 0]], "parents": [-1]}]
    for names, trees in (
        (characters.unchanging, bare_root),
        (list(characters.without_state_tree), []),
    ):
        table += ({"mutations": list(run.spell_out([m])), "state_trees": trees} for m in names)
    return table


def graph_summary(graph: Words, cliques: Cliques) -> dict[str, Any]:
    """The compatibility graph in figures. Unless `complete`, those of cliques are lower bounds."""
    return {
        "vertices": cliques.vertices,
        "edges": int(np.bitwise_count(graph).sum()) // 2,
        "maximal_cliques": sum(cliques.by_size.values()),
        "largest_clique": max(cliques.by_size, default=0),
        "cliques_by_size": {str(size): count for size, count in cliques.by_size.items()},
        "complete": cliques.complete,
    }
