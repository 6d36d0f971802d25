"""How far the data back each edge, and which tree is expected to be the most accurate."""

from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit_likelihood.chain import Chain
from clonekit_likelihood.consensus import Support, expected_f1, improve
from clonekit_likelihood.pacing import budget, seeds, spread, stages
from clonekit_likelihood.posterior import walk
from clonekit_likelihood.refit import score_each
from clonekit_likelihood.search import Found
from clonekit_likelihood.sites import Evidence, Ints
from clonekit_likelihood.topology import PARENT, Rules
from clonekit_likelihood.walker import Walker

STEPS = {7: 20_000, 20: 60_000, 50: 75_000, 100: 250_000, 1000: 1_500_000}
STAGES = 20
BURN_IN = 3  # stages
WALKERS = 4
DRAWS = 12  # per walker and stage
CLIMBING_STEPS = {7: 2000, 50: 50_000, 100: 150_000, 1000: 1_000_000}
NEGLIGIBLE = 14.0  # in log-likelihood: a factor of about a million
TYPICAL = 20  # draws whose worst fit is the worst that the chosen tree may have


class Verdict(NamedTuple):
    chosen: Ints
    support: Support | None
    """None if time ran out first."""
    sampled: bool = False
    expected_f1: float | None = None


def weigh(evidence: Evidence, rules: Rules, found: Found, run: Run) -> Verdict:
    """Weigh the trees found by their likelihood; or draw trees, if the good ones are too many."""
    if found.ample:
        relative = found.values - found.values[0]
        trees = found.trees[relative > -NEGLIGIBLE]
        support = Support.among(trees, np.exp(relative[: len(trees)]), evidence.sizes)
        chosen = _most_accurate(trees, support)
        return Verdict(chosen, support, False, expected_f1(chosen, support))

    drawn = _draw(evidence, rules, found, run.part(0.8))
    if len(drawn) == 0:
        return Verdict(found.trees[0], None)
    run.progress("choosing a tree")
    support = Support.among(drawn, np.ones(len(drawn)), evidence.sizes)
    chain = Chain.at(evidence.sites, _most_accurate(drawn, support))
    typical = np.ascontiguousarray(drawn[:: max(len(drawn) // TYPICAL, 1)])
    allowance = max(chain.log_likelihood - score_each(evidence.sites, typical, rules).min(), 0.0)
    steps, (seed,) = int(budget(CLIMBING_STEPS, evidence)), seeds(1, run)
    improve(chain, allowance, rules, support, steps, seed, run.stop_flag)
    chosen = chain.tree[PARENT, : len(evidence.names)].copy()
    return Verdict(chosen, support, True, expected_f1(chosen, support))


def _most_accurate(trees: Ints, support: Support) -> Ints:
    """Among equals, the first."""
    scores = np.round([expected_f1(parents, support) for parents in trees], 9)
    return np.array(trees[scores.argmax()])


def _draw(evidence: Evidence, rules: Rules, found: Found, run: Run) -> Ints:
    n = len(evidence.names)
    walkers = [Walker.at(evidence.sites, found.trees[0]) for _ in range(WALKERS)]
    steps = int(budget(STEPS, evidence) / (STAGES * WALKERS * DRAWS)) + 1
    batches = []
    for _ in stages(STAGES, run):
        run.progress("drawing trees")
        drawn = np.zeros((WALKERS, DRAWS, n), dtype=np.int64)
        calls = [
            (walker, rules, steps, rows, seed, run.stop_flag)
            for walker, rows, seed in zip(walkers, drawn, seeds(WALKERS, run), strict=True)
        ]
        spread(walk, calls, run)
        batches.append(drawn.reshape(-1, n))
    return np.array(batches[BURN_IN:], dtype=np.int64).reshape(-1, n)
