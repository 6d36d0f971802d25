"""The search as a whole: fit the rates to the tree, then the tree to the rates, and again."""

from collections.abc import Callable

import numpy as np

from clonekit import Run
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.likelihood import Doublets, Fit, Model
from clonekit_cells.model.reads import ReadCounts
from clonekit_cells.search.annealing import Search
from clonekit_cells.search.elimination import eliminated
from clonekit_cells.search.moves import merges
from clonekit_cells.search.start import first_tree

MAX_ROUNDS = 4
ANNEALED_ROUNDS = 3
MAX_STEPS = 500
STEP_BUDGET = 6e6  # steps x cells x sites, a round: many cells leave little to chance


def best_tree(
    evidence: Evidence, with_doublets: bool, run: Run, offer: Callable[[Fit], None]
) -> tuple[Fit, list[Fit]]:
    """The best tree found, and the simpler ones that were given rates of their own."""
    run.progress("clustering the cells")
    tree = first_tree(evidence, run.rng)
    counts = np.ones((len(tree), len(evidence.sample_starts) - 1))
    fit = Model(evidence, Doublets.none(evidence.cells, with_doublets)).fit(tree, counts)
    offer(fit)
    search = Search(fit, run)
    search.climb([merges])
    steps = min(int(STEP_BUDGET / (evidence.cells * evidence.genome.sites)), MAX_STEPS)
    steps = min(steps, 40 * evidence.genome.sites) // (2 if evidence.bulk else 1)
    for number in range(MAX_ROUNDS):
        if run.stopped:
            break
        offer(search.best)
        search = Search(fit := search.best.refitted(run), run)
        search.climb()
        if number < ANNEALED_ROUNDS:
            search.anneal(steps)
            search.climb()
        if search.best.tree.key == fit.tree.key and number:
            break
    fit = search.best
    if isinstance(evidence.sites, ReadCounts) or evidence.depth.reads.size:
        return eliminated(fit.under(fit.model.evidence.freed(fit.tree)), run)
    return fit, []
