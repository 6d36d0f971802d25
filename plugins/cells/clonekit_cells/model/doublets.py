"""The droplets that are no single cell: two cells, or ambient DNA from all of the sample's.

With L[k] a droplet's likelihood in clone k, w the clones' weights in its sample, and d and a the
two rates, its likelihood is

    (1 - d V - a A) sum_k w[k] L[k]  +  d sum_{k, l} w[k] w[l] L[k + l]  +  a A L[sum_k w[k] k].

Only mixtures that can be seen count. The second sum is over the pairs that look like neither of
their cells, and V is their weight. A is the ambient share of the droplet's reads, which is high
where it has few; or 0 if the sample's mean looks like one of its clones.
"""

from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_cells.model import parameters as p
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.phylogeny import Phylogeny
from clonekit_cells.model.reads import ReadCounts
from clonekit_cells.model.states import COPY_CHANGE, DOUBLET_LOCUS, DOUBLET_SITE, VAF, nearest
from clonekit_cells.model.table import exponentiate


class Doublets(NamedTuple):
    """Their part of the likelihood, and the ambient DNA's."""

    rate: float
    ambient_rate: float
    are_allowed: bool
    log_singlet: Floats
    """Per cell, ln(1 - d V - a A)."""
    log_term: Floats
    """Per cell, the log of the last two terms, less the table's offset."""

    @classmethod
    def none(cls, cells: int, are_allowed: bool = True) -> Self:
        return cls(0.0, 0.0, are_allowed, np.zeros(cells), np.full(cells, -np.inf))


def fit_doublets(evidence: Evidence, tree: Phylogeny, weights: Floats, run: Run) -> Doublets:
    """At their likeliest rates, by EM. `weights` is clones by samples."""
    kinds = _pairs(evidence, tree, weights, run), _ambient(evidence, tree, weights)
    log_terms, visible = map(np.array, zip(*kinds, strict=True))
    singlets = evidence.table.log_likelihoods(tree.parents, tree.states)
    log_odds = log_terms - _log_sum(singlets, np.log(weights), evidence.sample_starts)
    odds, rates = np.exp(log_odds.clip(-300, 300)), np.full(2, 0.05)
    for _ in range(20):
        expected = rates * (odds / (1 - rates @ visible + rates @ odds)).sum(axis=1)
        rates = (expected / (visible.sum(axis=1) + p.PRIOR_SINGLETS)).clip(1e-4, p.MAX_DOUBLET_RATE)
    log_term = np.logaddexp(*(log_terms + np.log(rates)[:, None]))
    rate, ambient_rate = (rates * visible.any(axis=1)).tolist()
    return Doublets(rate, ambient_rate, True, np.log1p(-rates @ visible), log_term)


def _pairs(evidence: Evidence, tree: Phylogeny, weights: Floats, run: Run) -> tuple[Floats, Floats]:
    """Per cell, the log of the sum over pairs; and V. A run that stops has only some."""
    table, log_weights = evidence.table, np.log(weights)
    looks = table.rows_of(tree.states)
    log_pairs, visible = np.full(evidence.cells, -np.inf), np.zeros(weights.shape[1])
    for k in range(1, len(tree)):
        if run.stopped:
            break
        # Clone k with each earlier one. These pairs form a tree of the same shape.
        sites = DOUBLET_SITE[tree.site_states[k], tree.site_states[:k]]
        states = np.hstack([sites, DOUBLET_LOCUS[tree.locus_states[k], tree.locus_states[:k]]])
        pair_looks = table.rows_of(states)
        differs = (pair_looks != looks[k]).any(axis=1) & (pair_looks != looks[:k]).any(axis=1)
        if differs.any():
            log_shares = np.log(2) + log_weights[k] + log_weights[:k][differs]
            terms = table.log_likelihoods(tree.parents[:k], states)[differs]
            log_pairs = np.logaddexp(log_pairs, _log_sum(terms, log_shares, evidence.sample_starts))
            visible += np.exp(log_shares).sum(axis=0)
    return log_pairs, visible[evidence.sample_of]


def _ambient(evidence: Evidence, tree: Phylogeny, weights: Floats) -> tuple[Floats, Floats]:
    """Per cell, the log of the last term without its rate; and A."""
    table, sample_of = evidence.table, evidence.sample_of
    if not isinstance(evidence.sites, ReadCounts):  # calls show no VAF
        return np.full(evidence.cells, -np.inf), np.zeros(evidence.cells)
    sites = nearest(VAF, weights.T @ VAF[tree.site_states])
    states = np.hstack([sites, nearest(COPY_CHANGE, weights.T @ COPY_CHANGE[tree.locus_states])])
    differs = (table.rows_of(states)[:, None] != table.rows_of(tree.states)).any(axis=2).all(axis=1)
    terms = table.log_likelihoods(np.arange(len(states)) - 1, states)
    log_shares = -np.logaddexp(0, evidence.sites.log_sizes - np.log(p.AMBIENT_SIZE))
    log_shares[~differs[sample_of]] = -np.inf
    return terms[sample_of, np.arange(evidence.cells)] + log_shares, np.exp(log_shares)


def _log_sum(terms: Floats, log_weights: Floats, sample_starts: Ints) -> Floats:
    """Per cell, the log of the terms' weighted sum. It overwrites the terms."""
    for sample, (start, end) in enumerate(pairwise(sample_starts)):
        terms[:, start:end] += log_weights[:, sample, None]
    shift = exponentiate(terms)
    return np.asarray(shift + np.log(terms.sum(axis=0)))
