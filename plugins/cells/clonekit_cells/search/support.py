"""Support, from the best tree scored that lacks an edge or a copy change.

If that rival scores d less than the tree itself, the support is 1 / (1 + exp(-d)): the tree's
posterior probability, were these the only two.
"""

from collections import Counter
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_cells.model.likelihood import Fit

WINDOW = 8.0  # a rival that scores this much less leaves support above 0.999

Change = tuple[int, int]
"""A locus and its new state."""


class Rival(NamedTuple):
    """What is kept of a tree that was scored."""

    score: float
    parents: Ints
    origins: Ints
    changes: list[tuple[int, Change]]
    """Each with its clone."""

    @classmethod
    def of(cls, fit: Fit) -> Self:
        tree = fit.tree
        places = zip(*(axis.tolist() for axis in tree.changes), strict=True)
        changes = [(k, (locus, int(tree.locus_states[k, locus]))) for k, locus in places]
        return cls(fit.score, tree.parents, tree.origins, changes)


class Support(NamedTuple):
    edges: Floats
    """Per clone, of the edge from its parent."""
    changes: dict[Change, float]


def support(best: Rival, rivals: list[Rival]) -> Support:
    """The support of the best tree's parts. All the scores are under one Model."""
    edges = np.ones(len(best.parents))
    times = Counter(change for _, change in best.changes)
    changes = dict.fromkeys(times, 1.0)
    for rival in rivals:
        if rival.score > best.score - WINDOW:
            chance = float(expit(best.score - rival.score))
            edges = np.where(_edges_kept(best, rival), edges, np.minimum(edges, chance))
            for change in times - Counter(change for _, change in rival.changes):
                changes[change] = min(changes[change], chance)
    return Support(edges, changes)


def _edges_kept(best: Rival, rival: Rival) -> list[bool]:
    """Per clone, whether the rival has it apart from, and next below, its parent.

    A clone's counterpart is the one with most of its mutations and changes. Clones that are no
    one's counterpart are passed over.
    """
    overlap = np.zeros((len(best.parents), len(rival.parents)))
    np.add.at(overlap, (best.origins, rival.origins), 1)
    for clone, change in best.changes:
        for other, same in rival.changes:
            # Of two parallel changes, the one nearer in preorder is the same.
            overlap[clone, other] += (change == same) / (2 + abs(clone - other))
    counterparts = [0, *overlap[1:].argmax(axis=1).tolist()]
    taken, above = set(counterparts), rival.parents.tolist()
    kept = [True]
    for own, parent in zip(counterparts[1:], best.parents[1:], strict=True):
        ancestor = above[own]
        while ancestor >= 0 and ancestor not in taken:
            ancestor = above[ancestor]
        kept.append(ancestor == counterparts[parent])
    return kept
