"""Hill climbing and simulated annealing over trees, under one Model."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from clonekit import Run
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.prior import sporadic_log_odds
from clonekit_cells.search.draft import Draft
from clonekit_cells.search.moves import MOVES, WINDOW, Move

LEAST_GAIN = 0.02  # the weights are not fitted more closely
MAX_STEPS, STEP_BUDGET = 400, 2e4  # the latter is steps x cells: many cells leave little to chance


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


def annealed(fit: Fit, run: Run) -> Fit:
    """The best tree of a random walk, in which moves are accepted by the Metropolis rule."""
    best, evidence, rng = fit, fit.model.evidence, run.rng
    steps = min(MAX_STEPS, int(STEP_BUDGET / evidence.cells), 40 * evidence.genome.sites)
    for temperature in np.geomspace(4 * WINDOW, 0.4, steps):
        if run.stopped:
            break
        move, clone = MOVES[rng.integers(len(MOVES))], int(rng.integers(len(fit.tree)))
        if drafts := [draft for group in move(fit, clone) for draft in group]:
            draft = drafts[rng.integers(len(drafts))]
            fit = _better(fit, [[draft]], -temperature * rng.exponential())
            best = fit if fit.score > best.score + LEAST_GAIN else best
    return best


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


def _better(fit: Fit, groups: Iterable[list[Draft]], gain: float = LEAST_GAIN) -> Fit:
    """The first neighbour that gains so much, or else the Fit itself."""
    needed = fit.score + gain
    rivals = (rival for drafts in groups for rival in neighbours(fit, drafts, needed))
    return next((rival for rival in rivals if rival.score >= needed), fit)
