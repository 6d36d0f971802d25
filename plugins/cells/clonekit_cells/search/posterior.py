"""Draws from the posterior, about the best tree.

Every rival that is one move away is scored, and written as an edit of the best tree. Edits of
different parts are taken to be independent, so a set of them has the product of their odds, and a
Gibbs sampler draws such sets. Each mutation also has a probability for each edge.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count, product
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.optimize import linear_sum_assignment
from scipy.special import softmax

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model import parameters as p
from clonekit_cells.model import prior
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.phylogeny import NORMAL, Phylogeny
from clonekit_cells.model.states import HETEROZYGOUS
from clonekit_cells.search.climbing import neighbours
from clonekit_cells.search.draft import bulk_bonus
from clonekit_cells.search.elimination import germline_probabilities
from clonekit_cells.search.moves import MAX_CHANGES, MOVES, WINDOW

MAX_DRAWS, LEAST_DRAWS, DRAW_BUDGET = 500, 50, 1e5  # the last is draws x sites

Edit = dict[tuple[str, int], Any]
"""New values for some parts: a clone's parent, with whether it merges into that; a site's origin;
a locus's changes. Clones have the best tree's numbers, and further ones if they are new."""


class Draw(NamedTuple):
    weight: float
    parents: dict[int, int]
    """Of the clones that it has."""
    origins: Ints
    changes: list[tuple[int, int, int]]
    """Each one's clone, locus and kind."""
    clone_of: Ints
    """Per clone of the best tree, the one that holds its cells."""


class Posterior(NamedTuple):
    draws: list[Draw]
    placements: Floats
    """Sites by the best tree's clones: the probability of each origin."""
    no_normal: float
    """The probability that no cell is normal."""
    germline: Floats
    """Per site in the tree, the probability that it is germline."""

    def edge_support(self, tree: Phylogeny, clone: int) -> float:
        """For a clone without mutations: that it is there, next below its parent's cells."""
        parent = tree.parents[clone]
        return self._mean([d.parents.get(clone) == d.clone_of[parent] for d in self.draws])

    def change_support(self, tree: Phylogeny, locus: int, kind: int) -> float | None:
        """That the change happened as often as in the tree, on whichever edges."""
        if len(tree.changes[0]) > MAX_CHANGES:  # they were not weighed one by one
            return None
        times = np.sum((tree.changes[1] == locus) & (tree.locus_states[tree.changes] == kind))
        return self._mean(
            [sum(c[1:] == (locus, kind) for c in d.changes) >= times for d in self.draws]
        )

    def _mean(self, values: list[bool]) -> float:
        return round(float(np.average(values, weights=[draw.weight for draw in self.draws])), 3)


def posterior(fit: Fit, refitted: list[Fit], unmeasured: Bools, run: Run) -> Posterior | None:
    """None if the run stops first. `refitted` are rivals that have rates of their own."""
    run.progress("weighing the rivals")
    best = {}
    for move, clone in product(MOVES, range(len(fit.tree))):
        for drafts in () if run.stopped else move(fit, clone):
            for rival in neighbours(fit, drafts, fit.score - WINDOW):
                best[rival.tree.key] = rival.score, rival.tree
    best |= {rival.tree.key: (rival.score, rival.tree) for rival in refitted}
    no_normal, germline = germline_probabilities(fit, run)
    if run.stopped:
        return None
    new = count(len(fit.tree))
    edits = [
        (np.exp(min(score - fit.score, WINDOW)), _edit(fit.tree, tree, new))
        for score, tree in best.values()
        if score > fit.score - WINDOW
    ]
    for site in np.flatnonzero(germline > np.exp(-WINDOW)).tolist():
        edits.append((germline[site] / (1 - germline[site]), {("origin", site): NORMAL}))
    # A variant that a sample's file does not list was as likely dropped for being in no cell.
    has_cells = (fit.tree.below @ fit.counts)[fit.tree.origins[: unmeasured.shape[1]]].T >= 1
    is_open = (unmeasured & has_cells).any(axis=0) & ~unmeasured.all(axis=0)
    for site in np.flatnonzero(is_open).tolist():
        if (origin := fit.tree.origins[site]) != NORMAL:
            leaf = next(new)
            edits.append((1.0, {("origin", site): leaf, ("clone", leaf): (origin, False)}))
    odds = prior.sporadic_log_odds(fit.model.evidence, fit.tree, fit.counts)
    for clone in np.flatnonzero(odds > -WINDOW).tolist():
        edit: Edit = {("clone", clone): (fit.tree.parents[clone], True)}
        for locus, own in _changes(fit.tree, np.arange(len(fit.tree))).items():
            others = {change for change in own if change[0] != clone}
            if others != own and clone not in fit.tree.origins:
                edit["changes", locus] = others
        edits.append((np.exp(odds[clone]), edit))
    size = int(np.clip(DRAW_BUDGET / len(germline), LEAST_DRAWS, MAX_DRAWS))
    drawn = (
        _edited(fit.tree, {k: v for e in chosen for k, v in edits[e][1].items()}, times / size)
        for chosen, times in Counter(_gibbs(edits, size, run.rng)).items()
    )
    draws = [*filter(None, drawn)] or [*filter(None, [_edited(fit.tree, {}, 1)])]
    return Posterior(draws, _placements(fit), no_normal, germline)


def _changes(tree: Phylogeny, names: Ints) -> dict[int, set[tuple[int, int]]]:
    """By locus, the clones that change it, under these names, and how."""
    changes = defaultdict(set)
    for clone, locus in zip(*tree.changes, strict=True):
        changes[int(locus)].add((int(names[clone]), int(tree.locus_states[clone, locus])))
    return changes


def _edit(best: Phylogeny, rival: Phylogeny, new: Iterator[int]) -> Edit:
    """Clones are matched by the mutations and changes that they share."""
    shared = np.zeros((len(best), len(rival)))
    np.add.at(shared, (best.origins, rival.origins), 1)
    ours, theirs = (_changes(tree, np.arange(len(tree))) for tree in (best, rival))
    for locus, changes in ours.items():
        for clone, _ in changes:
            for other, _ in theirs[locus]:  # of parallel changes, the one nearer in preorder
                shared[clone, other] += 1 / (2 + abs(clone - other))
    shared[NORMAL, NORMAL] = 1e9
    matched = {
        int(j): k for k, j in zip(*linear_sum_assignment(-shared), strict=True) if shared[k, j]
    }
    names = np.array([matched[j] if j in matched else next(new) for j in range(len(rival))])
    edit, into = Edit(), np.arange(len(best))
    for k in np.setdiff1d(into, names).tolist():
        into[k] = names[shared[k].argmax()] if shared[k].any() else into[best.parents[k]]
        edit["clone", k] = int(into[k]), True
    for k, parent in zip(names[1:].tolist(), names[rival.parents[1:]].tolist(), strict=True):
        if k >= len(best) or parent != into[best.parents[k]]:
            edit["clone", k] = parent, False
    for site in np.flatnonzero(names[rival.origins] != into[best.origins]).tolist():
        edit["origin", site] = names[rival.origins[site]]
    ours, theirs = _changes(best, into), _changes(rival, names)
    return edit | {
        ("changes", g): theirs[g] for g in sorted({*ours, *theirs}) if ours[g] != theirs[g]
    }


def _gibbs(edits: list[tuple[float, Edit]], size: int, rng: Generator) -> Iterator[frozenset[int]]:
    """Sets of edits that share no part. Each part in turn draws the edit that has it, or none."""
    users, chosen, taken = defaultdict(list), set[int](), set[tuple[str, int]]()
    for e, (_, edit) in enumerate(edits):
        for part in edit:
            users[part].append(e)
    groups = list(dict.fromkeys(map(tuple, users.values())))
    evenly = np.tile((np.arange(size) + 0.5) / size, (len(groups), 1))  # for less noise
    for uniforms in rng.permuted(evenly, axis=1).T.tolist():
        for group, uniform in zip(groups, uniforms, strict=True):
            for e in chosen.intersection(group):
                chosen.remove(e)
                taken.difference_update(edits[e][1])
            free = [e for e in group if taken.isdisjoint(edits[e][1])]
            left = uniform * (1 + sum(edits[e][0] for e in free))
            for e in free:
                if (left := left - edits[e][0]) < 0:
                    chosen.add(e)
                    taken.update(edits[e][1])
                    break
        yield frozenset(chosen)


def _edited(tree: Phylogeny, edit: Edit, weight: float) -> Draw | None:
    """None if the edits make a cycle together."""
    clones = {k: (parent, False) for k, parent in enumerate(tree.parents.tolist()) if k}
    origins, changes = tree.origins.copy(), _changes(tree, np.arange(len(tree)))
    parts: dict[str, Any] = {"clone": clones, "origin": origins, "changes": changes}
    for (kind, index), value in edit.items():
        parts[kind][index] = value
    order = [NORMAL]
    for k in order:
        order += [child for child, (parent, _) in clones.items() if parent == k]
    if len(order) <= len(clones):
        return None
    into = np.arange(max(order) + 1)
    for k in order[1:]:
        into[k] = into[clones[k][0]] if clones[k][1] else k
    listed = [(int(into[k]), g, kind) for g, own in changes.items() for k, kind in own if into[k]]
    real = {*into[origins].tolist(), *(k for k, _, _ in listed)}
    for k in order[1:]:
        into[k] = k if k in real else into[clones[k][0]]
    parents = {k: int(into[clones[k][0]]) for k in order[1:] if k in real}
    return Draw(weight, parents, into[origins], listed, into[: len(tree)])


def _placements(fit: Fit) -> Floats:
    """With the other mutations held, and the cells summed over the clones anew.

    A mutation that is its clone's only one, or lies in a change, moves only with the rivals.
    """
    tree, evidence = fit.tree, fit.model.evidence
    genome, (values, rows, _) = evidence.genome, evidence.table
    sites, origins, present = np.arange(genome.sites), tree.origins, rows[HETEROZYGOUS]
    sizes = np.bincount(origins, minlength=len(tree))
    bonus = np.log(sizes - (origins[:, None] == np.arange(len(tree))) + p.CONCENTRATIONS[1])
    bonus[:, NORMAL] = -np.inf
    bonus += bulk_bonus(evidence.bulk, tree) if evidence.bulk else 0
    held = bonus + (tree.below @ fit.statistics[:, present[sites]]).T
    is_open = held > held[sites, origins, None] - 5 * WINDOW
    is_open[(sizes[origins] == 1) | (origins == NORMAL)] = False
    is_open[np.isin(genome.locus_of, tree.changes[1])] = is_open[sites, origins] = False
    scores = np.where(origins[:, None] == np.arange(len(tree)), 0.0, -np.inf)
    inside = tree.below @ fit.posterior
    for origin, other in {*zip(origins[is_open.nonzero()[0]], is_open.nonzero()[1], strict=True)}:
        own = np.flatnonzero(is_open[:, other] & (origins == origin))
        both = inside[max(origin, other)] * tree.below[min(origin, other), max(origin, other)]
        ratios = values[present[own]]
        change = (inside[other] - both) * np.expm1(ratios) + (inside[origin] - both) * np.expm1(
            -ratios
        )
        scores[own, other] = np.log1p(change.clip(1e-15 - 1)).sum(axis=1)
        scores[own, other] += bonus[own, other] - bonus[own, origin]
    return np.asarray(softmax(scores, axis=1))
