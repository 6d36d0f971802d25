"""The likelihood of a cell's reads at a site: allelic dropout, and then a beta-binomial.

Each copy drops out on its own, but not all do. The reads then come from the reference allele
alone, from the variant alone, or from both in the ratio of their copies. This follows COMPASS
(Sollier et al. 2023), but every rate and dispersion is fitted, site by site.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import betaln, gammaln

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model.states import ABSENT, ALLELES, HETEROZYGOUS, HOMOZYGOUS

STRAY = 1e-3  # the share of entries whose VAF is uniform, whatever the state
PRIOR_CELLS = 30  # what all sites together weigh against one site's own cells
FEW_READS = 5
USUAL_DROPOUT, PRIOR_SITES = 0.08, 3  # or on a small panel, the sites with LOH would set the norm
DROPOUT_SPREAD = 2  # a sound amplicon's dropout rate is within this factor of the panel's
ALLELE_SPREAD = 1.5  # and the variant's within this factor of the reference allele's
MAX_DROPOUT = 0.9
ALONE_VAF = 0.1
DIVIDED_CELLS, MAX_DIVIDED = 20, 0.75  # a clone's least size, and most dropout, to count as divided
RECURRING_ROOM = 1.2
EM_STEPS = 2


class BetaBinomial(NamedTuple):
    """Per site, as columns: the mean VAF, and the correlation between reads."""

    mean: Floats
    dispersion: Floats

    def log_pmf(self, variant: Floats, total: Floats) -> Floats:
        """Without the binomial coefficient, which no state changes."""
        size = 1 / self.dispersion - 1
        a, b = size * self.mean, size * (1 - self.mean)
        return np.asarray(_log_beta(variant + a, total - variant + b) - betaln(a, b))

    def refitted(
        self, variant: Floats, total: Floats, weight: Floats, low: float, high: float
    ) -> Self:
        """By the method of moments, from the entries so weighted. The mean stays within bounds."""
        depth = np.maximum(total, 1)
        vaf = variant / depth
        mean = _shrunk(weight * vaf, weight, self.mean).clip(low, high)
        excess = (vaf - mean) ** 2 / (mean * (1 - mean)) - 1 / depth
        dispersion = _shrunk(weight * excess, weight * (1 - 1 / depth), self.dispersion)
        return self._replace(mean=mean, dispersion=dispersion.clip(0.005, 0.7))


@dataclass(frozen=True)
class ReadCounts:
    """Reads, as sites by cells, and each site's parameters, as columns."""

    variant: Floats
    total: Floats
    weight: Floats
    """1 over the number of sites that share these very reads, so that they count once."""
    reference_only: BetaBinomial
    variant_only: BetaBinomial
    both: BetaBinomial
    """For one copy of each allele."""
    reference_dropout: Floats
    variant_dropout: Floats

    @classmethod
    def of(cls, variant: Floats, total: Floats) -> Self:
        """With the rates that are usual on a Tapestri panel."""
        ones = np.ones((len(total), 1))
        return cls(
            variant,
            total,
            weight=1 / _sites_on_same_reads(variant, total)[:, None],
            reference_only=BetaBinomial(0.01 * ones, 0.03 * ones),
            variant_only=BetaBinomial(0.98 * ones, 0.03 * ones),
            both=BetaBinomial(0.5 * ones, 0.12 * ones),
            reference_dropout=USUAL_DROPOUT * ones,
            variant_dropout=USUAL_DROPOUT * ones,
        )

    @property
    def layer_of(self) -> Ints:
        """Per state, its place in `log_likelihoods`."""
        return np.arange(len(ALLELES))

    def log_likelihoods(self) -> Floats:
        """States by sites by cells."""
        stray, *_ = densities = self._densities()
        layers = np.empty((len(ALLELES), *stray.shape))
        for state in range(len(ALLELES)):
            mixed = self._terms(state, *densities).sum(axis=0)
            layers[state] = self.weight * (stray + np.log(STRAY + (1 - STRAY) * mixed))
        return layers

    def refitted(self, layers: Ints, posterior: Floats) -> Self:
        """A few EM steps. `layers` is clones by sites, and `posterior` clones by cells."""
        informative = self.total >= FEW_READS
        in_state = {
            state: ((layers == state).T @ posterior) * informative
            for state in (ABSENT, HETEROZYGOUS, HOMOZYGOUS)
        }
        fitted, recurring = self, self._recurring_dropout(layers == HETEROZYGOUS, posterior)
        for _ in range(EM_STEPS):
            fitted = fitted._em_step(in_state, recurring)
        return fitted

    def _recurring_dropout(self, heterozygous: Bools, posterior: Floats) -> Floats:
        """For each allele and site, a rate that two clones both reach, with some room above it.

        An LOH divides the cells of at most one clone, so what divides two is the amplicon's doing.
        """
        vaf, informative = self.variant / np.maximum(self.total, 1), self.total >= FEW_READS
        alone = np.array([vaf > 1 - ALONE_VAF, vaf < ALONE_VAF]) & informative
        gone, both = alone @ posterior.T, (informative & ~alone.any(axis=0)) @ posterior.T
        rates = gone / (gone + both + 1)
        rates *= heterozygous.T & (gone + both >= DIVIDED_CELLS) & (rates < MAX_DIVIDED)
        second = np.sort(np.pad(rates, [(0, 0), (0, 0), (1, 0)]))[..., -2, None]
        return np.asarray(RECURRING_ROOM * second)

    def _em_step(self, in_state: dict[int, Floats], recurring: Floats) -> Self:
        densities = self._densities()
        shares = {}
        for state, chance in in_state.items():
            terms = self._terms(state, *densities)
            shares[state] = terms * (chance / (terms.sum(axis=0) + STRAY / (1 - STRAY)))
        reference, variant, both = shares[ABSENT] + shares[HETEROZYGOUS] + shares[HOMOZYGOUS]
        variant_gone, reference_gone, _ = shares[HETEROZYGOUS]
        reads, odds = (self.variant, self.total), self.both.mean / (1 - self.both.mean)
        reference_dropout = self._dropout(reference_gone, both, odds, recurring[0])
        variant_dropout = self._dropout(variant_gone, both, 1 / odds, recurring[1])
        # Cells without the variant may be an earlier clone, unless its reads are scarce in all.
        most = ALLELE_SPREAD * np.maximum(reference_dropout, 0.02) * (1 / odds).clip(1) ** 2
        return replace(
            self,
            reference_only=self.reference_only.refitted(*reads, reference, 1e-3, 0.05),
            variant_only=self.variant_only.refitted(*reads, variant, 0.9, 1 - 1e-3),
            both=self.both.refitted(*reads, both, 0.15, 0.85),
            reference_dropout=reference_dropout,
            variant_dropout=variant_dropout.clip(max=np.maximum(most, recurring[1])),
        )

    def _dropout(self, gone: Floats, both: Floats, handicap: Floats, recurring: Floats) -> Floats:
        """Each site's rate for one allele. The other gives `handicap` times its reads.

        A free rate would explain any LOH away. But an allele that drops out at rate r leaves a
        share r^2 of homozygous cells without reads, so a high one must show in the coverage, or
        be `recurring`.
        """
        rate = _shrunk(gone, gone + both, np.full_like(self.weight, USUAL_DROPOUT))
        uncovered = (self.total < FEW_READS).mean(axis=1, keepdims=True)
        usual = np.median(np.append(rate, [USUAL_DROPOUT] * PRIOR_SITES))
        limit = np.maximum(DROPOUT_SPREAD * usual * handicap.clip(1), np.sqrt(uncovered))
        return np.asarray(np.minimum(rate, np.maximum(limit, recurring)).clip(0.005, MAX_DROPOUT))

    def _densities(self) -> tuple[Floats, Floats, Floats]:
        """The log density of a uniform VAF, and relative to it, that of each allele alone."""
        stray = _log_beta(self.variant + 1, self.total - self.variant + 1)
        alone = self.reference_only, self.variant_only
        reference, variant = (np.exp(d.log_pmf(self.variant, self.total) - stray) for d in alone)
        return stray, reference, variant

    def _terms(self, state: int, stray: Floats, reference: Floats, variant: Floats) -> Floats:
        """The likelihood's terms in this state: reference alone, variant alone, and both."""
        references, variants = ALLELES[state]
        no_reference = self.reference_dropout**references
        no_variant = self.variant_dropout**variants
        both = np.zeros_like(stray)
        if references and variants:
            # A site's own mean is no guide to other ratios: it may be due to a gain not yet found.
            share = np.full_like(self.weight, variants / (references + variants))
            reads = self.both if references == variants else self.both._replace(mean=share)
            both = np.exp(reads.log_pmf(self.variant, self.total) - stray)
        some = 1 - no_reference * no_variant
        terms = (
            (1 - no_reference) * no_variant / some * reference,
            no_reference * (1 - no_variant) / some * variant,
            (1 - no_reference) * (1 - no_variant) / some * both,
        )
        return np.array(terms)


def _log_beta(a: Floats, b: Floats) -> Floats:
    """Several times faster than scipy's betaln, and as exact at these sizes."""
    return np.asarray(gammaln(a) + gammaln(b) - gammaln(a + b))


def _shrunk(top: Floats, bottom: Floats, former: Floats) -> Floats:
    """Each row's ratio of sums, drawn towards that of all rows, and that towards the former."""
    above, below = top.sum(axis=1, keepdims=True), bottom.sum(axis=1, keepdims=True)
    pooled = (above.sum() + PRIOR_CELLS * former.mean()) / (below.sum() + PRIOR_CELLS)
    return np.asarray((above + PRIOR_CELLS * pooled) / (below + PRIOR_CELLS))


def _sites_on_same_reads(variant: Floats, total: Floats) -> Floats:
    """Per site, how many sites, itself included, follow it from cell to cell in depth and VAF.

    Such sites lie on one amplicon and drop out together, which would otherwise look like LOH.
    """

    def correlation(rows: Floats) -> Floats:
        centred = rows - rows.mean(axis=1, keepdims=True)
        centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12)
        return np.asarray(centred @ centred.T)

    counts = np.ones(len(total))
    if total.shape[1] >= PRIOR_CELLS:
        for site, alike in enumerate(correlation(total) > 0.99):
            if alike.sum() > 1:
                covered = total[site] > 0
                vafs = variant[alike][:, covered] / np.maximum(total[alike][:, covered], 1)
                counts[site] = max((abs(correlation(vafs)[alike[:site].sum()]) > 0.95).sum(), 1)
    return counts
