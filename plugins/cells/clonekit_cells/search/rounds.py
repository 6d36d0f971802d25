"""The search as a whole: fit the rates to the tree, then the tree to the rates, and again."""

from collections.abc import Callable

import numpy as np

from clonekit import Run
from clonekit_cells.model.doublets import Doublets
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.likelihood import Fit, Model
from clonekit_cells.model.reads import ReadCounts
from clonekit_cells.search.climbing import annealed, climbed
from clonekit_cells.search.elimination import MAX_ROUNDS, eliminated
from clonekit_cells.search.moves import merges
from clonekit_cells.search.start import first_tree


def best_tree(
    evidence: Evidence, with_doublets: bool, run: Run, offer: Callable[[Fit], None]
) -> tuple[Fit, list[Fit]]:
    """The best tree found, and the simpler ones that were given rates of their own."""
    run.progress("clustering the cells")
    tree = first_tree(evidence, run.rng)
    counts = np.ones((len(tree), len(evidence.sample_starts) - 1))
    fit = Model(evidence, Doublets.none(evidence.cells, with_doublets)).fit(tree, counts)
    offer(fit)
    fit = climbed(fit, run, [merges])
    for number in range(MAX_ROUNDS):
        if run.stopped:
            break
        offer(fit)
        before, fit = fit.tree.key, climbed(fit.refitted(run), run)
        if (walked := annealed(fit, run)) is not fit:
            fit = climbed(walked, run)
        if fit.tree.key == before and number:
            break
    if isinstance(evidence.sites, ReadCounts) or evidence.depth.reads.size:
        return eliminated(fit.under(fit.model.evidence.freed(fit.tree)), run)
    return fit, []
