"""Copy-number mixtures from several inputs, in one table and one unit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING, CopyNumber
from clonekit._text import limits


def pool_mixtures(sets: Sequence[CopyNumber]) -> tuple[CopyNumber, list[NDArray[np.int64]]]:
    """All the sets' states and mixtures, each once, and each set's `index` in those terms."""
    if len({copies.unit for copies in sets}) > 1:
        raise InputError(
            "The inputs mix copy number as shares of all cells with shares of tumour cells. "
            "Give --purity, or one caller's copy number."
        )
    listed = np.vstack([copies.states.reshape(-1, 2) for copies in sets])
    states, column = np.unique(listed, axis=0, return_inverse=True)
    limits.check_matrix("The copy number", sum(len(c.mixtures) for c in sets), len(states))
    blocks = []
    for copies in sets:
        own, column = np.split(column, [len(copies.states)])
        blocks.append(np.zeros((len(copies.mixtures), len(states))))
        if len(copies.mixtures):
            np.add.at(blocks[-1].T, own, copies.mixtures.T)
    mixtures, row = np.unique(np.vstack(blocks), axis=0, return_inverse=True)
    indices = []
    for copies in sets:
        own, row = np.split(row, [len(copies.mixtures)])
        indices.append(np.append(own, MISSING)[copies.index])
    return sets[0].replace(states=states, mixtures=mixtures), indices


def of_tumour_cells(copies: CopyNumber, purity: NDArray[np.float64]) -> CopyNumber:
    """Shares of all cells as shares of tumour cells: the normal cells come off the normal state."""
    if copies.unit == "ccf" or len(copies.mixtures) == 0:
        return copies.replace(unit="ccf")
    mutations, samples = np.nonzero(copies.index != MISSING)
    normal = 2 if copies.normal_copies is None else copies.normal_copies[mutations]
    keys = np.column_stack(np.broadcast_arrays(copies.index[mutations, samples], samples, normal))
    distinct, mixture = np.unique(keys, axis=0, return_inverse=True)
    row, sample, normal = distinct.T
    is_normal = (copies.states.max(axis=1) == (normal[:, None] + 1) // 2) & (
        copies.states.min(axis=1) == normal[:, None] // 2
    )
    shares = np.maximum(copies.mixtures[row] - is_normal * (1 - purity[sample, None]), 0).round(12)
    index = np.full(copies.index.shape, MISSING)
    index[mutations, samples] = mixture.ravel()
    mixtures = shares / shares.sum(axis=1, keepdims=True)
    return copies.replace(mixtures=mixtures, index=index, unit="ccf")
