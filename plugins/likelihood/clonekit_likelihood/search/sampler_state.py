"""The state of the tree sampler: a tree, with CCFs that meet the sum condition.

All trees with as many founders are equally likely beforehand. A node's usage u has a Dirichlet's
density, u ^ (a - 1). If the root is the normal cell, that holds for the clones' shares of their
total, lest many clones speak for a pure sample. The root of each CCF has a normal likelihood.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inner
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model.priors import LEAST_USAGE, usage_base
from clonekit_likelihood.model.records import Records, record
from clonekit_likelihood.model.topology import NONE, Rules, Topology, commit, obeys, rollback
from clonekit_likelihood.search.moves import accepted

Draws = Records
"""Clones by samples, of DRAW."""

DRAW = record(
    "fraction",
    "usage",
    # The data, and their log-likelihood now and after the move being tried.
    "root",
    "precision",
    "value",
    "next_value",
    # A logistic distribution that resembles the likelihood.
    "centre",
    "scale",
)
LOGISTIC_SCALE = 0.6  # per standard deviation
POWER, FLOOR_BASE, TOTAL, FOUNDER, FOUNDERS = range(5)


class SamplerState(NamedTuple):
    tree: Topology
    draws: Draws
    lists: Ints
    """Room for three lists of clones."""
    columns: Floats
    """Room for two sets of three values per sample."""
    prior: Floats
    """a - 1; the `usage_base` of 0; the power of the clones' total usage; the log odds of a
    founder; and how many there are."""

    @classmethod
    def at(cls, parents: Ints, fractions: Floats, founder_odds: float) -> Self:
        n, samples = fractions.shape
        draws = np.zeros((n + 1, samples), dtype=DRAW)
        draws["fraction"] = usage = np.vstack([fractions, np.ones(samples)])
        np.subtract.at(usage, parents, fractions)
        draws["usage"] = np.maximum(usage, 0)
        room = np.zeros((3, n + 1), dtype=np.int64), np.zeros((2, 3, samples))
        prior = np.array([0, 1, 0, np.log(founder_odds), np.count_nonzero(parents == ROOT)], float)
        return cls(Topology.of(parents), draws, *room, prior)

    def observe(
        self, roots: Floats, variances: Floats, concentration: float, *, is_rooted: bool
    ) -> None:
        own, deviation = self.draws[:-1], np.sqrt(variances)
        own["root"], own["precision"] = roots, 1 / variances
        own["value"] = -((np.sqrt(np.abs(own["fraction"])) - roots) ** 2) / (2 * variances)
        own["centre"] = (inside := np.clip(roots, 0, 1)) ** 2
        own["scale"] = LOGISTIC_SCALE * deviation * (2 * inside + 1.5 * deviation)
        total = 0 if is_rooted else 1 - len(own) * concentration
        self.prior[:FOUNDER] = concentration - 1, usage_base(0.0, concentration), total


@inner
def log_likelihood(draw: Any, fraction: float) -> float:
    return float(-0.5 * draw.precision * (np.sqrt(abs(fraction)) - draw.root) ** 2)


@inner
def prior_base(prior: Floats, usage: float) -> float:
    """The prior density before it is raised to its power, so that one logarithm serves many."""
    return usage if usage > LEAST_USAGE else prior[FLOOR_BASE]


@inner
def log_prior(prior: Floats, bases: float) -> float:
    """From a product or ratio of `prior_base`s."""
    return float(prior[POWER] * np.log(bases))


@inner
def log_total(prior: Floats, usage: float, more: float) -> float:
    """The change in the log prior of the clones' total, if the root's usage grows by so much."""
    before, after = max(1 - usage, LEAST_USAGE), max(1 - usage - more, LEAST_USAGE)
    return float(prior[TOTAL] * np.log(after / before))


@inner
def commit_if_valid(state: SamplerState, rules: Rules) -> bool:
    """Keep the latest move if it obeys the rules and pays for its founders; otherwise undo it."""
    tree, prior, founders = state.tree, state.prior, 0
    child = tree.first_child[ROOT]
    while child != NONE:
        child, founders = tree.next_sibling[child], founders + 1
    if accepted(prior[FOUNDER] * (founders - prior[FOUNDERS])) and obeys(tree, rules):
        prior[FOUNDERS] = founders
        commit(tree)
        return True
    rollback(tree)
    return False
