"""The log prior of a tree: what a clone or a copy change must earn."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model.bulk import Bulk
from clonekit_cells.model.genome import Genome
from clonekit_cells.model.phylogeny import NORMAL, Phylogeny

FOUNDER_PRICE = 3.0  # for each founder but the first: most tumours come from one cell
CONCENTRATIONS = np.array([[1.0], [4.0], [30.0]])
"""Of the Dirichlet prior on the clones' shares of the mutations: from uneven to even, all alike."""
PROPORTION_PRICE = 0.7
ARTEFACT_PRICE = 2.5  # for a listed mutation that is in no cell: most are real
FIRST_CHANGE_PRICE = 3.0  # most data show no loss at all
# What the model leaves out grows with the cells, and would in the end pay for any change.
CLONE_PRICE_PER_CELL, CHANGE_PRICE_PER_CELL = 0.002, 0.01


@dataclass(frozen=True)
class Prior:
    genome: Genome
    cells: int
    surcharges: Floats

    def log_probability(self, tree: Phylogeny) -> float:
        """Mutations fall on clones by a Dirichlet-multinomial, and changes fall anywhere alike."""
        if (tree.lost & ~self.genome.may_lose(tree.origins, len(tree))).any():
            return -math.inf
        clones, changes = len(tree) - 1, len(tree.changes[0])
        value = -clones * CLONE_PRICE_PER_CELL * self.cells
        value -= FOUNDER_PRICE * max(len(tree.children(NORMAL)) - 1, 0)
        value -= sum(self.change_price(clones, others) for others in range(changes))
        value -= self.edge_prices(tree.origins, len(tree))[tree.changes[0]].sum()
        value -= math.log(2) * tree.alleles_hit  # it could have been the other allele
        value -= self.surcharges[tree.locus_states[tree.changes], tree.changes[1]].sum()
        if clones:
            sizes = np.bincount(tree.origins, minlength=len(tree))[1:]
            each = _log_beta((CONCENTRATIONS + sizes).T) - _log_beta((CONCENTRATIONS + 0 * sizes).T)
            value += np.logaddexp.reduce(each) - math.log(len(each))
        return float(value)

    def change_price(self, clones: int, others: int) -> float:
        """The price of one more change. It falls as a tumour proves prone to them."""
        if self.genome.markers:  # copy number has already shown that something is lost, and where
            places, first = float(self.genome.losable_with.sum()), 0.0
        else:
            places, first = clones * len(self.genome.loci) / 6, FIRST_CHANGE_PRICE * (not others)
        return math.log(max(places / (others + 1), 2)) + first

    def edge_prices(self, origins: Ints, clones: int) -> Floats:
        """Per clone, what a change costs besides, unless a marker shows that one happened there."""
        unmarked = FIRST_CHANGE_PRICE * bool(self.genome.markers)
        prices = np.full(clones, unmarked + CHANGE_PRICE_PER_CELL * self.cells)
        prices[origins[len(self.genome.mutations) :]] = 0
        return prices


def artefacts_log_probability(tree: Phylogeny, counts: Floats, needs_cells: Bools) -> float:
    """Without this, a clone with no cells could hold every private mutation as false positives."""
    lacking = np.maximum(1 - tree.at_or_below(counts.sum(axis=1)), 0)
    return -ARTEFACT_PRICE * float(lacking[tree.origins] @ needs_cells)


def weights_occam_factor(counts: Floats, prior_cells: Floats) -> float:
    """What integrating the clones' weights out adds to the log-likelihood at the best weights.

    This is the Cheeseman-Stutz approximation, under a Dirichlet prior that is flat but for the
    `prior_cells` of each clone. `counts` is clones by samples: the expected number of cells.
    """
    both = counts + prior_cells[:, None]
    marginal = _log_beta(both + 1).sum() - counts.shape[1] * _log_beta(prior_cells + 1)
    return float(marginal - xlogy(counts, both / both.sum(axis=0)).sum())


def _log_beta(shapes: Floats) -> Floats:
    return np.asarray(gammaln(shapes).sum(axis=0) - gammaln(shapes.sum(axis=0)))


def proportions_occam_factor(bulk: Bulk, tree: Phylogeny) -> float:
    """The same for the proportions in bulk samples, by Laplace's approximation."""
    information = (np.arange(1, len(tree))[:, None] == tree.origins) @ bulk.precision
    return float(
        -(PROPORTION_PRICE + 0.5 * np.log1p(information / (2 * np.pi * len(tree) ** 2))).sum()
    )
