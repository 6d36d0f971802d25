"""Hill climbing over trees, under one Model."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from clonekit import Run
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.prior import sporadic_log_odds
from clonekit_cells.search.draft import Draft
from clonekit_cells.search.moves import MOVES, WINDOW, Move

LEAST_GAIN = 0.02  # the weights are not fitted more closely


def climbed(fit: Fit, run: Run, moves: Sequence[Move] = MOVES) -> Fit:
    """Try each move at each clone until none gains."""
    fit, before = without_sporadic(fit), None
    while fit is not before:
        before = fit
        fit = _better(fit, [[Draft(fit, more_changes=3)]])  # several changes share a price
        for move in moves:
            fit = _better(fit, [[Draft(fit)]])
            # From the leaves up, so that a clone that goes renumbers few that are yet to come.
            for clone in reversed(range(len(fit.tree))):
                if run.stopped:
                    return fit
                if clone < len(fit.tree):
                    fit = _better(fit, move(fit, clone))
            run.progress(f"searching: {len(fit.tree) - 1} clones", fit.log_likelihood)
    return fit


def without_sporadic(fit: Fit) -> Fit:
    """With such clones joined to their parents. Any move would pass for a gain until they are."""
    for _ in range(len(fit.tree)):
        odds = sporadic_log_odds(fit.model.evidence, fit.tree, fit.counts)
        if odds.max() <= 0:
            break
        draft, clone = Draft(fit, frees_mutations=False), int(odds.argmax())
        draft.merge(clone, fit.tree.parents[clone])
        fit = draft.fit()
    return fit


def neighbours(fit: Fit, drafts: Iterable[Draft], needed: float) -> Iterator[Fit]:
    """The promising ones, best first, but for the Fit's own tree and those known to score less."""
    candidates = [c for draft in drafts if (c := draft.finish()).tree.key != fit.tree.key]
    candidates.sort(key=lambda candidate: -candidate.promise)
    for tree, counts, promise in candidates:
        if promise < candidates[0].promise - 4 * WINDOW:  # re-sorting cells seldom gains so much
            return
        if fit.model.scores.get(tree.key, np.inf) >= needed:
            yield fit.model.fit(tree, counts)


def _better(fit: Fit, groups: Iterable[list[Draft]]) -> Fit:
    """The first neighbour that gains, or else the Fit itself."""
    needed = fit.score + LEAST_GAIN
    rivals = (rival for drafts in groups for rival in neighbours(fit, drafts, needed))
    return next((rival for rival in rivals if rival.score >= needed), fit)
