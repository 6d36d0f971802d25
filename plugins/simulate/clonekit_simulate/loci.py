"""Loci whose state changes along the tree, and what bulk sequencing shows of them."""

import numpy as np
from numpy.typing import NDArray

from clonekit import CopyNumber
from clonekit_simulate.phylogeny import Floats, Indices, tidy

State = tuple[int, int, int]
"""(x, y, z): the copies of each allele, and how many of them are mutated."""

NORMAL_STATE: State = (1, 1, 0)


def mixing_proportions(
    loci: int, where: Indices, before: Indices, after: Indices, prevalence: Floats
) -> tuple[Indices, NDArray[np.float64]]:
    """The (x, y) states that occur, and loci by samples by states: the share of cells in each.

    Change k takes the cells in `prevalence[k]` from `before[k]` to `after[k]`, at locus `where[k]`.
    """
    pairs = np.vstack([NORMAL_STATE[:2], before[:, :2], after[:, :2]])
    states, place = np.unique(pairs, axis=0, return_inverse=True)
    left, entered = place[1:].reshape(2, -1)
    shares = np.zeros((loci, len(states), prevalence.shape[1]))
    shares[:, place[0]] = 1
    np.subtract.at(shares, (where, left), prevalence)
    np.add.at(shares, (where, entered), prevalence)
    return states, tidy(shares).transpose(0, 2, 1)


def vaf(mutated_copies: Floats, copy_number: CopyNumber) -> Floats:
    """Equation 7 of SPRUCE's supplement, from the mean number of mutated copies in a cell."""
    copies = copy_number.mixtures @ copy_number.states.sum(axis=1)
    return np.minimum(tidy(mutated_copies / copies[copy_number.index]), 1)
