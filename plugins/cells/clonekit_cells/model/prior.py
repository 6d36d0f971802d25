"""The log prior of a tree: what a clone or a copy change must earn."""

import math

import numpy as np
from scipy.special import gammaln, xlogy

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model import parameters as p
from clonekit_cells.model.bulk import Bulk
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.phylogeny import NORMAL, Phylogeny
from clonekit_cells.model.reads import ReadCounts

_CONCENTRATIONS = np.array(p.CONCENTRATIONS)[:, None]


def log_probability(evidence: Evidence, tree: Phylogeny, counts: Floats) -> float:
    """Mutations fall on clones by a Dirichlet-multinomial, and changes fall anywhere alike."""
    genome = evidence.genome
    if (tree.lost & ~genome.may_lose(tree.origins, len(tree))).any():
        return -math.inf
    clones, (changed, loci) = len(tree) - 1, tree.changes
    events = len(
        {*zip(changed, tree.locus_states[tree.changes], genome.chromosome_of[loci], strict=True)}
    )
    value = genome.normal_bonus[tree.origins == NORMAL].sum()
    value -= p.FOUNDER_PRICE * math.log2(max(len(tree.children(NORMAL)), 1))
    value -= change_prices(evidence, tree, np.arange(events)).sum()
    value -= p.NEIGHBOUR_PRICE * (len(loci) - events)
    value -= edge_prices(evidence, tree.origins, tree.below @ counts.sum(axis=1))[changed].sum()
    value -= math.log(2) * tree.alleles_hit  # it could have been the other allele
    if clones:
        sizes = np.bincount(tree.origins, minlength=len(tree))[1:]
        each = _log_beta((_CONCENTRATIONS + sizes).T) - _log_beta((_CONCENTRATIONS + 0 * sizes).T)
        value += np.logaddexp.reduce(each) - math.log(len(each))
    return float(value)


def change_prices(evidence: Evidence, tree: Phylogeny, others: Ints) -> Floats:
    """The price of one more change, after so many others. It falls as a tumour proves prone."""
    if evidence.genome.markers:  # copy number has shown that it is, and only the edge has a price
        return np.zeros(others.shape)
    places = p.UNCHANGED_PLACES + (len(tree) - 1) * evidence.genome.depth_places
    places, first = places + tree.carried.sum(), p.FIRST_CHANGE_PRICE * (others == 0)
    if evidence.has_only_calls:
        places, first = np.where(others, p.PRONE_PLACES, 1) * places, 0 * first
    return np.asarray(np.log(np.maximum(places / (others + 1), 2)) + first)


def edge_prices(evidence: Evidence, origins: Ints, cells: Floats) -> Floats:
    """Per clone, with so many cells in its subtree, what a change costs besides.

    On a marker's edge something is known to have changed. The price is that of choosing a site,
    and nothing if the losses are listed. Where only calls show it, a loss is likelier on a long
    edge, as mutations measure it, and late.
    """
    genome, prices = evidence.genome, np.zeros(len(cells))
    if genome.markers:
        prices += p.FIRST_CHANGE_PRICE + math.log1p(genome.losable_with.sum())
        prices[origins[len(genome.mutations) :]] = math.log1p(genome.losable.sum())
    elif evidence.has_only_calls:
        lengths = np.bincount(origins, minlength=len(cells)) + p.EDGE_LENGTH
        prices += p.CLADE_PRICE * np.log1p(cells) - np.log(lengths / lengths.mean())
    return prices


def sporadic_log_odds(evidence: Evidence, tree: Phylogeny, counts: Floats) -> Floats:
    """Per clone, the log odds that it and its parent are one clone, and some sporadic cells.

    Those would be its own cells, if it has only copy changes; or its parent's, if it is an only
    child. Both readings have the same likelihood, however many cells there are, so these are the
    priors' odds: a clone pays for its changes and may have any size, while the number of sporadic
    cells is exponential. It is read in the sample where it is largest.
    """
    odds, totals = np.full(len(tree), -np.inf), tree.below @ counts
    is_mutated = tree.last_mutated == np.arange(len(tree))
    is_only = np.bincount(tree.parents[1:], minlength=len(tree))[tree.parents] == 1
    is_only &= isinstance(evidence.sites, ReadCounts) and not evidence.bulk
    for clone in np.flatnonzero(is_only & (tree.parents > NORMAL) | ~is_mutated).tolist():
        parent, shares = tree.parents[clone], _confusion(evidence, tree, clone)
        if is_mutated[clone]:
            cells, expected = counts[parent], shares[parent] * (totals[parent] + 1)
            odds[clone] = p.SPORADIC_ANCESTOR
        else:
            needed = tree.carried[clone] & (tree.origins != NORMAL)  # no failure adds a mutation
            could_be = tree.carried[:, needed].all(axis=1) & ~tree.below[clone]
            cells = totals[clone]
            expected = (shares * could_be) @ counts + shares[parent] * (cells + 1)
            prices = change_prices(evidence, tree, np.arange(np.sum(tree.changes[0] == clone)))
            prices += edge_prices(evidence, tree.origins, totals.sum(axis=1))[clone]
            odds[clone] = prices.sum() - math.log(shares[parent])
        odds[clone] -= (cells / expected).max()
    return odds


def _confusion(evidence: Evidence, tree: Phylogeny, clone: int) -> Floats:
    """Per clone, the mean share of its cells that would pass for this one's.

    A failure must show at a locus's soundest site, or else in its depth. A poor cell fails at
    several loci at once, so their rates add only in quadrature.
    """
    genome, differs = evidence.genome, (tree.states != tree.states[clone]).T
    of_sites, of_loci = np.split(evidence.sporadic_shares[:, None], [genome.sites])
    soundest = np.full((len(genome.loci), len(tree)), np.nan)
    np.fmin.at(soundest, genome.locus_of, np.where(differs[: genome.sites], of_sites, np.nan))
    fails = differs[genome.sites :] | ~np.isnan(soundest)
    rates = fails / np.where(np.isnan(soundest), of_loci, soundest)
    return np.asarray(1 / np.linalg.norm(rates, axis=0).clip(1))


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
