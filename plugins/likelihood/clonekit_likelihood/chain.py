"""A tree together with its best cell fractions, kept in step as the tree changes."""

from typing import NamedTuple, Self

import numpy as np

from clonekit_likelihood.compiling import inner
from clonekit_likelihood.refit import (
    ROUGH,
    Scratch,
    foresee,
    list_seeds,
    new_scratch,
    probe,
    refit,
    refit_region,
)
from clonekit_likelihood.sites import Floats, Ints, Sites
from clonekit_likelihood.topology import keep, plant, put_in_order, undo

MARGIN = 0.2  # by which `foresee` may underrate a move


class Chain(NamedTuple):
    tree: Ints
    sites: Sites
    spare: Sites
    """A copy of `sites`, to go back to."""
    scratch: Scratch
    hopes: Floats
    touched: Ints

    @classmethod
    def at(cls, sites: Sites, parents: Ints) -> Self:
        tree, fitted, scratch = plant(parents), sites.copy(), new_scratch(len(parents))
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
    tree, sites, spare, scratch, hopes, touched = chain
    seeds = list_seeds(tree, scratch)
    hope = MARGIN
    for s in range(len(sites)):
        hopes[s] = foresee(sites[s], tree, scratch, seeds, np.inf)
        hope += hopes[s]
    for s in range(len(sites)):
        if hope < least:
            break
        hope -= hopes[s]
        hopes[s] = foresee(sites[s], tree, scratch, seeds, least - hope)
        hope += hopes[s]
    if hope >= least:
        put_in_order(tree)
    for s in range(len(sites)):
        if hope < least:
            break
        bound = min(probe(sites[s], spare[s], tree, scratch, seeds), hopes[s])
        hope, hopes[s] = hope + bound - hopes[s], bound
    if not hope >= least:
        undo(tree)
        return -np.inf

    written = 0
    for s in range(len(sites)):
        gain, count = refit_region(sites[s], tree, scratch, seeds, ROUGH)
        for place in range(count):
            touched[written, 0], touched[written, 1] = s, scratch[place].region
            written += 1
        hope += gain - hopes[s]
        if hope < least:
            break
    kept = hope - MARGIN >= least
    source, copy = (sites, spare) if kept else (spare, sites)
    for place in range(written):
        copy[touched[place, 0], touched[place, 1]] = source[touched[place, 0], touched[place, 1]]
    if not kept:
        undo(tree)
        return -np.inf
    keep(tree)
    return hope - MARGIN
