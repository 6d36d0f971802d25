"""The whole model of a tumour's reads, and what it expects of each mutation."""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.model.genotypes import OUTLIER, UNSTATED, likeliest_genotypes
from clonekit_likelihood.model.mixture import Mixture
from clonekit_likelihood.model.reads import Dispersion, Reads, Sites

RARE = 0.02  # a CCF too small to show any loss


class Genotyped(NamedTuple):
    """Mutations by samples, each in one clone and with its likeliest genotype there."""

    clone_of: Ints
    ccf: Floats
    """The clone's."""
    copies: Floats
    """Mutated copies per tumour cell."""
    slope: Floats
    """Of `copies` in the CCF."""
    vaf: Floats
    outlier: Bools
    unstated: Bools
    """Whether the genotype goes against the stated copy number."""

    @property
    def copies_per_ccf(self) -> Floats:
        """The multiplicity; below 1, the share of the clone's cells that still carry it."""
        return np.where(
            self.ccf > RARE,
            self.copies / np.maximum(self.ccf, RARE),
            np.where(self.unstated, self.slope, np.maximum(self.slope, 1)),
        )


class Tumour(NamedTuple):
    mixture: Mixture
    purity: Floats
    dispersion: Dispersion

    def sites(self, reads: Reads) -> Sites:
        return reads.sites(self.purity, self.dispersion)

    def genotyped(self, sites: Sites, clone_of: Ints) -> Genotyped:
        centres, log_priors = self.mixture.centres, np.log(self.mixture.genotype_weights)
        copies, slope, genotypes = likeliest_genotypes(*sites, centres, log_priors, clone_of)
        table = sites.table
        vaf = np.clip(table["vaf_per_copy"] * copies, table["least_vaf"], table["most_vaf"])
        outlier = genotypes == OUTLIER
        unstated = UNSTATED[genotypes] & ~outlier
        return Genotyped(clone_of, centres[clone_of], copies, slope, vaf, outlier, unstated)
