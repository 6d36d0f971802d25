"""The problem as numbers, and the likelihood of a mutation tree.

Everything here minimises the loss, which is minus the log-likelihood of equation 10.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonekit import Cells
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit.toolkit.wording import listed
from clonekit_phiscs.model.lineage_constraints import Bulk
from clonekit_phiscs.model.mutation_tree import genotypes, subtree

Calls = NDArray[np.int8]
"""1, 0, or -1 for a missing call."""

MAX_NAMES = 8
TOLERANCE = 1e-6
"""Losses closer than this are equal."""


@dataclass(frozen=True)
class Fit:
    """A mutation tree with each cell on its best node."""

    parents: Ints
    attachments: Ints
    """Per cell, the last mutation that it carries, or ROOT."""
    loss: float
    """Infinite if the tree breaks a lineage constraint or needs an error whose rate is 0."""

    @property
    def valid(self) -> bool:
        return self.loss < math.inf

    @property
    def eliminated(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.parents == ABSENT).tolist())

    def beats(self, other: "Fit") -> bool:
        return self.loss < other.loss - TOLERANCE

    def corrected(self) -> Bools:
        """The paper's Y, cells by mutations; an eliminated mutation's column is empty."""
        return genotypes(self.parents)[self.attachments]


@dataclass(frozen=True)
class Instance:
    """Identical cells are one row of `calls`, which stands for `counts` cells."""

    calls: Calls
    counts: Ints
    fp: float
    fn: float
    bulk: Bulk
    kmax: int = 0

    @property
    def size(self) -> int:
        """The number of mutations."""
        return int(self.calls.shape[1])

    @cached_property
    def prices(self) -> tuple[float, float]:
        """The loss from turning a 0 into a 1, and a 1 into a 0 (equation 22)."""
        return (
            math.log((1 - self.fp) / self.fn) if self.fn else math.inf,
            math.log((1 - self.fn) / self.fp) if self.fp else math.inf,
        )

    @cached_property
    def unit(self) -> float:
        """The price of the cheaper flip."""
        return min(self.prices) if self.fp or self.fn else 1.0

    @cached_property
    def flip_costs(self) -> Floats:
        """Per entry, the loss from flipping it: 0 if it is missing, infinite at a rate of 0."""
        return np.asarray(np.array([*self.prices, 0.0])[self.calls] * self.counts[:, None])

    @cached_property
    def base_losses(self) -> Floats:
        """Per mutation, its loss with no flip at all. Eliminating it saves this too."""
        zeros, ones = (self.counts @ (self.calls == call) for call in (0, 1))
        return np.asarray(-zeros * math.log1p(-self.fp) - ones * math.log1p(-self.fn))

    @cached_property
    def worst_loss(self) -> float:
        """More than the loss of any valid tree."""
        costs = self.flip_costs
        return float(self.base_losses.sum() + costs[np.isfinite(costs)].sum() + self.unit)

    @property
    def least_loss(self) -> float:
        """The loss if no flip were needed, and the best mutations were eliminated."""
        return float(np.sort(self.base_losses)[::-1][self.kmax :].sum())

    def gains(self, forbidden: float) -> Floats:
        """Mutations by cells: what carrying the mutation saves, with this for an infinite cost."""
        costs = np.where(np.isfinite(self.flip_costs), self.flip_costs, forbidden)
        return np.ascontiguousarray(np.where(self.calls == 1, costs, -costs).T)

    def only(self, kept: Bools) -> Self:
        """The instance on these mutations, none of which may be eliminated."""
        return replace(self, calls=self.calls[:, kept], bulk=self.bulk.only(kept), kmax=0)

    def sample(self, cells: int, mutations: int, rng: np.random.Generator) -> tuple[Self, Bools]:
        """The instance on at most so many rows and columns, and which columns those are."""
        rows = rng.permutation(len(self.calls)) < cells
        kept = rng.permutation(self.size) < mutations
        part = self.only(kept)
        return replace(part, calls=part.calls[rows], counts=self.counts[rows]), kept

    def fit(self, parents: Ints) -> Fit:
        """Attach each cell where it is likeliest; among equals, as high as it can go."""
        order = subtree(parents, ROOT)
        gains, saved = self.gains(self.worst_loss), np.zeros((self.size + 1, len(self.calls)))
        for p in order[1:]:
            saved[p] = saved[parents[p]] + gains[p]
        attachments = order[saved[order].argmax(axis=0)]
        if self.bulk.violation(parents) > 0:
            return Fit(parents, attachments, math.inf)
        kept = parents != ABSENT
        flipped = (genotypes(parents)[attachments] != (self.calls == 1)) & kept
        loss = self.base_losses[kept].sum() + self.flip_costs[flipped].sum()
        return Fit(parents, attachments, float(loss))


@dataclass(frozen=True)
class Names:
    """What an Instance's rows, columns and samples stand for."""

    mutations: tuple[str, ...]
    samples: tuple[str, ...]
    cells: Cells
    rows: Ints
    """Per cell, its row of the Instance."""

    def listed(self, mutations: Ints) -> str:
        return listed([self.mutations[p] for p in mutations], MAX_NAMES)
