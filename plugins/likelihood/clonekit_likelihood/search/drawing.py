"""Drawing trees on fixed clusters, and choosing the one expected to be the most accurate."""

from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.sites import CloneData, ccf_of
from clonekit_likelihood.model.topology import Rules, Topology, obeys
from clonekit_likelihood.search.budget import budget, seeds, spread, stages
from clonekit_likelihood.search.chain import Chain
from clonekit_likelihood.search.consensus import Support, improve
from clonekit_likelihood.search.likeliest import FEW
from clonekit_likelihood.search.refit import refitted, score_each
from clonekit_likelihood.search.sampler_state import SamplerState
from clonekit_likelihood.search.tree_chain import TreeChain

STEPS = {2: 2000, 7: 20_000, 20: 80_000, 50: 160_000, 100: 350_000, 1000: 1_500_000}
STAGES, BURN_IN, DRAWS = 24, 6, 6  # the draws are per chain and stage
# With many clones a chain stays near the tree that it starts from, and support comes out too high.
# So the chains start on these powers of the likelihood, which rise to 1 during the burn-in.
FIRST_POWERS = np.array([1, 0.3, 0.1, 0.05])
SUPPORT_ERROR = 0.02  # a standard error, at which the chains may stop early
CLIMBING_STEPS = {7: 2000, 50: 50_000, 100: 150_000, 1000: 1_000_000}
TYPICAL = 20  # draws whose worst fit is the worst that the chosen tree may have


class Evidence(NamedTuple):
    """What the trees are drawn on. The first two fields are clones by samples."""

    roots: Floats
    variances: Floats
    has_copy_number: bool
    founder_odds: float
    is_firm: Bools
    """By clone, whether it always has the usual error."""


class Sample(NamedTuple):
    """Draws by clones: the parents, and whether the cluster is an artefact."""

    trees: Ints
    artefacts: Bools
    concentration: float | None


def draw(
    data: CloneData, evidence: Evidence, rules: Rules, firsts: Ints, run: Run, effort: float = 1
) -> Sample:
    """From a few chains that start at these trees. If time runs out there may be no draws."""
    n, usual = len(data.sizes), priors.USUAL_ERROR[evidence.has_copy_number][0]

    def state_at(parents: Ints) -> SamplerState:
        fractions = np.clip(ccf_of(refitted(data.sites, parents)), 0, 1)
        return SamplerState.at(parents, fractions, evidence.founder_odds)

    def mend(chain: TreeChain) -> None:
        """A cluster that fits badly may be a founder, for which the first one has left no room."""
        chain.reclaim(data.sizes, steps * DRAWS, run)
        for k in np.flatnonzero((chain.errors > chain.usual_error) & rules.polyclonal).tolist():
            parents = np.where(np.arange(n) == k, ROOT, chain.state.tree.parents())
            if obeys(Topology.of(parents), rules):
                chain.attempt(
                    state_at(parents), k, np.full(1, chain.usual_error), steps * DRAWS, run
                )

    count, chains = len(FIRST_POWERS), []
    for rng, parents in zip(run.rng.spawn(count), np.resize(firsts, (count, n)), strict=True):
        given = state_at(parents), rules, evidence.roots, evidence.variances
        level = np.full(n, usual), usual, priors.CONCENTRATION[0], evidence.has_copy_number
        chains.append(TreeChain(*given, *level, rng, evidence.is_firm, data.sizes))
    steps = int(effort * budget(STEPS, data) / (STAGES * count * DRAWS)) + 1
    trees, artefacts = [], []
    for stage in stages(STAGES, run):
        run.progress("drawing trees")
        powers = FIRST_POWERS ** max(1 - stage / (BURN_IN - 2), 0)
        calls = [
            (chain, steps, DRAWS, run, power) for chain, power in zip(chains, powers, strict=True)
        ]
        drawn = spread(TreeChain.advance, calls, run)
        if stage == BURN_IN - 1:
            spread(mend, zip(chains), run)
        if stage >= BURN_IN:
            trees += drawn
            artefacts += [chain.errors > priors.ARTEFACT_ERROR for chain in chains]
        if stage >= 2 * BURN_IN - 1 and _agree(np.reshape(trees, (-1, count, DRAWS, n))):
            break
    return Sample(
        np.array(trees, np.int64).reshape(-1, n),
        np.array(artefacts, bool).reshape(-1, n).repeat(DRAWS, axis=0),
        float(np.median([chain.concentration for chain in chains])),
    )


def _agree(trees: Ints) -> bool:
    """Whether every support is known well enough. The trees are by stage, chain and draw."""
    shares = (trees == trees[-1, 0, -1]).mean(axis=(0, 2))
    return bool(shares.std(axis=0, ddof=1).max() < SUPPORT_ERROR * np.sqrt(len(shares)))


def most_accurate(data: CloneData, rules: Rules, drawn: Ints, allowed: Ints, run: Run) -> Ints:
    """The tree that agrees best with those drawn, from among or near the `allowed`."""
    run.progress("choosing a tree")
    support = Support.among(drawn, data.sizes)
    allowed = allowed[np.sort(np.unique(allowed, axis=0, return_index=True)[1])]
    best = np.array(allowed[support.agreement(allowed).round(9).argmax()])
    if len(best) <= FEW:
        return best
    chain = Chain.at(data.sites, best)
    typical = np.ascontiguousarray(allowed[:: max(len(allowed) // TYPICAL, 1)])
    allowance = max(chain.log_likelihood - score_each(data.sites, typical, rules).min(), 0.0)
    steps, (seed,) = int(budget(CLIMBING_STEPS, data)), seeds(1, run)
    improve(chain, allowance, rules, support, steps, seed, run.stop_flag)
    return chain.tree.parents()


def without(trees: Ints, is_gone: Bools) -> Ints:
    """The trees on the other clones, each under its nearest ancestor among them."""
    above = np.column_stack([trees, np.full(len(trees), ROOT)])
    is_gone = np.append(is_gone, False)
    while is_gone[above].any():
        above = np.where(is_gone[above], np.take_along_axis(above, above, axis=1), above)
    number = np.append(np.cumsum(~is_gone[:-1]) - 1, -1)
    return np.asarray(number[above[:, np.flatnonzero(~is_gone[:-1])]])
