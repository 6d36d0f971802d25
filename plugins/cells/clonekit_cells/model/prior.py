"""The log prior of a tree: what a clone or a copy change must earn."""

import math

import numpy as np
from scipy.special import gammaln, xlogy

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model import parameters as p
from clonekit_cells.model.bulk import Bulk
from clonekit_cells.model.genome import Genome
from clonekit_cells.model.phylogeny import NORMAL, Phylogeny

_CONCENTRATIONS = np.array(p.CONCENTRATIONS)[:, None]


def log_probability(genome: Genome, tree: Phylogeny) -> float:
    """Mutations fall on clones by a Dirichlet-multinomial, and changes fall anywhere alike."""
    if (tree.lost & ~genome.may_lose(tree.origins, len(tree))).any():
        return -math.inf
    clones, (changed, loci) = len(tree) - 1, tree.changes
    events = len(
        {*zip(changed, tree.locus_states[tree.changes], genome.chromosome_of[loci], strict=True)}
    )
    value = genome.normal_bonus[tree.origins == NORMAL].sum()
    value -= p.FOUNDER_PRICE * max(len(tree.children(NORMAL)) - 1, 0)
    value -= sum(change_price(genome, tree, others) for others in range(events))
    value -= p.NEIGHBOUR_PRICE * (len(loci) - events)
    value -= edge_prices(genome, tree.origins, len(tree))[changed].sum()
    value -= math.log(2) * tree.alleles_hit  # it could have been the other allele
    if clones:
        sizes = np.bincount(tree.origins, minlength=len(tree))[1:]
        each = _log_beta((_CONCENTRATIONS + sizes).T) - _log_beta((_CONCENTRATIONS + 0 * sizes).T)
        value += np.logaddexp.reduce(each) - math.log(len(each))
    return float(value)


def change_price(genome: Genome, tree: Phylogeny, others: int) -> float:
    """The price of one more change. It falls as a tumour proves prone to them."""
    if genome.markers:  # copy number has already shown that something is lost, and where
        return math.log(max(genome.losable_with.sum() / (others + 1), 2))
    places = p.UNCHANGED_PLACES + (len(tree) - 1) * genome.depth_places
    places += np.count_nonzero(tree.carried[tree.parents[1:]]) + len(tree.origins)
    return math.log(max(places / (others + 1), 2)) + p.FIRST_CHANGE_PRICE * (not others)


def edge_prices(genome: Genome, origins: Ints, clones: int) -> Floats:
    """Per clone, what a change costs besides, unless a marker shows that one happened there."""
    prices = np.full(clones, p.FIRST_CHANGE_PRICE * bool(genome.markers))
    prices[origins[len(genome.mutations) :]] = 0
    return prices


def sporadic_log_odds(genome: Genome, tree: Phylogeny, counts: Floats) -> Floats:
    """Per clone without a mutation, the log odds that its cells only look changed; else -inf.

    Such cells have a real clone's likelihood, however many there are. What tells the two apart is
    their share of the cells with the same mutations, in the sample where that is largest.
    """
    odds, (changed, loci) = np.full(len(tree), -np.inf), tree.changes
    for clone in np.flatnonzero(tree.last_mutated != np.arange(len(tree))):
        below, alike = tree.below[clone], tree.last_mutated == tree.last_mutated[clone]
        # A cell that drops the one variant which sets it apart looks the same.
        others = (
            np.isin(genome.locus_of, loci[changed == clone]) & ~tree.carried[tree.parents[clone]]
        )
        alike |= tree.carried[:, others].any(axis=1)
        share = (below @ counts / ((below | alike) @ counts + 1)).max()
        events = len(set(genome.chromosome_of[loci[changed == clone]]))
        odds[clone] = p.SPORADIC_ODDS - math.sqrt(events) * share / p.SPORADIC_SHARE
    return odds


def artefacts_log_probability(tree: Phylogeny, counts: Floats, needs_cells: Bools) -> float:
    """Without this, a clone with no cells could hold every private mutation as false positives."""
    lacking = np.maximum(1 - tree.below @ counts.sum(axis=1), 0)
    return -p.ARTEFACT_PRICE * float(lacking[tree.origins] @ needs_cells)


def weights_occam_factor(counts: Floats, prior_cells: Floats) -> float:
    """What integrating the clones' weights out adds to the log-likelihood at the best weights.

    This is the Cheeseman-Stutz approximation. The normal cells' share is uniform, and the tumour's
    is split by a Dirichlet prior, so that normal cells do not bear on a clone's price. That prior
    is flat for one sample but for the `prior_cells`, and sparser for more: clones come and go.
    `counts` is clones by samples: the expected number of cells.
    """
    both, marginal = counts + prior_cells[:, None], 0.0
    if len(counts) > 1:
        shapes = prior_cells[1:, None] + 1 / counts.shape[1]
        marginal += _log_beta(np.array([counts[NORMAL], counts[1:].sum(axis=0)]) + 1).sum()
        marginal += (_log_beta(counts[1:] + shapes) - _log_beta(shapes)).sum()
    return float(marginal - xlogy(counts, both / both.sum(axis=0)).sum())


def _log_beta(shapes: Floats) -> Floats:
    return np.asarray(gammaln(shapes).sum(axis=0) - gammaln(shapes.sum(axis=0)))


def proportions_occam_factor(bulk: Bulk, tree: Phylogeny) -> float:
    """The same for the proportions in bulk samples, by Laplace's approximation."""
    information = (np.arange(1, len(tree))[:, None] == tree.origins) @ bulk.precision
    return float(
        -(p.PROPORTION_PRICE + 0.5 * np.log1p(information / (2 * np.pi * len(tree) ** 2))).sum()
    )
