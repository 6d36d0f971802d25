"""Each mutation at its likeliest genotype, and a cluster's reads summed into one row."""

from typing import NamedTuple, Self

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import GAINED, LOST, mutated_copies
from clonekit_likelihood.model.reads import LEAST_COPIES, Reads
from clonekit_likelihood.model.special import log_binomial
from clonekit_likelihood.model.state import Model, State

RARE = 0.02  # a CCF too small to show any loss


class Genotyped(NamedTuple):
    """Mutations by samples, each in one clone."""

    copies_per_ccf: Floats
    """The multiplicity; below 1, the share of the clone's cells that still carry it."""
    vaf_per_ccf: Floats
    misfit: Floats
    """Half the deviance, of the reads at their worth."""
    outlier: Bools
    unstated: Bools
    """Per mutation, whether its genotype goes against the stated copy number."""

    @classmethod
    def of(cls, reads: Reads, model: Model, state: State, labels: Ints) -> Self:
        """`labels` are components, whose `near` must be up to date."""
        rows, noise = model.genotypes["row"], state.noise
        chances = state.near[labels[rows], np.arange(len(rows))]
        most, best = np.zeros(len(reads), chances.dtype), np.zeros(len(reads), np.int64)
        np.maximum.at(most, rows, chances)
        at = np.flatnonzero(chances == most[rows])[::-1]
        best[rows[at]] = at  # of equals, the first
        sites, ccf = model.sites[:, best].T, state.places["root"][labels] ** 2
        copies = mutated_copies(sites["slope"], sites["offset"], ccf)
        per_ccf = np.where(ccf > RARE, copies / ccf.clip(RARE), sites["slope"].clip(1))
        total = state.purity * sites["copies"] + (1 - state.purity) * sites["normal"]
        per_copy = state.purity / np.maximum(total, LEAST_COPIES)
        error, reference = noise[priors.ERROR_RATE], reads.depth - reads.variant
        vaf = np.clip(per_copy * copies + error, error, 1 - error)
        worth = reads.worth(state.correlations + noise[priors.BIAS] * vaf * (1 - vaf))
        fitted = log_binomial(reads.variant, reference, vaf)
        misfit = worth * (log_binomial(reads.variant, reference) - fitted)
        outlier = misfit > -np.log(noise[priors.OUTLIER_RATE] * sites["uniform"] / np.sqrt(worth))
        unstated = np.isin(model.genotypes["kind"][best], (LOST, GAINED))
        return cls(per_ccf, np.minimum(per_ccf * per_copy, 1), misfit, outlier, unstated)


class Pool(NamedTuple):
    """Each field has a row per cluster, and all but `sizes` a column per sample."""

    variant: Floats
    depth: Floats
    exposure: Floats
    """The variant reads to expect at a CCF of 1."""
    measured: Floats
    """The sites that were summed."""
    sizes: Floats

    @classmethod
    def of(cls, reads: Reads, vaf_per_ccf: Floats, worth: Floats, labels: Ints, count: int) -> Self:
        """Reads count by their worth; those of a lost mutation, not at all."""
        depth = reads.depth * worth * (vaf_per_ccf > 0)
        columns = (depth * reads.vaf, depth, depth * vaf_per_ccf, depth > 0)
        places = (labels[:, None] * depth.shape[1] + np.arange(depth.shape[1])).ravel()
        sums = (np.bincount(places, each.ravel(), count * depth.shape[1]) for each in columns)
        sizes = np.bincount(labels, minlength=count).astype(np.float64)
        return cls._make([*(each.reshape(count, -1) for each in sums), sizes])

    @property
    def ccf(self) -> Floats:
        """0 where nothing was measured. Noise can take it past 1."""
        return np.asarray(self.variant / np.maximum(self.exposure, 1e-300))

    def roots(self, noise: Floats) -> tuple[Floats, Floats]:
        """The root of each CCF, less what errors explain, and the variance of that."""
        errors = noise[priors.ERROR_RATE] * self.depth
        excess, exposure = np.maximum(self.variant - errors, 0), self.exposure + 1e-9
        vaf = (self.variant + 0.5) / (self.depth + 1)
        # Without variant reads, the log-likelihood falls half as fast.
        information = exposure * (4 * excess + 1 + np.sqrt(errors))
        variance = (1 - vaf) * (self.variant + 0.5) / information
        bias = noise[priors.BIAS] * (1 - vaf) ** 2 / np.maximum(self.measured, 1)
        return np.sqrt(excess / exposure), np.minimum(variance + bias * self.ccf / 4, 100)

    def plus(self, other: "Pool") -> "Pool":
        return Pool(*map(np.add, self, other))

    def take(self, clusters: Ints | Bools) -> "Pool":
        return Pool(*(field[clusters] for field in self))
