"""A tree's score: the likelihood with each cell summed over the clones, and the prior.

With L[k] a cell's likelihood in clone k, and w the clones' weights in its sample, a singlet's
likelihood is sum_k w[k] L[k]. The droplets that hold more than one cell's DNA add a term to that.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import kernel
from clonekit_cells.model import parameters as p
from clonekit_cells.model import prior
from clonekit_cells.model.doublets import Doublets, fit_doublets
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.phylogeny import Phylogeny
from clonekit_cells.model.table import exponentiate

EM_STEPS, EM_TOLERANCE = 40, 0.003
RULED_OUT = 1e6  # finite, so that the search can leave such trees one clone at a time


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
        shift = exponentiate(likelihoods)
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
        return self.model.evidence.table.rows_of(self.tree.states)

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
