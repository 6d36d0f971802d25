"""How far the data back each edge, and which tree is expected to be the most accurate."""

from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Ints
from clonekit_likelihood.model.sites import CloneData
from clonekit_likelihood.model.topology import (
    Rules,
)
from clonekit_likelihood.search.chain import Chain
from clonekit_likelihood.search.consensus import Support, expected_f1, improve
from clonekit_likelihood.search.likeliest import RankedTrees
from clonekit_likelihood.search.pacing import budget, seeds, spread, stages
from clonekit_likelihood.search.refit import score_each
from clonekit_likelihood.search.sampler import sample_trees
from clonekit_likelihood.search.sampler_state import (
    FIRST_CONCENTRATION,
    SamplerState,
    likeliest_concentration,
)

STEPS = {7: 20_000, 20: 100_000, 50: 160_000, 100: 350_000, 1000: 1_500_000}
STAGES = 20
BURN_IN = 3  # stages
CHAINS = 4
# With many clones a chain stays near the tree that it starts from, and support comes out too high.
# So the chains start on these powers of the likelihood, which rise to 1 over the first stages.
MIXES_ALONE = 20  # clones
FIRST_POWERS, TEMPERED_STAGES = np.array([1, 0.3, 0.1, 0.05]), 8
DRAWS = 12  # per chain and stage
CLIMBING_STEPS = {7: 2000, 50: 50_000, 100: 150_000, 1000: 1_000_000}
NEAR_BEST = 3.0  # in log-likelihood: the trees from which a chain may start
TYPICAL = 20  # draws whose worst fit is the worst that the chosen tree may have


class Posterior(NamedTuple):
    chosen: Ints
    support: Support | None
    """None if time ran out first."""
    concentration: float | None = None
    """Of the Dirichlet prior on proportions."""


def weigh(data: CloneData, rules: Rules, found: RankedTrees, run: Run) -> Posterior:
    """Draw trees from the posterior, and choose the one that agrees best with them."""
    drawn, concentration = _draw(data, rules, found, run.part(0.8))
    if len(drawn) == 0:
        return Posterior(found.trees[0], None)
    run.progress("choosing a tree")
    support = Support.among(drawn, np.ones(len(drawn)), data.sizes)
    chain = Chain.at(data.sites, _most_accurate(drawn, support))
    typical = np.ascontiguousarray(drawn[:: max(len(drawn) // TYPICAL, 1)])
    allowance = max(chain.log_likelihood - score_each(data.sites, typical, rules).min(), 0.0)
    steps, (seed,) = int(budget(CLIMBING_STEPS, data)), seeds(1, run)
    improve(chain, allowance, rules, support, steps, seed, run.stop_flag)
    return Posterior(chain.tree.parents(), support, concentration)


def _most_accurate(trees: Ints, support: Support) -> Ints:
    """Among equals, the first."""
    scores = np.round([expected_f1(parents, support) for parents in trees], 9)
    return np.array(trees[scores.argmax()])


def _draw(data: CloneData, rules: Rules, found: RankedTrees, run: Run) -> tuple[Ints, float]:
    """Trees, and the prior's concentration, which is learned on the way by stochastic EM."""
    n = len(data.sizes)
    last = np.count_nonzero(found.values > found.values[0] - NEAR_BEST) - 1
    starts = found.trees[np.linspace(0, last, CHAINS).astype(int)]
    states = [SamplerState.at(data.sites, parents) for parents in starts]
    steps = int(budget(STEPS, data) / (STAGES * CHAINS * DRAWS)) + 1
    batches, concentration = [], FIRST_CONCENTRATION
    tempered = TEMPERED_STAGES if n > MIXES_ALONE else 0
    powers = np.ones(CHAINS)
    for stage in stages(STAGES, run):
        run.progress("drawing trees")
        due = FIRST_POWERS ** (1 - stage / tempered if stage < tempered else 0)
        for state, factor in zip(states, due / powers, strict=True):
            state.temper(factor)
        powers = due
        drawn = np.zeros((CHAINS, DRAWS, n), dtype=np.int64)
        calls = [
            (state, rules, steps, rows, seed, run.stop_flag)
            for state, rows, seed in zip(states, drawn, seeds(CHAINS, run), strict=True)
        ]
        spread(sample_trees, calls, run)
        if stage > max(tempered, BURN_IN - 1):
            batches.append(drawn.reshape(-1, n))
        concentration = likeliest_concentration(states)
        for state in states:
            state.set_concentration(concentration)
    return np.array(batches, dtype=np.int64).reshape(-1, n), concentration
