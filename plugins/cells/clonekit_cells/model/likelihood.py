"""A tree's score: the likelihood with each cell summed over the clones, and the prior.

With L[k] a cell's likelihood in clone k, w the clones' weights in its sample and d the doublet
rate, the cell's likelihood is

    (1 - d V) sum_k w[k] L[k]  +  d sum_{k, l} w[k] w[l] L[k + l].

The second sum is over the pairs that look like neither of their cells, and V is their weight.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import kernel
from clonekit_cells.model import parameters as p
from clonekit_cells.model import prior
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.phylogeny import Phylogeny
from clonekit_cells.model.states import DOUBLET_LOCUS, DOUBLET_SITE

EM_STEPS, EM_TOLERANCE = 40, 0.003
FIRST_DOUBLET_RATE = 0.05
NEGLIGIBLE = 50.0  # in log-likelihood below a cell's best clone
RULED_OUT = 1e6  # finite, so that the search can leave such trees one clone at a time


class Doublets(NamedTuple):
    """The doublets' part of the likelihood."""

    rate: float
    """0 if no pair of clones would look like a doublet."""
    are_allowed: bool
    log_singlet: Floats
    """Per cell, ln(1 - d V)."""
    log_term: Floats
    """Per cell, the log of the second term, less the table's offset."""

    @classmethod
    def none(cls, cells: int, are_allowed: bool = True) -> Self:
        return cls(0.0, are_allowed, np.zeros(cells), np.full(cells, -np.inf))


@dataclass(frozen=True)
class Model:
    """What trees are compared under.

    Summing over pairs costs as much as scoring a tree once per clone. So the doublets' term is
    held at that of a recent tree, as the error rates are, and renewed with them.
    """

    evidence: Evidence
    doublets: Doublets
    scores: dict[int, float] = field(default_factory=dict, init=False)
    """By their keys, of the trees fitted so far."""

    def fit(self, tree: Phylogeny, counts: Floats) -> "Fit":
        """The tree with its best weights. `counts`, clones by samples, is a guess at its cells."""
        evidence, (*_, log_singlet, log_term) = self.evidence, self.doublets
        likelihoods = evidence.table.log_likelihoods(tree.parents, tree.states)
        shift = _exponentiate(likelihoods)
        doublet = log_term - log_singlet - shift
        excess = np.maximum(doublet - 300, 0)  # over which a sure doublet's term would overflow

        value, penalty = 0.0, evidence.log_prior
        proportions, prior_cells = np.empty((len(tree), 0)), np.zeros(len(tree))
        if bulk := evidence.bulk:
            proportions = bulk.proportions(tree.carried)
            value += float(bulk.log_likelihoods(tree.carried.T @ proportions).sum())
            penalty += prior.proportions_occam_factor(bulk, tree)
            shares = proportions[1:].sum(axis=1)  # sorting changes that of the normal cells
            prior_cells[1:] = p.BULK_PRIOR_CELLS * shares / (shares.sum() + 1e-9)
        counts, doublet = counts + 0.1, np.exp(doublet - excess)
        total = _fit_weights(likelihoods, doublet, evidence.sample_starts, prior_cells, counts)
        value += float((np.log(total) + shift + excess + log_singlet + evidence.table.offset).sum())
        penalty += prior.log_probability(evidence, tree, counts)
        penalty += prior.weights_occam_factor(counts, prior_cells)
        penalty += prior.artefacts_log_probability(tree, counts, evidence.needs_cells)
        penalty -= RULED_OUT * (prior.sporadic_log_odds(evidence, tree, counts) > 0).sum()
        self.scores[tree.key] = value + penalty
        return Fit(self, tree, counts, likelihoods, proportions, value, value + penalty)


@dataclass(frozen=True)
class Fit:
    """A tree under a Model."""

    model: Model
    tree: Phylogeny
    counts: Floats
    """Clones by the cells' samples: the expected number of singlets."""
    posterior: Floats
    """Clones by cells. What a cell lacks of 1 is the chance that it is a doublet."""
    proportions: Floats
    """Clones by bulk samples."""
    log_likelihood: float
    score: float
    """The log posterior, but for a constant."""

    @property
    def weights(self) -> Floats:
        counts = self.counts + 1e-12
        return np.asarray(counts / counts.sum(axis=0))

    @cached_property
    def rows(self) -> Ints:
        """Clones by columns: the table's row for the clone's state."""
        return np.take_along_axis(self.model.evidence.table.rows, self.tree.states, axis=0)

    @cached_property
    def statistics(self) -> Floats:
        """Clones by the table's rows: each row summed over the clone's cells."""
        return self.posterior @ self.model.evidence.table.values.T

    def under(self, evidence: Evidence) -> "Fit":
        """As the start of a move to other Evidence. The score is not renewed."""
        return replace(self, model=Model(evidence, self.model.doublets))

    def refitted(self, run: Run) -> "Fit":
        """The same tree, with the error rates and the doublets fitted to it."""
        evidence = self.model.evidence.refitted(self.tree, self.posterior, self.proportions)
        doublets = self.model.doublets
        if doublets.are_allowed:
            doublets = fit_doublets(evidence, self.tree, self.weights, run)
        if evidence.cells < evidence.genome.sites:
            # A held term explains cells at no price, and here a clone's price exceeds theirs.
            is_single = (self.counts.sum(axis=1) > 2.5) @ self.posterior > 0.5
            doublets = doublets._replace(log_term=np.where(is_single, -np.inf, doublets.log_term))
        return Model(evidence, doublets).fit(self.tree, self.counts)


def fit_doublets(evidence: Evidence, tree: Phylogeny, weights: Floats, run: Run) -> Doublets:
    """The doublets' term at its likeliest rate; none if the run stops first."""
    table, rows = evidence.table, evidence.table.rows
    columns = np.arange(rows.shape[1])
    looks = rows[tree.states, columns]
    sample_of = np.repeat(np.arange(weights.shape[1]), np.diff(evidence.sample_starts))
    log_weights = np.log(weights)
    log_pairs, visible = np.full(evidence.cells, -np.inf), np.zeros(weights.shape[1])
    for k in range(1, len(tree)):
        if run.stopped:
            return Doublets.none(evidence.cells)
        # Clone k with each earlier one. These pairs form a tree of the same shape.
        sites = DOUBLET_SITE[tree.site_states[k], tree.site_states[:k]]
        states = np.hstack([sites, DOUBLET_LOCUS[tree.locus_states[k], tree.locus_states[:k]]])
        pair_looks = rows[states, columns]
        differs = (pair_looks != looks[k]).any(axis=1) & (pair_looks != looks[:k]).any(axis=1)
        if differs.any():
            log_shares = np.log(2) + log_weights[k] + log_weights[:k][differs]
            terms = table.log_likelihoods(tree.parents[:k], states)[differs]
            log_pairs = np.logaddexp(log_pairs, _log_sum(terms, log_shares, evidence.sample_starts))
            visible += np.exp(log_shares).sum(axis=0)
    if not visible.any():
        return Doublets.none(evidence.cells)

    singlets = table.log_likelihoods(tree.parents, tree.states)
    log_odds = log_pairs - _log_sum(singlets, log_weights, evidence.sample_starts)
    odds, visible = np.exp(log_odds.clip(-300, 300)), visible[sample_of]
    rate = FIRST_DOUBLET_RATE
    for _ in range(20):
        expected = (rate * odds / (1 - rate * visible + rate * odds)).sum()
        rate = float(
            np.clip(expected / (visible.sum() + p.PRIOR_SINGLETS), 1e-4, p.MAX_DOUBLET_RATE)
        )
    return Doublets(rate, True, np.log1p(-rate * visible), np.log(rate) + log_pairs)


def _log_sum(terms: Floats, log_weights: Floats, sample_starts: Ints) -> Floats:
    """Per cell, the log of the terms' weighted sum. It overwrites the terms."""
    for sample, (start, end) in enumerate(pairwise(sample_starts)):
        terms[:, start:end] += log_weights[:, sample, None]
    shift = _exponentiate(terms)
    return np.asarray(shift + np.log(terms.sum(axis=0)))


@kernel
def _exponentiate(terms: Floats) -> Floats:
    """In place, and relative to each cell's highest term, which it returns."""
    best: Floats = terms[0].copy()
    for row in terms:
        for j in range(len(row)):
            best[j] = max(best[j], row[j])
    for k in range(len(terms)):
        for j in range(len(best)):  # Taylor's series and squaring vectorise, and np.exp does not
            x, root = (terms[k, j] - best[j]) / 256, 1.0
            for n in range(10, 0, -1):  # for a relative error under 1e-12
                root = 1 + root * (x * (1 / n))
            terms[k, j] = root**256 if x > -NEGLIGIBLE / 256 else 0.0
    return best


@kernel
def _fit_weights(
    likelihoods: Floats, doublet: Floats, sample_starts: Ints, prior_cells: Floats, counts: Floats
) -> Floats:
    """EM for the weights: w[k] is the mean over cells of w[k] L[k] / (sum_l w[l] L[l] + doublet).

    The `prior_cells` join those counted. It updates `counts`, turns `likelihoods` into the
    posterior, and returns each cell's sum.
    """
    clones = len(likelihoods)
    totals, weights = np.empty(len(doublet)), np.empty(clones)
    for sample in range(len(sample_starts) - 1):
        start, end = sample_starts[sample], sample_starts[sample + 1]
        total, held, inverse = totals[start:end], doublet[start:end], np.empty(end - start)
        for _ in range(EM_STEPS):
            cells = 0.0
            for k in range(clones):
                cells += counts[k, sample] + prior_cells[k]
            for j in range(len(total)):
                total[j] = held[j]
            for k in range(clones):
                weight = (counts[k, sample] + prior_cells[k]) / cells
                row = likelihoods[k, start:end]
                weights[k] = weight
                for j in range(len(total)):
                    total[j] += weight * row[j]
            for j in range(len(total)):
                inverse[j] = 1 / total[j]
            chi_square = 0.0  # about twice what this step gains
            for k in range(clones):
                count = weights[k] * np.dot(likelihoods[k, start:end], inverse) + 1e-9
                chi_square += (count - counts[k, sample]) ** 2 / counts[k, sample]
                counts[k, sample] = count
            if chi_square < 2 * EM_TOLERANCE:
                break
        for k in range(clones):
            weight, row = weights[k], likelihoods[k, start:end]
            for j in range(len(total)):
                row[j] *= weight * inverse[j]
    return totals
