"""A first tree, from hierarchical clustering of the cells."""

import numpy as np
from numpy.random import Generator
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform
from scipy.special import expit

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import preorder, subtree_sums
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.phylogeny import NORMAL, Phylogeny
from clonekit_cells.model.states import HETEROZYGOUS, HOMOZYGOUS

MAX_CELLS = 1500  # clustering takes their square
MAX_CLONES = 300


def first_tree(evidence: Evidence, rng: Generator) -> Phylogeny:
    """Each mutation goes to its best clade of cells. That leaves many clones to merge."""
    genome, (values, rows, _) = evidence.genome, evidence.table
    cells = rng.permutation(evidence.cells)[: min(MAX_CELLS, 100 * genome.sites)]
    het, hom = (rows[state, : genome.sites] for state in (HETEROZYGOUS, HOMOZYGOUS))
    log_ratios = np.maximum(values[np.ix_(het, cells)], values[np.ix_(hom, cells)]).T
    parents = _cell_tree(log_ratios[:, ~genome.germline])
    by_clade = subtree_sums(parents, np.vstack([log_ratios, np.zeros_like(log_ratios)]))[:-1]
    # Ties, as for a mutation that no cell was read at, go to the largest clade.
    clades = len(by_clade) - 1 - by_clade[::-1].argmax(axis=0)
    weight = np.bincount(clades, by_clade.max(axis=0).clip(0) + 1, len(parents))
    is_clone = np.zeros(len(parents), dtype=np.bool_)
    is_clone[np.argsort(-weight, kind="stable")[:MAX_CLONES]] = True
    is_clone &= np.bincount(clades[~genome.germline], minlength=len(parents)) > 0
    is_clone[-2] |= weight.astype(bool).sum() > MAX_CLONES  # a home for those of the other clades

    clone_of, above = np.zeros(len(parents), dtype=np.int64), [-1]
    for node in preorder(parents)[1:]:
        clone_of[node] = clone_of[parents[node]]
        if is_clone[node]:
            above.append(clone_of[node])
            clone_of[node] = len(above) - 1
    origins = np.where(genome.germline, NORMAL, clone_of[clades])
    states = np.zeros((len(above), rows.shape[1]), dtype=np.int8)
    states[origins, np.arange(genome.sites)] = HETEROZYGOUS
    for clone in range(1, len(above)):
        states[clone] |= states[above[clone]]
    return Phylogeny(np.array(above), origins, states)


def _cell_tree(log_ratios: Floats) -> Ints:
    """The parents of the cells, then of their ancestors, and last of the normal cell.

    The mutations that two cells share count the depth of their common ancestor, which is all that
    average linkage needs: it does not assume a clock.
    """
    cells = len(log_ratios)
    parents = np.full(2 * cells, -1)
    parents[-2] = len(parents) - 1
    if cells > 1:
        share = ((log_ratios > 0).sum(axis=0) + 1) / ((log_ratios != 0).sum(axis=0) + 2)
        present = expit(log_ratios + np.log(share / (1 - share)))
        shared = present @ present.T
        joins = linkage(squareform(shared.max() - shared, checks=False), "average")
        parents[joins[:, :2].astype(np.int64)] = cells + np.arange(cells - 1)[:, None]
    return parents
