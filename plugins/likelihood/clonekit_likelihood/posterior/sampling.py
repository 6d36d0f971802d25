"""From a Problem to draws from its posterior."""

from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats
from clonekit_likelihood.model.observed import Draw, Observed
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.posterior import starts
from clonekit_likelihood.posterior.chain import Chain
from clonekit_likelihood.posterior.evidence import start_odds
from clonekit_likelihood.search.budget import interpolated, spread, stages

CHAINS = 3
BURN_IN = 0.25
# By sites (mutations times samples): the rounds of all chains together, and the sweeps in each.
ROUNDS = {10: 130, 300: 120, 2000: 90, 6000: 54, 30_000: 24}
SWEEPS = {10: 12, 300: 7, 2000: 3, 6000: 2, 30_000: 1}
GIVEN_EFFORT = 0.3


class Posterior(NamedTuple):
    observed: Observed
    draws: list[Draw]
    memberships: list[Floats]
    """For each draw, components by the observed mutations."""
    pools: list[Pool]
    """For each draw, its components' reads."""


def sample(first: Chain, polyclonal: bool | None, run: Run) -> Posterior:
    observed, sites = first.observed, first.observed.reads.depth.size
    rounds = interpolated(ROUNDS, sites) * (GIVEN_EFFORT if first.state.tumour[0].is_given else 1)
    rounds, sweeps = max(round(rounds / CHAINS), 2), round(interpolated(SWEEPS, sites))
    found = starts.starts(first, polyclonal, sweeps)
    odds = start_odds(found)
    picks = np.searchsorted(np.cumsum(odds) / odds.sum(), (np.arange(CHAINS) + 0.5) / CHAINS)
    calls = [(found[k][0].copy(), rounds, sweeps) for k in picks]
    drawn = [each for chain in spread(_run, calls, run) for each in chain]
    return Posterior(observed, *map(list, zip(*drawn, strict=True)))


def _run(chain: Chain, rounds: int, sweeps: int) -> list[tuple[Draw, Floats, Pool]]:
    def record() -> tuple[Draw, Floats, Pool]:
        return chain.draw, chain.state.memberships(), chain.pool()

    drawn, burn_in = [], int(BURN_IN * rounds)
    for stage in stages(rounds, chain.run):
        chain.run.progress("drawing clones")
        chain.advance(sweeps, len(chain.state.clones) + 6)
        if stage == burn_in // 2 and not chain.state.tumour[0].is_given:
            starts.rebuild_tree(chain)
        if stage >= burn_in:
            drawn.append(record())
    return drawn or [record()]
