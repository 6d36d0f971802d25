"""What a tree must satisfy, as arrays.

A tree is a parent array in which -1 is the normal cell. The arrays here keep the normal cell in
their last row, so a parent indexes them as it is.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Final, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit import Problem, Run, UnsuitableInputError, derive
from clonekit.toolkit.arrays import Floats, Ints

Parents16 = NDArray[np.int16]
"""Parent arrays, in 16 bits because millions are held at once."""

UNIT: Final = 10**12
"""Frequencies are whole multiples of 1 / UNIT, so that a sum does not depend on its order."""
ROUNDING: Final = 1000  # units always forgiven: 1/3 + 1/3 + 1/3 must fit under 1
MAX_MUTATIONS: Final = 1000


class Conditions(NamedTuple):
    """An Instance as compiled code takes it."""

    lower: Ints
    upper: Ints
    tolerance: Ints
    """Per column; none where the column is a cell."""
    pairs: Ints
    points: bool
    """Whether every interval is a single value."""
    polyclonal: bool


@dataclass(frozen=True)
class Instance:
    """The frequency matrix F, with the constraints of section 3.2.

    The columns are the samples, then the sequenced cells. A cell is a sample of one clone: its
    mutations form a path from the root just when frequencies of 1 and 0 meet the sum condition.
    """

    lower: Ints
    upper: Ints
    observed: Floats
    """Mutations by samples: the point estimates, within their intervals."""
    pairs: Ints
    """Mutations seen together on a read, of which one must be above the other."""
    tolerance: float
    polyclonal: bool

    @classmethod
    def of(
        cls,
        problem: Problem,
        confidence: float,
        tolerance: float,
        polyclonal: bool,
        run: Run | None,
    ) -> Self:
        """From a Problem whose clusters are pooled."""
        n = len(problem.mutations)
        if n > MAX_MUTATIONS:
            raise UnsuitableInputError(
                f"The trees of {n:,} mutations cannot be counted or drawn; the most is "
                f"{MAX_MUTATIONS:,}. Give clusters, or read counts with --cluster auto."
            )
        lower, upper = derive.cell_fraction_intervals(problem, confidence, run)
        observed = np.clip(np.nan_to_num(derive.cell_fractions(problem, run)), lower, upper)
        row = {name: k for k, name in enumerate(problem.mutations)}
        seen = dict.fromkeys(
            (c.kind, tuple(sorted({row[m] for m in c.mutations})))
            for c in problem.constraints
            if c.mutations
        )
        cells = [np.isin(np.arange(n), rows) for kind, rows in seen if kind == "cell"]
        pairs = {pair for kind, rows in seen if kind == "read" for pair in combinations(rows, 2)}

        def in_units(ends: Floats) -> Ints:
            columns = np.column_stack([ends, *cells])
            table = np.vstack([columns, np.ones(columns.shape[1])])
            return np.ascontiguousarray(np.rint(table * UNIT), dtype=np.int64)

        linked = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
        return cls(in_units(lower), in_units(upper), observed, linked, tolerance, polyclonal)

    @property
    def size(self) -> int:
        return len(self.observed)

    @property
    def samples(self) -> int:
        return int(self.observed.shape[1])

    @property
    def constrained(self) -> bool:
        return len(self.pairs) > 0 or self.lower.shape[1] > self.samples

    @cached_property
    def conditions(self) -> Conditions:
        tolerance = np.zeros(self.lower.shape[1], dtype=np.int64)
        tolerance[: self.samples] = round(self.tolerance * UNIT) + ROUNDING
        points = np.array_equal(self.lower, self.upper)
        return Conditions(self.lower, self.upper, tolerance, self.pairs, points, self.polyclonal)

    def unconstrained(self) -> Self:
        """The instance of the bulk samples alone."""
        lower, upper = (ends[:, : self.samples].copy() for ends in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper, pairs=self.pairs[:0])
