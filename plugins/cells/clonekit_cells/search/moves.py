"""The moves of the search. Each yields groups of Drafts about one clone, the likeliest first.

Of a group, only the most promising Drafts are worth scoring.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import expit, logit

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.phylogeny import NORMAL
from clonekit_cells.model.states import CLONE_STATES
from clonekit_cells.search.draft import Draft

Move = Callable[[Fit, int], Iterator[list[Draft]]]

WINDOW = 8.0  # a rival that scores this much less leaves support above 0.999
MAX_TIES = MAX_CHANGES = 30
SEEDS = 3  # columns from which a clone's split is tried
SHARES = np.array([0.02, 0.15, 0.5, 0.9])  # of a clone's cells, tried for each seed
LEAST_SEED_GAIN = 1.0
LEAST_POSTERIOR = 0.02
MAX_SEED_CELLS = 1000
STATE_PRICE = 2.0  # for each further column in which the two parts of a clone differ


def merges(fit: Fit, clone: int) -> Iterator[list[Draft]]:
    """Join a clone to its parent, or to the other clone that its cells are most like."""
    tree = fit.tree
    if clone == NORMAL or (len(tree) == 2 and not fit.model.evidence.genome.may_be_germline.all()):
        return
    likeness = fit.statistics[clone][fit.rows].sum(axis=1)
    for into in [tree.parents[clone], *_best_outside(fit, clone, likeness, 1)]:
        draft = Draft(fit)
        draft.merge(clone, into)
        yield [draft]


def regrafts(fit: Fit, clone: int) -> Iterator[list[Draft]]:
    """Move a subtree, cells and all, under another clone."""
    if clone != NORMAL:
        drafts, terms = [], _subtree_terms(fit, clone).sum(axis=1)
        ties = np.count_nonzero(terms > terms[fit.tree.parents[clone]] - WINDOW)
        for parent in _best_outside(fit, clone, terms, int(np.clip(ties, 3, MAX_TIES))):
            drafts.append(draft := Draft(fit))
            draft.parents[clone] = parent
        yield drafts


def pairings(fit: Fit, clone: int) -> Iterator[list[Draft]]:
    """Give a subtree and another clone a common ancestor that has no cells yet."""
    if clone != NORMAL:
        terms, drafts = _subtree_terms(fit, clone), []
        shared = np.maximum(terms, 0.05 * terms).sum(axis=1)
        others = _best_outside(fit, clone, shared, 2)
        for other in [*others, fit.tree.parents[clone]]:
            if other != NORMAL:
                drafts.append(draft := Draft(fit))
                ancestor = draft.add(fit.tree.parents[other], clone, 0)
                draft.parents[[clone, other]] = ancestor
        yield drafts


def swaps(fit: Fit, clone: int) -> Iterator[list[Draft]]:
    """Put a clone above its parent, cells and all."""
    if (parent := fit.tree.parents[clone]) > NORMAL:
        draft = Draft(fit)
        draft.parents[[clone, parent]] = fit.tree.parents[parent], clone
        yield [draft]


def reversions(fit: Fit, clone: int) -> Iterator[list[Draft]]:
    """Do without one of a clone's copy changes, or with another kind in its place."""
    clones, loci = fit.tree.changes
    if len(loci) > MAX_CHANGES:  # then the M step must do
        return
    for locus in loci[clones == clone]:
        for kinds in (slice(None), fit.tree.locus_states[clone, locus]):
            draft = Draft(fit)
            draft.possible[kinds, locus] = False
            yield [draft]


def splits(fit: Fit, clone: int) -> Iterator[list[Draft]]:
    """Part a clone's cells in two, from a column at which some of them prefer another state.

    The new part becomes the clone's child, its parent or its sibling.
    """
    values, rows, _ = fit.model.evidence.table
    own, rows, posterior = fit.rows[clone], rows[:CLONE_STATES], fit.posterior[clone]
    columns, others, gain, shares = _seeds(fit, clone)
    local = None
    for seed in np.argsort(-gain, kind="stable")[:SEEDS]:
        if gain[seed] < LEAST_SEED_GAIN:
            return
        if local is None:  # a copy pays only for a small part of many cells
            cells = np.flatnonzero(posterior > LEAST_POSTERIOR)
            is_small = len(posterior) > 10 * max(len(cells), MAX_SEED_CELLS)
            local, posterior = (
                (values[:, cells], posterior[cells]) if is_small else (values, posterior)
            )
        first, second = own.copy(), own.copy()
        second[columns[seed]] = others[seed]
        share = shares[seed]
        for _ in range(3):  # EM for a mixture of two genotypes that no tree binds
            differ = first != second
            log_ratio = (local[second[differ]] - local[first[differ]]).sum(axis=0)
            part = posterior * expit(log_ratio + logit(share))
            share = min(max(part.sum() / posterior.sum(), 1e-6), 1 - 1e-6)
            statistics = local @ part
            first = _preferred(fit.statistics[clone] - statistics, rows, own)
            second = _preferred(statistics, rows, own)
            second[columns[seed]] = others[seed]
        yield list(_arrangements(fit, clone, share, statistics, first, second))


def _seeds(fit: Fit, clone: int) -> tuple[Ints, Ints, Floats, Floats]:
    """For each other state of each column: the column, the state's row, what the clone gains if
    some of its cells are in that state, and their share."""
    values, rows, _ = fit.model.evidence.table
    own, cells = fit.rows[clone], np.flatnonzero(fit.posterior[clone] > LEAST_POSTERIOR)
    others, places = np.unique(rows[:CLONE_STATES], return_index=True)
    # Row 0 serves every column, as its normal state.
    columns = np.concatenate([places[1:] % rows.shape[1], np.flatnonzero(own)])
    others = np.concatenate([others[1:], np.zeros(np.count_nonzero(own), dtype=np.int64)])
    some = cells[:: len(cells) // MAX_SEED_CELLS + 1]
    ratios = values[np.ix_(others, some)] - values[np.ix_(own[columns], some)]
    excess = (fit.posterior[clone, some] * np.expm1(ratios.clip(-30, 30))).astype(np.float32)
    gains = np.array([np.log1p(share * excess).sum(axis=1) for share in SHARES.tolist()])
    gain = np.where((others == own[columns]) | (not len(cells)), -np.inf, gains.max(axis=0))
    return columns, others, gain, SHARES[gains.argmax(axis=0)]


def _arrangements(
    fit: Fit, clone: int, share: float, statistics: Floats, first: Ints, second: Ints
) -> Iterator[Draft]:
    """The trees for a split clone. `first` and `second` are the genotypes of its parts, as rows."""
    tree, parent = fit.tree, fit.tree.parents[clone]
    sites = len(tree.origins)
    in_first, in_second = first[:sites] > 0, second[:sites] > 0
    following = []  # the children that go with the new part
    for child in tree.children(clone):
        totals = fit.statistics[child : tree.ends[child]].sum(axis=0)
        if totals[second].sum() > totals[first].sum():
            following.append(child)
    for relation in ("child", "parent", "sibling")[: 1 if clone == NORMAL else 3]:
        draft = Draft(fit)
        new = draft.add(clone if relation == "child" else parent, clone, share, statistics)
        draft.parents[following] = new
        draft.origins[in_second & ~in_first] = new
        if relation == "parent":
            draft.parents[clone] = new
            draft.origins[in_second & (tree.origins == clone)] = new
        yield draft


def bulk_splits(fit: Fit, clone: int) -> Iterator[list[Draft]]:
    """Part a clone's mutations in two by their bulk frequencies, and move the rarer ones."""
    bulk, tree = fit.model.evidence.bulk, fit.tree
    sites = np.flatnonzero(tree.origins == clone)
    if bulk is None or clone == NORMAL or len(sites) < 2:
        return
    residuals = bulk.fractions[sites] - tree.carried.T[sites] @ fit.proportions
    residuals *= np.sqrt(bulk.precision[sites])
    residuals = residuals[:, (residuals**2).sum(axis=0).argmax()]
    order = np.argsort(residuals)
    # The cut that leaves the least variance within the parts.
    sizes, sums = np.arange(1, len(sites)), np.cumsum(residuals[order] - residuals.mean())[:-1]
    cut = (sums**2 / (sizes * sizes[::-1])).argmax() + 1
    rarer = sites[order[:cut]]
    room = np.minimum(fit.proportions - bulk.fractions[rarer].mean(axis=0), 0).sum(axis=1)
    for parent in dict.fromkeys([clone, tree.parents[clone], int(room[1:].argmax()) + 1]):
        draft = Draft(fit, frees_mutations=False)
        draft.origins[rarer] = draft.add(parent, parent, 0.3)
        yield [draft]
    draft = Draft(fit, frees_mutations=False)
    draft.origins[rarer] = draft.parents[tree.children(clone)] = draft.add(clone, clone, 0.7)
    yield [draft]


MOVES: tuple[Move, ...] = (merges, splits, bulk_splits, regrafts, pairings, swaps, reversions)


def _subtree_terms(fit: Fit, clone: int) -> Floats:
    """Clones by columns: the log-likelihood of a subtree's cells in each clone's states."""
    return np.asarray(fit.statistics[clone : fit.tree.ends[clone]].sum(axis=0)[fit.rows])


def _preferred(statistics: Floats, rows: Ints, usual: Ints) -> Ints:
    """Per column, the row of the state that some cells prefer, if by enough to leave the usual."""
    best = rows[statistics[rows].argmax(axis=0), np.arange(len(usual))]
    return np.where(statistics[best] - statistics[usual] > STATE_PRICE, best, usual)


def _best_outside(fit: Fit, clone: int, values: Floats, count: int) -> list[int]:
    """The clones of highest value, less this one's subtree and its parent."""
    values[clone : fit.tree.ends[clone]] = values[fit.tree.parents[clone]] = -np.inf
    return [k for k in np.argsort(-values, kind="stable")[:count].tolist() if values[k] > -np.inf]
