"""The state of the sampler: a tree, with cell fractions that meet the sum condition.

All trees are equally likely beforehand, and a clone's usage u has the density
(u + FLOOR) ^ (CONCENTRATION - 1): a Dirichlet's, made finite at 0. The normal cell's is flat.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inner
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model.records import record
from clonekit_likelihood.model.sites import Sites
from clonekit_likelihood.model.topology import (
    Topology,
)
from clonekit_likelihood.search.refit import refitted

CONCENTRATION = 0.5  # between even mixtures (1) and samples of a few clones each (near 0)
FLOOR = 1e-3

Draws = NDArray[Any]
"""Clones by samples, of DRAW."""

DRAW = record(
    "fraction",
    "usage",
    # The log-likelihood, now and after the move being tried.
    "value",
    "next_value",
    # A logistic distribution that resembles the site's likelihood.
    "centre",
    "scale",
)
LOGISTIC_SCALE = 0.6  # per standard deviation


class SamplerState(NamedTuple):
    tree: Topology
    sites: Sites
    draws: Draws
    lists: Ints
    """Room for three lists of clones."""
    columns: Floats
    """Room for two sets of three values per sample."""

    @classmethod
    def at(cls, sites: Sites, parents: Ints) -> Self:
        """At this tree, with its best fractions."""
        fitted = refitted(sites, parents)
        draws = np.zeros(sites.T.shape, dtype=DRAW)
        draws["fraction"], draws["value"] = fitted["fraction"].T, fitted["value"].T
        usage = draws["fraction"].copy()
        np.subtract.at(usage, parents, draws["fraction"][:-1])
        draws["usage"] = np.maximum(usage, 0)
        depth, var_read_prob = (
            sites["variant"] + sites["reference"],
            np.maximum(sites["var_read_prob"], 1e-3),
        )
        vaf = (sites["variant"] + 0.5) / (depth + 1)
        precision = np.where(depth > 0, (depth + 1) * var_read_prob**2 / (vaf * (1 - vaf)), 0.1)
        draws["centre"] = np.minimum(
            np.where(depth > 0, vaf / var_read_prob, sites["observed"]), 1
        ).T
        draws["scale"] = LOGISTIC_SCALE / np.sqrt(precision + sites["precision"]).T
        lists = np.zeros((3, len(parents) + 1), dtype=np.int64)
        return cls(Topology.of(parents), sites, draws, lists, np.zeros((2, 3, len(sites))))


@inner
def prior_base(usage: float, clone: int) -> float:
    """The prior density before it is raised to its power, so that one logarithm serves many."""
    return 1.0 if clone == ROOT else usage + FLOOR


@inner
def log_prior(bases: float) -> float:
    """From a product or ratio of `prior_base`s."""
    return float((CONCENTRATION - 1) * np.log(bases))


@inner
def accepted(gain: float) -> bool:
    """The Metropolis rule."""
    return bool(gain >= 0 or np.random.random() < np.exp(gain))
