"""The log-likelihood of every cell, at every site and locus, in every state."""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import kernel
from clonekit_cells.model.states import States


class Table(NamedTuple):
    """Cell j's log-likelihood in a clone is `offset[j]` plus, over the columns c,
    `values[rows[state of c, c], j]`. Row 0 is zero: the normal state, and no data."""

    values: Floats
    rows: Ints
    offset: Floats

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
