"""The likelihood of a region's depth in a cell: negative binomial, with mean

the cell's size x the region's baseline x its copies / a normal cell's copies.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammaln, xlogy

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model.states import COPY_CHANGE, States

SHAPE_BOUNDS = 1, 50
FAILED_DEPTH, MAX_FAILED = 0.1, 0.1  # of the depth expected; of the cells
_CHANGES = np.array([0, -1, 1, -0.5, 0.5])


@dataclass(frozen=True)
class Depth:
    """Reads per region, as regions by cells, and their fitted distribution."""

    reads: Floats
    measured: Bools
    normal_copies: Floats
    """Per region, as a column."""
    mean: Floats | None = None
    """Without a copy change. None until a tree says which cells give the baseline."""
    shape: Floats | None = None
    """Per region, as a column."""

    @property
    def layer_of(self) -> Ints:
        """Per state, its place in `log_likelihoods`."""
        return np.asarray((COPY_CHANGE[:, None] == _CHANGES).argmax(axis=1))

    def log_likelihoods(self) -> Floats:
        """Layers by regions by cells."""
        layers = np.zeros((len(_CHANGES), *self.reads.shape))
        if self.mean is None or self.shape is None:
            return layers
        reads, shape = self.reads, self.shape
        constant = (
            gammaln(reads + shape) - gammaln(shape) - gammaln(reads + 1) + xlogy(shape, shape)
        )
        for layer, change in zip(layers, _CHANGES, strict=True):
            mean = self.mean * np.maximum(1 + change / self.normal_copies, 0.01)
            value = constant + reads * np.log(mean) - (reads + shape) * np.log(shape + mean)
            layer[:] = value * self.measured
        return layers

    def refitted(self, states: States, posterior: Floats, baseline_cells: Floats) -> Self:
        """By moments. `states` is clones by regions, and `posterior` clones by cells.

        The baseline comes from the cells so weighted alone: one taken from all cells would hide a
        change that most of them share.
        """
        ratio = 1 + COPY_CHANGE[states].T @ posterior / self.normal_copies
        exposure = ratio * self.measured
        baseline = self.reads.mean(axis=1, keepdims=True)
        shape = np.ones_like(baseline)
        for _ in range(3):
            precision = 1 / (1 / shape + 1 / baseline)
            size = _ratio((precision * self.reads / baseline).sum(0), (precision * exposure).sum(0))
            baseline = _ratio(self.reads @ baseline_cells, (exposure * size) @ baseline_cells)
            baseline = baseline[:, None]
            expected = baseline * size * exposure
            # Deep cells would otherwise decide the variance alone.
            weight = posterior.sum(axis=0) / (1 + expected) ** 2
            excess = (weight * ((self.reads - expected) ** 2 - expected)).sum(axis=1)
            shape = _ratio((weight * expected**2).sum(axis=1), excess.clip(0))
            shape = shape.clip(*SHAPE_BOUNDS)[:, None]
        return replace(self, mean=baseline * size, shape=shape)


def amplifies_evenly(reads: Floats, measured: Bools) -> Bools:
    """Per region, whether it fails in few enough cells for its depth to show copy number."""
    share = _ratio(reads.sum(axis=1), measured @ reads.sum(axis=0))
    failed = measured & (reads <= FAILED_DEPTH * np.outer(share, reads.sum(axis=0)))
    return np.asarray(failed.sum(axis=1) < MAX_FAILED * measured.sum(axis=1))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Positive and finite, even where nothing was measured."""
    return (top + 1e-6) / (bottom + 1e-6)
