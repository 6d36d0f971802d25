"""A cluster's reads summed, so that a tree is fitted to a row per cluster."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.model.reads import Reads
from clonekit_likelihood.model.tumour import Genotyped, Tumour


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
    def of(cls, reads: Reads, tumour: Tumour, genotyped: Genotyped, left_out: Bools) -> Self:
        """Reads count by their worth under the dispersion; those of a lost mutation, not at all."""
        per_ccf = genotyped.copies_per_ccf * reads.vaf_per_copy(tumour.purity)
        counts = (reads.depth > 0) & (per_ccf > 0) & ~left_out
        depth = reads.depth * tumour.dispersion.weights(reads.depth) * counts
        n, clusters = len(reads), len(tumour.mixture.sizes)
        member = sparse.csr_array((np.ones(n), (genotyped.clone_of, np.arange(n))), (clusters, n))
        summed = (depth * reads.vaf, depth, depth * np.minimum(per_ccf, 1), counts, np.ones(n))
        return cls(*(np.asarray(member @ values) for values in summed))

    @property
    def ccf(self) -> Floats:
        """0 where nothing was measured. Noise can take it past 1."""
        return np.asarray(self.variant / np.maximum(self.exposure, 1e-300))

    @property
    def variance(self) -> Floats:
        return np.asarray((self.variant + 1) / np.maximum(self.exposure, 1e-9) ** 2)

    def plus(self, other: "Pool") -> "Pool":
        return Pool(*map(np.add, self, other))

    def take(self, clusters: Ints) -> "Pool":
        return Pool(*(field[clusters] for field in self))

    def widened(self, variance: float, bias: float) -> "Pool":
        """With fewer reads, as if each CCF d had a further error of variance `variance` d.

        The members' allelic biases, which average out only slowly, are allowed for likewise.
        """
        vaf = self.variant / np.maximum(self.depth, 1e-300)
        biased = bias * self.variant * (1 - vaf) / np.maximum(self.measured, 1)
        worth = 1 / (1 + variance * self.exposure + biased)
        return self._replace(
            variant=self.variant * worth, depth=self.depth * worth, exposure=self.exposure * worth
        )
