"""The optimal subperfect phylogeny problem as numbers, and the likelihood of a mutation tree.

A mutation tree is an array of parents, in which a parent is a mutation, ROOT or ELIMINATED.
Everything here minimises the loss, which is minus the log-likelihood of equation 10.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.trees import top_down
from clonekit_phiscs.lineage import ELIMINATED, ROOT, Bulk, Parents

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

TOLERANCE = 1e-6
"""Losses closer than this are equal."""


@dataclass(frozen=True)
class Fit:
    """A mutation tree with each cell on its best node."""

    parents: Parents
    places: Parents
    """Per cell, the last mutation that it carries, or ROOT."""
    loss: float
    """Infinite if the tree breaks a lineage constraint or needs an error whose rate is 0."""

    @property
    def valid(self) -> bool:
        return self.loss < math.inf

    @property
    def eliminated(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.parents == ELIMINATED).tolist())

    def beats(self, other: "Fit") -> bool:
        return self.loss < other.loss - TOLERANCE

    def corrected(self) -> Flags:
        """The paper's Y, cells by mutations; an eliminated mutation's column is empty."""
        return lineages(self.parents)[self.places]


@dataclass(frozen=True)
class Instance:
    """Identical cells are one row of `calls`, which stands for `counts` cells."""

    calls: NDArray[np.int8]
    counts: NDArray[np.int64]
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

    def only(self, kept: Flags) -> Self:
        """The instance on these mutations, none of which may be eliminated."""
        return replace(self, calls=self.calls[:, kept], bulk=self.bulk.only(kept), kmax=0)

    def sample(self, cells: int, mutations: int, rng: np.random.Generator) -> tuple[Self, Flags]:
        """The instance on at most so many rows and columns, and which columns those are."""
        rows, kept = (
            rng.permutation(len(self.calls)) < cells,
            rng.permutation(self.size) < mutations,
        )
        part = self.only(kept)
        return replace(part, calls=part.calls[rows], counts=self.counts[rows]), kept

    def fit(self, parents: Parents) -> Fit:
        """Attach each cell where it is likeliest; among equals, as high as it can go."""
        order = np.array([ROOT, *kept_top_down(parents)])
        gains, saved = self.gains(self.worst_loss), np.zeros((self.size + 1, len(self.calls)))
        for p in order[1:]:
            saved[p] = saved[parents[p]] + gains[p]
        places = order[saved[order].argmax(axis=0)]
        if self.bulk.excess(parents) > 0:
            return Fit(parents, places, math.inf)
        kept = parents != ELIMINATED
        flipped = (lineages(parents)[places] != (self.calls == 1)) & kept
        loss = self.base_losses[kept].sum() + self.flip_costs[flipped].sum()
        return Fit(parents, places, float(loss))


def kept_top_down(parents: Parents) -> list[int]:
    """The mutations in the tree, each after its parent."""
    return [p for p in top_down(np.maximum(parents, ROOT)) if parents[p] != ELIMINATED]


def lineages(parents: Parents) -> Flags:
    """Row p holds p and its ancestors. One more row, which ROOT indexes, is empty."""
    carried = np.zeros((len(parents) + 1, len(parents)), dtype=np.bool_)
    for p in kept_top_down(parents):
        carried[p] = carried[parents[p]]
        carried[p, p] = True
    return carried


def narrowed(parents: Parents, kept: Flags) -> Parents:
    """The tree on the `kept` mutations, renumbered. Children of the others move up."""
    above = parents.copy()
    for p in kept_top_down(parents):
        if above[p] != ROOT and not kept[above[p]]:
            above[p] = above[above[p]]
    return np.append(np.cumsum(kept) - 1, [ELIMINATED, ROOT])[above[kept]]


def widened(parents: Parents, kept: Flags) -> Parents:
    """A tree on the `kept` mutations as a tree on all, with the others eliminated."""
    whole = np.full(len(kept), ELIMINATED)
    whole[kept] = np.append(np.flatnonzero(kept), [ELIMINATED, ROOT])[parents]
    return whole
