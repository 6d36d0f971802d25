"""A tree together with its best cell fractions, kept in step as the tree changes."""

from typing import NamedTuple, Self

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inner
from clonekit_likelihood.model.sites import Sites
from clonekit_likelihood.model.topology import Topology, commit, rollback, update_order
from clonekit_likelihood.search.refit import (
    ROUGH,
    Scratch,
    dual_bound,
    list_seeds,
    new_scratch,
    one_pass_bound,
    refit,
    refit_region,
)

MARGIN = 0.2  # by which `dual_bound` may underrate a move


class Chain(NamedTuple):
    tree: Topology
    sites: Sites
    spare: Sites
    """A copy of `sites`, to go back to."""
    scratch: Scratch
    bounds: Floats
    touched: Ints

    @classmethod
    def at(cls, sites: Sites, parents: Ints) -> Self:
        tree, fitted, scratch = Topology.of(parents), sites.copy(), new_scratch(len(parents))
        refit(fitted, tree, scratch)
        touched = np.zeros((sites.size, 2), dtype=np.int64)
        return cls(tree, fitted, fitted.copy(), scratch, np.zeros(len(sites)), touched)

    @property
    def log_likelihood(self) -> float:
        return float(self.sites["value"].sum())


@inner
def attempt(chain: Chain, least: float) -> float:
    """Keep the latest move, refit, and return its gain; or if that is below `least`, undo it: -inf.

    The gain is bounded sample by sample, ever more tightly, so most moves are dropped unfitted.
    """
    tree, sites, spare, scratch, bounds, touched = chain
    seeds = list_seeds(tree, scratch)
    bound = MARGIN
    for s in range(len(sites)):
        bounds[s] = dual_bound(sites[s], tree, scratch, seeds, np.inf)
        bound += bounds[s]
    for s in range(len(sites)):
        if bound < least:
            break
        bound -= bounds[s]
        bounds[s] = dual_bound(sites[s], tree, scratch, seeds, least - bound)
        bound += bounds[s]
    if bound >= least:
        update_order(tree)
    for s in range(len(sites)):
        if bound < least:
            break
        tighter = min(one_pass_bound(sites[s], spare[s], tree, scratch, seeds), bounds[s])
        bound, bounds[s] = bound + tighter - bounds[s], tighter
    if not bound >= least:
        rollback(tree)
        return -np.inf

    written = 0
    for s in range(len(sites)):
        gain, count = refit_region(sites[s], tree, scratch, seeds, ROUGH)
        for place in range(count):
            touched[written, 0], touched[written, 1] = s, scratch[place].region
            written += 1
        bound += gain - bounds[s]
        if bound < least:
            break
    kept = bound - MARGIN >= least
    source, copy = (sites, spare) if kept else (spare, sites)
    for place in range(written):
        copy[touched[place, 0], touched[place, 1]] = source[touched[place, 0], touched[place, 1]]
    if not kept:
        rollback(tree)
        return -np.inf
    commit(tree)
    return bound - MARGIN
