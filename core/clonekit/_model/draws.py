"""A weighted sample of a posterior: trees over clusters, for each of several clusterings."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from clonekit._model.axes import SHARE, Axes, Mutations, Within
from clonekit._model.schema import ArraySchema, Floats, PackedIntegers, PackedShares, optional


class Clustering(ArraySchema):
    """One way to group the mutations, and the trees drawn on it.

    Given a Clustering, mutations fall into its clusters independently. Each cluster is a clone,
    even one without mutations.
    """

    clusters: Annotated[PackedIntegers, Axes("mutation")]
    """Each mutation's cluster, or a row of its likeliest few. -1 is no clone."""
    probability: Annotated[PackedShares | None, Axes("mutation"), SHARE] = optional()
    """The chance of each entry of `clusters`; by default 1. What a row lacks of 1 is no clone's."""
    parents: PackedIntegers
    """Trees by clusters. -1 is the normal cell."""
    weights: Annotated[Floats, Within(0)]
    """Per tree, in proportion to its probability among the trees of all clusterings."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        clusters, parents = self.clusters, self.parents
        if parents.ndim != 2 or self.weights.shape != parents.shape[:1]:
            raise ValueError("parents must be trees by clusters, with a weight for each tree")
        if self.probability is None and clusters.ndim != 1:
            raise ValueError("a mutation with several clusters needs a probability for each")
        if self.probability is not None and self.probability.shape != clusters.shape:
            raise ValueError("each entry of clusters needs a probability")
        count = parents.shape[1]
        if any(((each < -1) | (each >= count)).any() for each in (clusters, parents)):
            raise ValueError(f"clusters and parents must be from -1 to {count - 1}")
        # Steps that double bring every cluster up to the normal cell, unless it is in a cycle.
        above = np.pad(parents, ((0, 0), (0, 1)), constant_values=-1)
        for _ in range(count.bit_length()):
            above = np.take_along_axis(above, above, axis=1)
        if (above >= 0).any():
            raise ValueError("the parents form a cycle")
        return self


class Draws(ArraySchema):
    """What a method is unsure of, as data. `clonekit.draws` reads probabilities from it."""

    mutations: Mutations
    clusterings: tuple[Clustering, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(len(each.clusters) != len(self.mutations) for each in self.clusterings):
            raise ValueError("each clustering needs a row per mutation")
        if not 0 < sum(each.weights.sum() for each in self.clusterings) < np.inf:
            raise ValueError("the weights must have a positive sum")
        return self
