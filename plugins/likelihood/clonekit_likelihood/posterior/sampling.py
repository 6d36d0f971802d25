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
from clonekit_likelihood.search.budget import spread, stages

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


def _effort(table: dict[int, int], sites: int) -> float:
    return float(
        np.exp(np.interp(np.log(sites), np.log(list(table)), np.log(list(table.values()))))
    )


def sample(first: Chain, polyclonal: bool | None, run: Run) -> Posterior:
    found, observed = starts.starts(first, polyclonal), first.observed
    odds = start_odds(found)
    picks = np.searchsorted(np.cumsum(odds) / odds.sum(), (np.arange(CHAINS) + 0.5) / CHAINS)
    sites = observed.reads.depth.size
    rounds = _effort(ROUNDS, sites) * (GIVEN_EFFORT if first.state.tumour[0].is_given else 1)
    calls = [
        (found[k][0].copy(), max(round(rounds / CHAINS), 2), round(_effort(SWEEPS, sites)))
        for k in picks
    ]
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
