"""Calls that are no clone's: false ones, germline variants, and neutral tails."""

from typing import NamedTuple, Self

import numpy as np

from clonekit import MISSING, Problem
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.priors import TAIL_CCFS
from clonekit_likelihood.model.reads import Reads, has_vafs
from clonekit_likelihood.model.special import log_beta, log_binomial, logistic
from clonekit_likelihood.model.state import FIRST_TAIL, State

TAIL_CORRELATION = 0.002  # smooths the steps between TAIL_CCFS
TAIL_EDGE = 0.12  # the width of a tail's lower end, in log CCF
CROWD = 5  # calls
TYPICAL = 100  # mutations, whose chance of being called stands for that of all


class Limit(NamedTuple):
    """The variant reads and the VAF that a call needs in its best sample."""

    variant: float
    vaf: float

    @classmethod
    def of(cls, problem: Problem, reads: Reads) -> Self:
        """The least that was called, less the gap to the next few: a lone low call shows none."""
        if not has_vafs(problem) or len(reads) <= CROWD:
            return cls(0.0, 0.0)
        least = np.sort([reads.variant.max(axis=1), reads.vaf.max(axis=1)])
        return cls(*np.clip(2 * least[:, 0] - least[:, CROWD], 0, priors.STRICTEST_CALLER).tolist())

    def reads(self, depth: Floats) -> Floats:
        """The variant reads that make a call."""
        return np.maximum(np.ceil(self.vaf * depth - 1e-9), self.variant)

    def missed(self, depth: Floats, vaf: Floats) -> Floats:
        """About the chance that a site gives no call."""
        least = np.maximum(self.reads(depth) - 0.3, 0)
        z = 2 * (np.sqrt(np.abs(depth - least) * vaf) - np.sqrt(least * (1 - vaf)))
        return np.where(depth >= least, logistic(-z * (1.6 + 0.07 * z * z)) * (least > 0), 1.0)


def other_evidence(problem: Problem, rows: Ints) -> tuple[Floats, Floats]:
    """Likelihood ratios of "germline" and of "false" to "somatic", by the normal and by flags."""
    logs = {kind: np.zeros(len(rows)) for kind in priors.IN_NORMAL}
    loci = problem.loci
    if loci and loci.normal_variant is not None and loci.normal_total is not None:
        variant, depth = np.maximum([loci.normal_variant[rows], loci.normal_total[rows]], 0)
        for kind, (a, b) in priors.IN_NORMAL.items():
            logs[kind] += log_beta(variant + a, depth - variant + b) - log_beta(a, b)
    if loci and loci.in_population is not None:
        flag = loci.in_population[rows]
        for kind, chance in priors.IN_POPULATION.items():
            logs[kind] += np.log(np.select([flag == MISSING, flag == 1], [1, chance], 1 - chance))
    germline, false = (np.minimum(logs[k] - logs["somatic"], 20) for k in ("germline", "false"))
    # Whoever states var_read_prob has taken the mutation for somatic.
    is_raw = has_vafs(problem) and problem.var_read_prob is None
    # A false call is known by its few variant reads, which VAFs alone do not show.
    return np.exp(germline) * is_raw, np.exp(false) * is_raw * (problem.reads is not None)


def false_calls(reads: Reads, limit: Limit) -> Floats:
    """Kinds by mutations: the likelihood, with each site's VAF drawn from a beta distribution."""
    variant, reference = reads.variant, reads.depth - reads.variant
    least = np.maximum(limit.reads(reads.depth), 1e-9)
    spare, columns = np.maximum(reads.depth - least + 1, 1e-9), []
    scale = log_binomial(variant, reference).sum(axis=1)
    for a, b in priors.FALSE_VAFS:
        value = (log_beta(variant + a, reference + b) - log_beta(a, b)).sum(axis=1) - scale
        # The beta-binomial's upper tail, in closed form as a is 2.
        called = np.exp(log_beta(least, spare + b) - log_beta(least, spare))
        called *= 1 + b * least / (reads.depth + 1 + b)
        called = 1 - (1 - called * (reads.depth + 1e-6 > least)).prod(axis=1)
        columns.append(np.exp(value) / np.hypot(called, priors.LEAST_CALLED))
    return np.array(columns)


def tail_samples(samples: int) -> Floats:
    """Tails by samples: one tail that all the samples share, and one private to each."""
    return np.vstack([np.ones(samples), np.eye(samples)]) if samples > 1 else np.ones((1, 1))


class Tails(NamedTuple):
    """Under neutral growth, mutations at a CCF of f number 1 / f^2 (Williams et al. 2016)."""

    likelihoods: Floats
    """Tails by TAIL_CCFS by mutations."""
    called: Floats
    """Tails by TAIL_CCFS: the chance that such a mutation is called."""

    @staticmethod
    def chance_of_call(reads: Reads, purity: Floats, limit: Limit) -> Floats:
        some = reads.take(np.arange(0, len(reads), len(reads) // TYPICAL + 1))
        vaf = np.minimum(TAIL_CCFS[:, None, None] * some.vaf_per_copy(purity), 1)
        missed = np.log(limit.missed(some.depth, vaf) + 1e-30) @ tail_samples(len(purity)).T
        return np.asarray(1 - np.exp(missed).mean(axis=1).T + 1e-9)

    def mixed(self, start: float, lineages: Floats) -> Floats:
        """Tails by mutations. `lineages` are the mutations at each CCF, over those expected."""
        begun = logistic(np.log(TAIL_CCFS / start) / TAIL_EDGE)
        weights = self.called * begun * lineages / TAIL_CCFS
        weights /= weights.sum(axis=1, keepdims=True)
        return np.asarray((weights[:, None] @ self.likelihoods)[:, 0])

    def fill(self, state: State) -> None:
        shape = state.tumour["tail_start"][0], state.tumour["lineages"][0]
        state.likelihoods[FIRST_TAIL : state.first] = self.mixed(*shape)
