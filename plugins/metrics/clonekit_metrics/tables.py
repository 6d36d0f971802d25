"""Tables with a row per node of the estimate and a column per node of the truth."""

import numpy as np

from clonekit import UnsuitableInputError
from clonekit.toolkit.arrays import Ints
from clonekit_metrics.overlay import Overlay

MAX_ENTRIES = 10_000_000  # several tables are held at once


class Tables:
    """Sums along both trees at once. `own` counts the mutations that two nodes share."""

    def __init__(self, overlay: Overlay) -> None:
        self.estimate, self.truth = overlay.estimate, overlay.truth
        shape = len(self.estimate), len(self.truth)
        if shape[0] * shape[1] > MAX_ENTRIES:
            raise UnsuitableInputError(
                f"trees of {shape[0]:,} and {shape[1]:,} nodes are too large for it. "
                "Cluster the mutations."
            )
        self.own: Ints = np.zeros(shape, dtype=np.int64)
        self.own[overlay.rows, overlay.columns] = overlay.weights

    def at_or_below(self, table: Ints) -> Ints:
        return self.truth.at_or_below(self.estimate.at_or_below(table).T).T

    def at_or_above(self, table: Ints) -> Ints:
        return self.truth.at_or_above(self.estimate.at_or_above(table).T).T

    def over_child_rows(self, table: Ints) -> Ints:
        return self.estimate.over_children(table)

    def over_child_columns(self, table: Ints) -> Ints:
        return self.truth.over_children(table.T).T
