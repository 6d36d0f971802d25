"""The posterior as a Solution's Draws, from which every probability is read."""

from collections import Counter

import numpy as np

from clonekit import Clustering, Draws, Problem, Run
from clonekit.toolkit.arrays import Bools, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.posterior.assignment import Drawn
from clonekit_likelihood.posterior.chain import tree_chain
from clonekit_likelihood.posterior.partition import Partition
from clonekit_likelihood.search.drawing import Sample, without
from clonekit_likelihood.solution.clones import Clones, Found

MAX_SETS = 8  # of artefacts, each of which makes a clustering
TREES = 600  # over all clusterings
STEPS = 1500  # per subclone, over all clusterings


def of(clones: Clones, found: Found, run: Run) -> Draws | None:
    """None if time ran out before any."""
    problem, partition = clones.problem, clones.partition
    # The posterior of the whole model knows nothing of constraints.
    if partition.drawn and not problem.constraints:
        return _of_posterior(problem, partition, run, is_sole=clones.asked is False)
    # What was set aside might have been kept in place of another, so it stays in the draws.
    clones, sample = clones.before or (clones, found.sample)
    if not len(sample.trees) or clones.movable is None:
        return None
    movable = clones.movable[clones.placed]
    return _of_clusters(problem, partition.rows, clones.clone_of, sample, movable)


def _of_clusters(
    problem: Problem, rows: Ints, clone_of: Ints, sample: Sample, movable: Bools
) -> Draws:
    """Where the clusters are held, draws differ only in the tree and in which are artefacts."""
    artefacts = sample.artefacts & movable
    artefacts &= ~artefacts.all(axis=1, keepdims=True)
    clusterings, order = [], np.argsort(rows)
    for key, _ in Counter(each.tobytes() for each in artefacts).most_common(MAX_SETS):
        is_gone = np.frombuffer(key, dtype=bool)
        number = np.append(np.where(is_gone, -1, np.cumsum(~is_gone) - 1), -1)
        trees = without(sample.trees[(artefacts == is_gone).all(axis=1)], is_gone)
        trees, counts = np.unique(trees, axis=0, return_counts=True)
        clusterings.append(
            Clustering(clusters=number[clone_of[order]], parents=trees, weights=counts)
        )
    return Draws(mutations=[problem.mutations[i] for i in rows[order]], clusterings=clusterings)


def _of_posterior(problem: Problem, partition: Partition, run: Run, *, is_sole: bool) -> Draws:
    """With `is_sole`, a tree's other founders are put under its first."""
    order, clusterings = np.argsort(partition.rows), []
    for drawn in partition.drawn:
        trees, is_gone = _trees(partition, drawn, run)
        number = np.append(np.where(is_gone, -1, np.cumsum(~is_gone) - 1), -1)
        width = max(int((drawn.clones >= 0).any(axis=0).sum()), 1)
        trees = without(trees, is_gone)
        if is_sole:
            first = (trees < 0).argmax(axis=1)[:, None]
            trees = np.where((trees < 0) & (np.arange(trees.shape[1]) != first), first, trees)
        trees, counts = np.unique(trees, axis=0, return_counts=True)
        clusters, chances = number[drawn.clones[order, :width]], drawn.chances[order, :width]
        weights = counts / counts.sum()
        clusterings.append(
            Clustering(clusters=clusters, probability=chances, parents=trees, weights=weights)
        )
    names = [problem.mutations[i] for i in partition.rows[order]]
    return Draws(mutations=names, clusterings=clusterings)


def _trees(partition: Partition, drawn: Drawn, run: Run) -> tuple[Ints, Bools]:
    """More trees for a draw, on its clusters' pooled reads; and which clusters are artefacts."""
    state = partition.posterior.draws[drawn.draw].state
    own, trees = state.subclones, state.parents[None]
    if len(own) > 1 and not run.stopped:
        roots, variances = partition.posterior.pools[drawn.draw].take(own).roots(state.noise)
        sampler = tree_chain(partition.posterior.observed, state, roots, variances, run.rng)
        count = max(TREES // len(partition.drawn), 1)
        trees = sampler.advance(STEPS * len(own) // TREES + 1, count, run)
    if state.has_trunk:
        trees = np.column_stack([np.full(len(trees), -1), trees + 1])
    is_gone = state.components["error"][state.clones] > priors.ARTEFACT_ERROR
    return trees, is_gone & ~is_gone.all()
