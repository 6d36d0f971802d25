"""Loci whose state changes along the tree, and what bulk sequencing shows of them."""

import numpy as np

from clonekit import CopyNumber
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_simulate.phylogeny import rounded

State = tuple[int, int, int]
"""(x, y, z): the copies of each allele, and how many of them are mutated."""

NORMAL_STATE: State = (1, 1, 0)


def mixing_proportions(
    loci: int, where: Ints, before: Ints, after: Ints, prevalence: Floats
) -> tuple[Ints, Floats]:
    """The (x, y) states that occur, and loci by samples by states: the share of cells in each.

    Change k takes the cells in `prevalence[k]` from `before[k]` to `after[k]`, at locus `where[k]`.
    """
    pairs = np.vstack([NORMAL_STATE[:2], before[:, :2], after[:, :2]])
    states, index = np.unique(pairs, axis=0, return_inverse=True)
    left, entered = index[1:].reshape(2, -1)
    shares = np.zeros((loci, len(states), prevalence.shape[1]))
    shares[:, index[0]] = 1
    np.subtract.at(shares, (where, left), prevalence)
    np.add.at(shares, (where, entered), prevalence)
    return states, rounded(shares).transpose(0, 2, 1)


def vaf(mutated_copies: Floats, copy_number: CopyNumber) -> Floats:
    """Equation 7 of SPRUCE's supplement, from the mean number of mutated copies in a cell."""
    copies = copy_number.mixtures @ copy_number.states.sum(axis=1)
    return np.minimum(rounded(mutated_copies / copies[copy_number.index]), 1)
