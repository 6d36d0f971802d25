"""The state of the sampler: a tree, with cell fractions that meet the sum condition.

All trees are equally likely beforehand. A node's usage u has a Dirichlet's density, u ^ (a - 1),
except that its mass below FLOOR is spread evenly there.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, betaln

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inner
from clonekit_likelihood.model.records import record
from clonekit_likelihood.model.sites import Sites
from clonekit_likelihood.model.topology import (
    Topology,
)
from clonekit_likelihood.search.refit import refitted

# The a above: 1 gives even mixtures, and near 0 each sample has a few clones.
FIRST_CONCENTRATION = 0.3
CONCENTRATIONS = np.geomspace(0.03, 3, 40)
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
    prior: Floats
    """a - 1, and the `prior_base` below FLOOR."""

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
        columns = np.zeros((2, 3, len(sites)))
        state = cls(Topology.of(parents), sites.copy(), draws, lists, columns, np.zeros(2))
        state.set_concentration(FIRST_CONCENTRATION)
        return state

    def temper(self, power: float) -> None:
        """Raise the likelihood to this power, as if the reads were so many times as deep."""
        for field in ("variant", "reference", "precision"):
            self.sites[field] *= power
        self.draws["value"] *= power
        self.draws["scale"] /= np.sqrt(power)

    def set_concentration(self, a: float) -> None:
        self.prior[:] = a - 1, FLOOR * a ** (1 / (1 - a))


def likeliest_concentration(states: Sequence[SamplerState]) -> float:
    """For these usages, each taken alone as Beta(a, (n - 1) a) and censored at FLOOR."""
    usage = np.array([state.draws["usage"][:-1] for state in states])
    shares = (usage / np.maximum(usage.sum(axis=1, keepdims=True), FLOOR))[usage > FLOOR]
    a = CONCENTRATIONS
    b = a * max(usage.shape[1] - 1, 1)
    value = (usage.size - len(shares)) * np.log(betainc(a, b, FLOOR)) - len(shares) * betaln(a, b)
    value += (a - 1) * np.log(shares).sum() + (b - 1) * np.log(np.maximum(1 - shares, FLOOR)).sum()
    return float(a[(value / len(states) - np.log(a / FIRST_CONCENTRATION) ** 2 / 2).argmax()])


@inner
def prior_base(prior: Floats, usage: float) -> float:
    """The prior density before it is raised to its power, so that one logarithm serves many."""
    return usage if usage > FLOOR else prior[1]


@inner
def log_prior(prior: Floats, bases: float) -> float:
    """From a product or ratio of `prior_base`s."""
    return float(prior[0] * np.log(bases))


@inner
def accepted(gain: float) -> bool:
    """The Metropolis rule."""
    return bool(gain >= 0 or np.random.random() < np.exp(gain))
