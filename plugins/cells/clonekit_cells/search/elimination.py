"""Backward elimination: each clone and copy change against the amplicons' own effects.

Under effects that were fitted to one tree, that tree wins by as many log units as there are cells.
So here each simpler tree is given effects of its own before the two are compared.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import expit

from clonekit import Run
from clonekit.toolkit.arrays import Floats
from clonekit_cells.model import parameters as p
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.phylogeny import NORMAL
from clonekit_cells.model.reads import ReadCounts
from clonekit_cells.model.states import GAIN, LOSS, UNCHANGED
from clonekit_cells.search.climbing import climbed, without_sporadic
from clonekit_cells.search.draft import Draft
from clonekit_cells.search.moves import WINDOW, merges

MAX_ROUNDS, MAX_REFITS, TOLERANCE = 4, 12, 0.15
MAX_EVENTS = 3  # effects do not coincide at more sites and loci than this
ODD_BALANCE = np.log(3)  # nearer to one allele alone than to both


def eliminated(fit: Fit, run: Run) -> tuple[Fit, list[Fit]]:
    """The tree that is left, and the simpler ones that come near it."""
    rivals: list[Fit] = []
    for _ in range(MAX_ROUNDS):
        lost: set[object] = set()
        # Clones that go at these rates go first, or dropping a change would get the credit.
        better: Fit | None = _converged(climbed(_converged(fit, run), run, [merges]), run)
        while better:
            fit, rivals = without_sporadic(better), []
            better = _first_better(fit, rivals, lost, run)
        if (better := climbed(fit, run)).tree.key == fit.tree.key:
            break
        fit, rivals = better, []
    return fit, rivals


def _first_better(fit: Fit, near: list[Fit], lost: set[object], run: Run) -> Fit | None:
    """The others join `near`, or else their names join `lost`, and are not tried again."""
    tried = {(fit.tree.key, fit.model.evidence.log_odds)}
    for name, draft in _simpler(fit):
        tree, counts, _ = draft.finish()
        key = tree.key, draft.model.evidence.log_odds
        if run.stopped or name in lost or key in tried:
            continue
        tried.add(key)
        rival = without_sporadic(_converged(draft.model.fit(tree, counts), run, fit.score - WINDOW))
        if rival.score < fit.score - 3 * WINDOW:
            lost.add(name)
            continue
        near.append(rival)
        rival = climbed(rival, run, [merges])  # the clones that it had set apart may go too
        if rival.score > fit.score + TOLERANCE and rival.tree.key != fit.tree.key:
            return rival
    return None


def germline_probabilities(fit: Fit, run: Run) -> tuple[float, Floats]:
    """The probability that no cell is normal; and per site, that the normal cell has it after all.

    With no normal cell, a sole founder's variants may be inherited. That all are is likelier than
    their frequency says if other clones are left, for its cells are then the missing normal ones.
    """
    evidence, tree = fit.model.evidence, fit.tree
    chances = expit(evidence.genome.germline_odds) * (tree.origins == 1)
    if len(tree.children(NORMAL)) != 1 or not chances.any():
        return 0.0, 0 * chances
    draft = Draft(fit.under(evidence.with_germline(np.flatnonzero(tree.origins == 1))))
    draft.merge(1, NORMAL)
    rival = _converged(draft.fit(), run, fit.score - WINDOW)
    no_normal = float(expit(rival.score - fit.score))
    inherited = chances[tree.origins == 1].prod() * (len(tree) > 2)
    boost = inherited * (1 / p.PURE_SAMPLES - 1)
    return no_normal, no_normal * (chances + boost * (chances > 0)) / (1 + boost)


def _converged(fit: Fit, run: Run, needed: float = -np.inf) -> Fit:
    """With its rates refitted until they settle, or will clearly not reach the score needed."""
    for step in range(MAX_REFITS):
        before, fit = fit.score, fit.refitted(run)
        gain = abs(fit.score - before)
        if run.stopped or (step and (gain < TOLERANCE or fit.score + 10 * gain < needed)):
            break
    return fit


def _simpler(fit: Fit) -> Iterator[tuple[object, Draft]]:
    """Each with a name that outlasts changes elsewhere in the tree."""
    evidence, tree = fit.model.evidence, fit.tree
    genome, (changed, loci) = evidence.genome, tree.changes
    if evidence.cells <= genome.sites:  # so few cells cannot move an effect
        return

    def draft_of(fit: Fit) -> Draft:
        # A mutation that is no longer lost may have to start further down.
        draft = Draft(fit, frees_mutations=bool(tree.lost.any()))
        draft.possible &= np.isin(np.arange(len(genome.loci)), loci)
        return draft

    def events(clone: int) -> tuple[bytes, bytes]:
        return np.flatnonzero(tree.origins == clone).tobytes(), loci[changed == clone].tobytes()

    for locus in np.unique(loci):
        for kind in (None, *{*tree.locus_states[:, locus].tolist()} - {UNCHANGED}):
            draft = draft_of(fit)
            draft.possible[kind or slice(None), locus] = False
            yield (locus, kind), draft
            if kind in (LOSS, GAIN):  # or it is the other cells that changed, the other way
                states = np.where(np.arange(len(genome.loci)) == locus, kind, 0).astype(np.int8)
                rebased = replace(evidence, depth=evidence.depth.rebased(states))
                yield (locus, -kind), draft_of(fit.under(rebased))
    if isinstance(reads := evidence.sites, ReadCounts):
        sites = evidence.observed
        is_odd = np.isin(genome.locus_of[sites], loci) & (genome.germline_odds[sites] >= 0)
        is_odd |= (reads.balance < -ODD_BALANCE).all(axis=1)
        for site in sites[is_odd & ~reads.unrelated & (genome.germline_odds[sites] > -np.inf)]:
            yield site, draft_of(fit.under(evidence.with_unrelated(site)))
    for site in np.flatnonzero(genome.may_be_germline & (tree.origins != NORMAL)):
        draft = draft_of(fit)
        draft.origins[site], draft.frees_mutations = NORMAL, False
        yield -1 - site, draft
    for clone in reversed(range(1, len(tree))):
        parent, own = tree.parents[clone], tree.origins == clone
        if tree.last_mutated[clone] == NORMAL:  # these cells may be the normal ones
            depth = evidence.depth.rebased(tree.locus_states[clone])
            draft = Draft(fit.under(replace(evidence, depth=depth)))
            draft.reroot(clone)
            yield events(clone), draft
        sizes = [np.sum(tree.origins == k) + np.sum(changed == k) for k in (clone, parent)]
        if sizes[0] <= MAX_EVENTS and (parent != NORMAL or genome.may_be_germline[own].all()):
            draft = draft_of(fit)
            draft.merge(clone, parent)
            yield (events(clone), events(parent)), draft
