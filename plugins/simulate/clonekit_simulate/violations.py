"""Mutations that break the infinite-sites assumption, each of them once."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from clonekit import InputError
from clonekit.toolkit.arrays import Ints
from clonekit_simulate.phylogeny import Phylogeny


def with_losses(phylogeny: Phylogeny, count: int, rng: Generator) -> Phylogeny:
    """Stop `count` mutations from passing to a child. Every such passing is equally likely."""
    passings = phylogeny.descendants[phylogeny.origins]
    passings[[*phylogeny.losses, *phylogeny.recurrences]] = 0
    lost = {m: _descendant(phylogeny, m, rng) for m in _choose(passings, count, "--losses", rng)}
    return replace(phylogeny, losses=phylogeny.losses | lost)


def with_violations(phylogeny: Phylogeny, count: int, rng: Generator) -> Phylogeny:
    """Have `count` mutations be lost or gained again: either alike, where the tree allows both."""
    clones = np.arange(len(phylogeny.parents))
    can_be_lost = phylogeny.descendants > 0
    # A clone has another lineage beside it if one ends before it or starts after its subtree.
    can_recur = (phylogeny.ends.min() <= clones) | (phylogeny.ends < len(clones))
    able = (can_be_lost | can_recur)[phylogeny.origins].astype(np.int64)
    losses, recurrences = {}, {}
    for mutation in _choose(able, count, "--violations", rng):
        origin = phylogeny.origins[mutation]
        if can_be_lost[origin] and (not can_recur[origin] or rng.random() < 0.5):
            losses[mutation] = _descendant(phylogeny, mutation, rng)
        else:
            beside = (phylogeny.ends <= origin) | (clones >= phylogeny.ends[origin])
            recurrences[mutation] = int(rng.choice(clones[beside]))
    return replace(phylogeny, losses=losses, recurrences=recurrences)


def _choose(weights: Ints, count: int, flag: str, rng: Generator) -> list[int]:
    if count > (able := np.count_nonzero(weights)):
        raise InputError(
            f"{flag} is {count:,}, but the tree drawn allows only {able:,}. "
            f"Lower {flag}, or raise --clones or --mutations."
        )
    if not count:
        return []
    return sorted(
        rng.choice(len(weights), count, replace=False, p=weights / weights.sum()).tolist()
    )


def _descendant(phylogeny: Phylogeny, mutation: int, rng: Generator) -> int:
    origin = phylogeny.origins[mutation]
    return int(rng.integers(origin + 1, phylogeny.ends[origin]))
