"""The search must place every mutation, so it gives one that is only false positives a clone."""

import math
from dataclasses import replace

import numpy as np

from clonekit.toolkit.arrays import Bools
from clonekit_cells.model import parameters as p
from clonekit_cells.model.likelihood import Fit
from clonekit_cells.model.phylogeny import NORMAL

LEAST_CELLS = 0.2


def pruned(fit: Fit, kept: Bools) -> tuple[Fit, Bools]:
    """The Fit with the cells of such leaves given to their parents, and which clones are left.

    A leaf goes if it has no cells, or if they gain less from it than it costs. The sites that are
    `kept` hold their clones, and so does a share of a bulk sample.
    """
    tree, counts, posterior = fit.tree, fit.counts.copy(), fit.posterior.copy()
    is_held = np.asarray((fit.proportions > 0).any(axis=1))
    is_held[[NORMAL, *tree.origins[kept], *tree.changes[0]]] = True
    mutations = np.bincount(tree.origins, minlength=len(tree))
    is_left = np.ones(len(tree), dtype=np.bool_)
    for clone in reversed(range(len(tree))):
        if is_held[clone] or is_left[tree.children(clone)].any():
            continue
        parent, size = tree.parents[clone], counts[clone].sum()
        if size >= LEAST_CELLS:
            if counts[parent].sum() < size:
                continue
            without = 1 - posterior[clone] + posterior[parent] * size / counts[parent].sum()
            price = math.log1p(counts[1:].sum() / (len(tree) - 1))
            gain = -np.log(np.maximum(without, 1e-300)).sum()
            if gain + p.ARTEFACT_PRICE * mutations[clone] > price:
                continue
        is_left[clone] = False
        for values in (counts, posterior):
            values[parent] += values[clone]
            values[clone] = 0
    return replace(fit, counts=counts, posterior=posterior), is_left
