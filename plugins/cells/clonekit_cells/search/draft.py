"""A tree being edited: its shape and its cells change first, and its mutations follow."""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import kernel
from clonekit.toolkit.compiled_trees import ABSENT, preorder
from clonekit_cells.model import prior
from clonekit_cells.model.bulk import Bulk
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.phylogeny import NORMAL, Phylogeny
from clonekit_cells.model.states import States
from clonekit_cells.search.placement import Task, place


class Candidate(NamedTuple):
    tree: Phylogeny
    counts: Floats
    """A guess at the cells of each clone in each sample."""
    promise: float
    """The expected log-likelihood while the cells stay where the Draft has them."""


class Draft:
    """A copy of a Fit's tree, with room for one more clone."""

    def __init__(self, fit: Fit, *, frees_mutations: bool = True, more_changes: int = 0) -> None:
        self.model = fit.model
        self.frees_mutations = frees_mutations
        """Whether each mutation goes to its best edge. Copy changes always do."""
        self.parents = np.concatenate([fit.tree.parents, [ABSENT]])
        self.origins = fit.tree.origins.copy()
        self.possible = fit.model.evidence.possible.copy()
        """States by loci: the copy changes that it may have."""
        others = np.array(len(fit.tree.changes[0]) + more_changes)
        self._change_price = prior.change_prices(fit.model.evidence, fit.tree, others)
        self._counts = np.concatenate([fit.counts, fit.counts[:1]])
        self._statistics = np.concatenate([fit.statistics, fit.statistics[:1]])

    def add(self, parent: int, source: int, share: float, statistics: Floats | None = None) -> int:
        """A new clone with a share of the source's cells: any, or those with these statistics."""
        new = len(self.parents) - 1
        self.parents[new] = parent
        self._counts[new] = share * self._counts[source]
        self._counts[source] -= self._counts[new]
        self._statistics[new] = (
            share * self._statistics[source] if statistics is None else statistics
        )
        self._statistics[source] -= self._statistics[new]
        return new

    def merge(self, clone: int, into: int) -> None:
        """Give a clone's cells, children and mutations to one that is not below it."""
        self._counts[into] += self._counts[clone]
        self._statistics[into] += self._statistics[clone]
        self.parents[self.parents == clone] = into
        self.origins[self.origins == clone] = into
        self.parents[clone] = ABSENT

    def reroot(self, clone: int) -> None:
        """Make a clone's cells the normal ones, and turn the path to it round."""
        founders = self.parents == NORMAL
        self.parents[founders] = self.add(NORMAL, NORMAL, 1)
        below, above = clone, self.parents[clone]
        while above != NORMAL:
            self.parents[above], below, above = below, above, self.parents[above]
        self.merge(clone, NORMAL)

    def fit(self) -> Fit:
        tree, counts, _ = self.finish()
        return self.model.fit(tree, counts)

    def finish(self) -> Candidate:
        """Place the mutations and copy changes, and drop the clones that get none."""
        genome, bulk = self.model.evidence.genome, self.model.evidence.bulk
        order, number, parents, ends, totals = _in_preorder(self.parents, self._statistics)
        origins = number[self.origins]
        free = np.zeros((genome.sites, len(order)))
        free[:, NORMAL] = genome.normal_bonus
        free[genome.germline, 1:] = -np.inf
        rows, may_lose = self.model.evidence.table.rows, genome.may_lose(origins, len(order))
        cells = np.append(0, self._counts[order].sum(axis=1).cumsum()).clip(0)
        edge_prices = prior.edge_prices(self.model.evidence, origins, cells[ends] - cells[:-1])
        # What every edge charges goes to the loci's prices, which bound the search for origins.
        prices = (
            np.where(self.possible, self._change_price + edge_prices.min(), np.inf),
            edge_prices - edge_prices.min(),
        )

        def placed(bonus: Floats) -> tuple[States, float]:
            task = Task(parents, ends, totals, rows, bonus, may_lose, *prices)
            return place(task, *genome.members, origins)

        if bulk or not self.frees_mutations:
            stays = np.arange(len(order)) == origins[:, None]
            may_move = free[np.arange(genome.sites), origins, None] == -np.inf
            states, promise = placed(np.where(stays | may_move, free, -np.inf))
            if bulk and self.frees_mutations:
                free += bulk_bonus(bulk, Phylogeny(parents, origins, states))
        if self.frees_mutations:
            states, promise = placed(free)
        return Candidate(*contracted(parents, origins, states, self._counts[order]), promise)


def contracted(
    parents: Ints, origins: Ints, states: States, counts: Floats
) -> tuple[Phylogeny, Floats]:
    """A tree in preorder and its counts, after each clone that equals its parent has joined it."""
    is_kept = (states != states[parents]).any(axis=1)
    is_kept[NORMAL] = True
    if is_kept.all():
        return Phylogeny(parents, origins, states), counts
    number = np.cumsum(is_kept) - 1
    for clone in np.flatnonzero(~is_kept):
        number[clone] = number[parents[clone]]
    joined = np.zeros((is_kept.sum(), counts.shape[1]))
    np.add.at(joined, number, counts)
    above = np.where(parents < 0, parents, number[parents])[is_kept]
    return Phylogeny(above, number[origins], states[is_kept]), joined


def bulk_bonus(bulk: Bulk, tree: Phylogeny) -> Floats:
    """Sites by clones: the bulk's log-likelihood at each origin, if the proportions stay."""
    below = tree.below
    could_carry = tree.carried | ~below[tree.origins].T
    held = could_carry[:, :, None] * bulk.proportions(tree.carried)[:, None]
    fractions = (below @ held.reshape(len(tree), -1)).reshape(held.shape)
    return np.asarray(bulk.log_likelihoods(fractions).sum(axis=2).T)


@kernel
def _in_preorder(parents: Ints, statistics: Floats) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    """The clones present, in preorder, and each one's place in that order. Then, by those places:
    the parents, the subtrees' ends, and the statistics summed over subtrees, as rows by clones."""
    order, number = np.empty(len(parents) + 1, np.int64), np.empty(len(parents), np.int64)
    count = preorder(parents, NORMAL, order)
    above, ends = np.empty(count, np.int64), np.empty(count, np.int64)
    for k in range(count):
        number[order[k]] = k
        above[k], ends[k] = number[parents[order[k]]] if k else -1, k + 1
    totals = np.zeros((statistics.shape[1], count))
    for k in range(count - 1, -1, -1):
        for row in range(len(totals)):
            totals[row, k] += statistics[order[k], row]
        if k:
            ends[above[k]] = max(ends[above[k]], ends[k])
            for row in range(len(totals)):
                totals[row, above[k]] += totals[row, k]
    return order[:count], number, above, ends, totals
