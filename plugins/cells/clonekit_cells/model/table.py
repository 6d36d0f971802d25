"""The log-likelihood of every cell, at every site and locus, in every state."""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import kernel
from clonekit_cells.model.states import States

NEGLIGIBLE = 50.0  # in log-likelihood below a cell's best clone


class Table(NamedTuple):
    """Cell j's log-likelihood in a clone is `offset[j]` plus, over the columns c,
    `values[rows[state of c, c], j]`. Row 0 is zero: the normal state, and no data."""

    values: Floats
    rows: Ints
    offset: Floats

    def rows_of(self, states: States) -> Ints:
        """Clones by columns."""
        return np.take_along_axis(self.rows, states, axis=0)

    def log_likelihoods(self, parents: Ints, states: States) -> Floats:
        """Clones by cells, less the offset, over as many columns as `states` has."""
        return _sums(parents, states, self.rows, self.values)


@kernel
def _sums(parents: Ints, states: States, rows: Ints, values: Floats) -> Floats:
    """Each clone's sum is its parent's, changed where their states differ."""
    cells = values.shape[1]
    sums = np.empty((len(parents), cells))
    for k in range(len(parents)):
        own = sums[k]
        for j in range(cells):
            own[j] = sums[parents[k], j] if k else 0.0
        for column in range(states.shape[1]):
            new = rows[states[k, column], column]
            old = rows[states[parents[k], column], column] if k else 0
            if new != old:
                gained, dropped = values[new], values[old]
                for j in range(cells):
                    own[j] += gained[j] - dropped[j]
    return sums


@kernel
def exponentiate(terms: Floats) -> Floats:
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
