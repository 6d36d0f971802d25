"""The search as a whole: fit the rates to the tree, then the tree to the rates, and again."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from clonekit import Run
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.likelihood import Doublets, Fit, Model
from clonekit_cells.model.phylogeny import NORMAL
from clonekit_cells.model.states import ABSENT, HETEROZYGOUS, HOMOZYGOUS
from clonekit_cells.search.annealing import Search
from clonekit_cells.search.draft import Draft
from clonekit_cells.search.moves import merges
from clonekit_cells.search.start import first_tree
from clonekit_cells.search.support import Support

MAX_ROUNDS = 6
ANNEALED_ROUNDS = 3
MAX_STEPS = 1500
STEP_BUDGET = 6e6  # steps x cells x sites, a round: many cells leave little to chance


def best_tree(
    evidence: Evidence, with_doublets: bool, run: Run, offer: Callable[[Fit], None]
) -> tuple[Fit, Support | None]:
    """The best tree found, and its support unless the run stopped before it was weighed."""
    run.progress("clustering the cells")
    tree = first_tree(evidence, run.rng)
    counts = np.ones((len(tree), len(evidence.sample_starts) - 1))
    fit = Model(evidence, Doublets.none(evidence.cells)).fit(tree, counts)
    offer(fit)
    search = Search(fit, run)
    search.climb([merges])
    steps = min(int(STEP_BUDGET / (evidence.cells * evidence.genome.sites)), MAX_STEPS)
    steps = min(steps, 40 * evidence.genome.sites) // (2 if evidence.bulk else 1)

    def settled(search: Search, offer: Callable[[Fit], None]) -> Search:
        for number in range(MAX_ROUNDS):
            if run.stopped:
                break
            offer(search.best)
            fit = search.best.refitted(with_doublets, run)
            search = Search(fit, run)
            search.climb()
            if number < ANNEALED_ROUNDS:
                search.anneal(steps)
                search.climb()
            if search.best is fit and number:
                break
        return search

    search = settled(search, offer)
    for fit in _other_roots(search.best, run):
        rival = Search(fit, run)
        rival.climb()
        search = max(search, settled(rival, lambda _: None), key=lambda each: each.best.score)
    return search.best, None if run.stopped else search.support()


def _other_roots(fit: Fit, run: Run) -> Iterator[Fit]:
    """The tree with each clone that has gained no mutation as the normal cells.

    Which cells are normal decides what is germline, and the baseline of depth. So a wrong choice
    is fitted into the rates, and no move under them could mend it.
    """
    tree, evidence = fit.tree, fit.model.evidence
    genome, regions = evidence.genome, len(evidence.depth.reads)
    as_normal = tree.site_states == np.where(genome.germline, HETEROZYGOUS, ABSENT)
    as_normal |= (tree.origins == NORMAL) & ~genome.germline & (tree.site_states != HOMOZYGOUS)
    for clone in np.flatnonzero(as_normal.all(axis=1)):
        if clone != NORMAL and not run.stopped:
            depth = evidence.depth.rebased(tree.locus_states[clone, :regions])
            model = Model(replace(evidence, depth=depth), Doublets.none(evidence.cells))
            draft = Draft(replace(fit, model=model))
            draft.reroot(int(clone))
            rerooted, counts, _ = draft.finish(model.prior.change_price(len(tree) - 1, 0))
            yield model.fit(rerooted, counts)
