"""Hill climbing and simulated annealing over trees, under one Model."""

from collections.abc import Iterable, Sequence

import numpy as np

from clonekit import Run
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.prior import sporadic_log_odds
from clonekit_cells.search.draft import Candidate, Draft
from clonekit_cells.search.moves import MOVES, Move

LEAST_GAIN = 0.02  # the weights are not fitted more closely
NEAR_MISS = 4.0  # an M step may yet make up this much
MAX_SWEEPS = 20
FIRST_TEMPERATURE, LAST_TEMPERATURE = 1.5, 0.4


def _without_sporadic(fit: Fit) -> Fit:
    """With such clones joined to their parents. Any move would pass for a gain until they are."""
    for _ in range(len(fit.tree)):
        odds = sporadic_log_odds(fit.model.evidence, fit.tree, fit.counts)
        if odds.max() <= 0:
            break
        draft, clone = Draft(fit, frees_mutations=False), int(odds.argmax())
        draft.merge(clone, fit.tree.parents[clone])
        fit = fit.model.fit(*draft.finish()[:2])
    return fit


class Search:
    """The current tree, the best so far, and the scores of all that were tried."""

    def __init__(self, fit: Fit, run: Run) -> None:
        self.current = self.best = fit = _without_sporadic(fit)
        self._run = run
        self._scores = {fit.tree.key: fit.score}

    def climb(self, moves: Sequence[Move] = MOVES) -> None:
        """From the best tree, try each move at each clone until none gains."""
        self.current = self.best
        for _ in range(MAX_SWEEPS):
            before = self.best
            self._try([Draft(self.current, more_changes=3)], LEAST_GAIN)  # several share a price
            for move in moves:
                self._try([Draft(self.current)], LEAST_GAIN)
                # From the leaves up, so that a clone that goes renumbers few that are yet to come.
                for clone in reversed(range(len(self.current.tree))):
                    if self._run.stopped:
                        return
                    if clone < len(self.current.tree):
                        any(
                            self._try(group, LEAST_GAIN)
                            for group in move(self.current, clone, None)
                        )
            if self.best is before:
                return

    def anneal(self, steps: int) -> None:
        """Random moves, accepted by the Metropolis rule as the temperature falls."""
        rng = self._run.rng
        for temperature in np.geomspace(FIRST_TEMPERATURE, LAST_TEMPERATURE, steps):
            if self._run.stopped:
                return
            move, clone = MOVES[rng.integers(len(MOVES))], rng.integers(len(self.current.tree))
            if group := next(move(self.current, int(clone), rng), None):
                draft = group[rng.integers(len(group))]
                draft.frees_mutations &= rng.random() < 0.7
                self._try([draft], -temperature * rng.exponential())

    def _try(self, drafts: Iterable[Draft], least_gain: float) -> bool:
        """Move to the most promising of these if it gains enough, at once or after an M step."""
        needed = self.current.score + least_gain
        fit = self._scored(drafts, needed)
        if fit and needed - NEAR_MISS < fit.score < needed:
            fit = self._scored([Draft(fit)], needed)
        if fit is None or fit.score < needed:
            return False
        self.current = fit
        if fit.score >= self.best.score + LEAST_GAIN:
            self.best = fit
            self._run.progress(f"searching: {len(fit.tree) - 1} clones", fit.log_likelihood)
        return True

    def _scored(self, drafts: Iterable[Draft], needed: float) -> Fit | None:
        """The most promising Draft's Fit, unless it is the current tree or known to fall short."""
        model, tree = self.current.model, self.current.tree
        candidates = [c for draft in drafts if (c := draft.finish()).tree.key != tree.key]
        if not candidates:
            return None
        chosen: Candidate = max(candidates, key=lambda candidate: candidate.promise)
        if self._scores.get(chosen.tree.key, np.inf) < needed:
            return None
        fit = model.fit(chosen.tree, chosen.counts)
        self._scores[chosen.tree.key] = fit.score
        return fit
