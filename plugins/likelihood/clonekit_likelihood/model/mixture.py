"""Clones as a mixture over mutations, and its fit by EM."""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammaln

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model.genotypes import (
    GENOTYPES,
    NEGLIGIBLE,
    PRIOR,
    UNSTATED,
    Statistics,
    expectation,
)
from clonekit_likelihood.model.reads import Sites

MAX_STEPS = 30
TOLERANCE, TOLERANCE_PER_MUTATION = 0.05, 3e-4  # in log-likelihood
CLEARLY = 3.5  # standard errors
LEARNED = ~UNSTATED & (np.arange(GENOTYPES) > 0)
"""The genotypes whose weight each clone has for itself, exponential about PRIOR beforehand."""


class Mixture(NamedTuple):
    """Each field has a row per clone."""

    centres: Floats
    """By sample, the CCF."""
    sizes: Floats
    """The expected number of mutations."""
    genotype_weights: Floats
    information: Floats
    """By sample, the inverse variance of the CCF."""
    genotype_cost: Floats
    """How much of the log-likelihood is owed to having fitted the genotype weights."""

    @classmethod
    def at(cls, centres: Floats, sizes: Floats) -> Self:
        weights = np.tile(PRIOR, (len(sizes), 1))
        return cls(centres, sizes, weights, np.zeros(centres.shape), np.zeros(len(sizes)))

    def take(self, clones: Ints | list[int]) -> "Mixture":
        return Mixture(*(field[clones] for field in self))

    def joined(self, other: "Mixture") -> "Mixture":
        return Mixture(*map(np.concatenate, zip(self, other, strict=True)))


class Fit(NamedTuple):
    mixture: Mixture
    log_joint: Floats
    """Mutations by clones, with the sizes as weights."""
    evidence: Floats
    """Per mutation, the log of the sum of those and of the rest."""

    @property
    def membership(self) -> Floats:
        return np.asarray(np.exp(self.log_joint - self.evidence[:, None]))


def fit(
    sites: Sites,
    mixture: Mixture,
    steps: int = MAX_STEPS,
    rest: Floats | None = None,
    *,
    margin: float = NEGLIGIBLE,
) -> Fit:
    """EM, with one step of Fisher scoring for the CCFs in each of its own.

    `rest` is each mutation's log joint under other clones, which stay as they are.
    """
    # A whole mixture moves little, so a clone that is far from a mutation at first stays out.
    is_settling, far = rest is None, np.zeros((len(sites.table), len(mixture.sizes)), dtype=bool)
    rest = np.full(len(sites.table), -np.inf) if rest is None else rest
    previous, possible = -np.inf, sites.possible.astype(np.float64)
    for step in range(steps + 1):
        centres, sizes, weights = mixture[:3]
        normaliser = possible @ weights.T
        sums = Statistics(np.zeros(centres.shape), np.zeros(centres.shape), np.zeros(weights.shape))
        offsets = np.where(far, -np.inf, np.log(sizes / normaliser))
        log_joint = expectation(*sites, centres, np.log(weights), offsets, rest, margin, sums)
        if is_settling and step == 1:
            far = np.isinf(log_joint)
        top = np.maximum(log_joint.max(axis=1), rest)
        shares = np.exp(log_joint - top[:, None])
        totals = shares.sum(axis=1) + np.exp(rest - top)
        evidence, membership = top + np.log(totals), shares / totals[:, None]
        exposure = (membership / normaliser).T @ possible
        value = evidence.sum() - sizes.sum()
        if step == steps or abs(value - previous) < TOLERANCE + TOLERANCE_PER_MUTATION * len(rest):
            break
        previous = value
        mixture = mixture._replace(
            centres=np.clip(centres + sums.score / np.maximum(sums.information, 1e-9), 0, 1),
            sizes=membership.sum(axis=0) + 1e-6,
            genotype_weights=np.where(
                LEARNED, (1 + sums.genotypes) / (1 / PRIOR + exposure), PRIOR
            ),
        )
    cost = _genotype_cost(weights, sums.genotypes, exposure)
    mixture = mixture._replace(information=sums.information, genotype_cost=cost)
    return Fit(mixture, log_joint, evidence)


def ccf_alone(sites: Sites, unmeasured: Floats | float) -> tuple[Floats, Floats]:
    """Each mutation's own CCFs, at the least multiplicity that allows them; and their precision."""
    table = sites.table
    depth = table["variant"] + table["reference"]
    copies = table["variant"] / np.maximum(depth * table["vaf_per_copy"], 1e-9)
    # Reads that are clearly too many for the major allele call for the EXCESS genotype.
    least = copies * (1 - CLEARLY / np.sqrt(np.maximum(table["variant"], 1)))
    most = table["major"] + (least > table["major"]) * np.minimum(table["minor"], 1)
    multiplicity = np.rint(np.minimum(copies, most).max(axis=1, keepdims=True))
    per_ccf = table["vaf_per_copy"] * np.maximum(multiplicity, 1)
    ccf = np.where(depth > 0, np.minimum(copies / np.maximum(multiplicity, 1), 1), unmeasured)
    vaf = np.clip(table["variant"], 0.7, np.maximum(depth - 0.7, 0.7)) / np.maximum(depth, 1.4)
    return ccf, depth * per_ccf**2 / (vaf * (1 - vaf))


def _genotype_cost(weights: Floats, counts: Floats, exposure: Floats) -> Floats:
    """The Poisson log-likelihood of the counts at these weights, less its marginal."""
    marginal = gammaln(1 + counts) - np.log(PRIOR) - (1 + counts) * np.log(1 / PRIOR + exposure)
    return np.asarray((counts * np.log(weights) - exposure * weights - marginal) @ LEARNED)
