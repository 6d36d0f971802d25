"""Every mutation's cluster, found a block at a time so that memory stays flat."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model.background import Tails
from clonekit_likelihood.model.observed import Observed
from clonekit_likelihood.model.priors import TAIL_CALLS
from clonekit_likelihood.model.score import score
from clonekit_likelihood.model.state import FIRST_TAIL, FREE
from clonekit_likelihood.posterior.estimate import IS_FALSE, IS_GERMLINE, IS_TAIL, Estimate, grouped
from clonekit_likelihood.posterior.sampling import Posterior

BLOCK = 20_000
MAX_DRAWS, MAX_STORED = 96, 120_000  # clusterings; and mutations over all of them
LIKELIEST = 3  # clusters that are stored for each mutation
PLAUSIBLE = 0.005  # the probability of a cluster that a mutation's interval allows for


class Assignment(NamedTuple):
    """By mutation. The first three are as in a Partition."""

    labels: Ints
    nearest: Ints
    probability: Floats
    plausible: NDArray[np.float16]
    """Its least and its greatest CCF in each sample, over the clusters that it may well be in."""


class Drawn(NamedTuple):
    """A draw, with each mutation's likeliest clones in it and their probabilities."""

    draw: int
    clones: NDArray[np.int16]
    chances: NDArray[np.float16]


def assign(
    posterior: Posterior, summary: Estimate, rows: Ints
) -> tuple[Assignment, tuple[Drawn, ...]]:
    count = min(MAX_DRAWS, len(posterior.draws), MAX_STORED // len(rows) + 1)
    evenly = (np.arange(count) + 0.5) * len(posterior.draws) / count
    stored = evenly.astype(int).tolist() if count > 1 else [summary.model_draw]
    parts = [_assign(posterior, summary, stored, block) for block in blocks(posterior, rows, BLOCK)]
    labels, *others, clones, chances = map(np.concatenate, zip(*parts, strict=True))
    if (labels == IS_TAIL).sum() < TAIL_CALLS / 4:  # the prior's "no tail" may hold a few strays
        labels[labels == IS_TAIL] = IS_FALSE
    drawn = (Drawn(d, clones[:, k], chances[:, k]) for k, d in enumerate(stored))
    return Assignment(labels, *others), tuple(drawn)


def blocks(posterior: Posterior, rows: Ints, size: int) -> Iterator[Observed]:
    fitted = posterior.observed
    if len(rows) <= size and np.array_equal(fitted.rows, rows):
        return iter([fitted])
    return (fitted.of_others(rows[start : start + size]) for start in range(0, len(rows), size))


def _assign(
    posterior: Posterior, summary: Estimate, stored: list[int], observed: Observed
) -> tuple[NDArray[Any], ...]:
    """A block's Assignment, and its part of each Drawn."""
    tails: dict[bytes, Tails] = {}
    first = posterior.draws[0].state.first
    sizes = [posterior.memberships[d][FIRST_TAIL:first].sum(axis=1) for d in stored]

    def memberships(d: int) -> Floats:
        draw = posterior.draws[d]
        if observed is posterior.observed:
            return grouped(draw.state, posterior.memberships[d])
        if (key := draw.tail_purity.tobytes()) not in tails:
            tails[key] = observed.tails(draw.tail_purity, np.max(sizes, axis=0) > 0.5)
        state = observed.restored(draw, tails[key])
        score(observed.model, state, True)
        if len(observed.rows) > 2 * len(posterior.observed.rows):  # the fit had too many strays
            state.weights[:] = (state.memberships().sum(axis=1) + 0.01) * (state.weights > 0)
        return grouped(state, state.memberships())

    model = memberships(summary.model_draw)
    total = summary.shared_out(summary.model_draw, model, model)
    clones = np.full((len(observed.rows), len(stored), LIKELIEST), FREE, dtype=np.int16)
    chances = np.zeros(clones.shape, dtype=np.float16)
    for k, d in enumerate(stored):
        own = model if d == summary.model_draw else memberships(d)
        best, values = _likeliest(own)
        chances[:, k, : len(best)] = values.round(2).T
        clones[:, k, : len(best)] = np.where(values.round(2) > 0, best, FREE).T
        if d in summary.homes and d != summary.model_draw:
            total += summary.shared_out(d, own, model)
    total /= total.sum(axis=0)
    (best, values), rest = _likeliest(total), total[IS_GERMLINE:]
    labels = np.where(rest.sum(axis=0) > 0.5, rest.argmax(axis=0) + IS_GERMLINE, best[0])
    ccfs = np.nanmean(summary.ccfs(posterior), axis=0)[np.where(values > PLAUSIBLE, best, best[0])]
    plausible = np.stack([ccfs.min(axis=0), ccfs.max(axis=0)], axis=1).astype(np.float16)
    return labels, best[0], total[labels, np.arange(len(labels))], plausible, clones, chances


def _likeliest(memberships: Floats) -> tuple[Ints, Floats]:
    """A few rows: each mutation's likeliest clones, and their probabilities."""
    best = np.argsort(-memberships[:IS_GERMLINE], axis=0, kind="stable")[:LIKELIEST]
    return best, np.take_along_axis(memberships, best, axis=0)
