"""Choosing the clusters and their number, by splits and merges (Ueda et al. 2000)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit_cluster import dispersion
from clonekit_cluster.counts import Counts, Floats, Rows
from clonekit_cluster.mixture import Fit, Mixture, fit, log_background, memberships, penalty

FIRST_DISPERSION = 0.02
MOST_ROUNDS = 30
SPLIT_TRIES = 4
TRIAL_STEPS = 4
NEAR = 1e-3  # a move ignores mutations with less chance than this of the clusters it touches
LONE_CLUSTERS_UP_TO = 50  # among more mutations than this, one alone is an outlier


class Model(NamedTuple):
    mixture: Mixture
    dispersion: float


class Move(NamedTuple):
    gain: float
    old: list[int]
    new: Mixture


def select(counts: Counts, most: int, run: Run) -> Model:
    """The model of best penalised likelihood that the search finds.

    Dispersion can hide clusters, so each round looks for more under less of it than was estimated.
    """
    mixture = Mixture(counts.centres(np.ones((len(counts), 1))), np.ones(1))
    best, best_score = Model(mixture, 0.0), -np.inf
    trial = FIRST_DISPERSION
    for _ in range(MOST_ROUNDS):
        mixture = refine(counts.dispersed(trial), mixture, most, run)
        estimate = dispersion.estimate(counts.dispersed(trial), mixture)
        tempered = counts.dispersed(estimate)
        if estimate != trial:
            mixture = refine(tempered, mixture, most, run)
        score = dispersion.log_likelihood(tempered, mixture)
        score -= penalty(mixture.weights * len(counts), counts.depth.shape[1], len(counts))
        if score < best_score + 1:
            break
        best, best_score = Model(mixture, estimate), score
        if estimate == 0 or run.stopped:
            break
        trial = estimate / 4
    return best


def refine(counts: Counts, mixture: Mixture, most: int, run: Run) -> Mixture:
    """Split and merge clusters until neither pays."""
    mixture = _settled(counts, mixture)
    for _ in range(MOST_ROUNDS):
        moved = False
        for propose in (_Neighbourhood.merges, _Neighbourhood.splits):
            if run.stopped:
                return mixture
            run.progress(f"clustering: {len(mixture.weights)} clusters")
            moves = list(propose(_Neighbourhood(counts, mixture, run)))
            if (changed := _apply(mixture, moves, most)) is not None:
                mixture, moved = _settled(counts, changed), True
        if not moved:
            break
    return mixture


def _fewest_members(counts: Counts) -> float:
    return 0.5 if len(counts) <= LONE_CLUSTERS_UP_TO else 1.5


def _settled(counts: Counts, mixture: Mixture) -> Mixture:
    """The mixture after EM, less the clusters that it emptied."""
    (centres, weights), _, sizes = fit(counts, mixture, log_background(counts))
    kept = sizes >= min(_fewest_members(counts), sizes.max())
    return Mixture(centres[kept], weights[kept] / weights[kept].sum())


def _apply(mixture: Mixture, moves: list[Move], most: int) -> Mixture | None:
    """The mixture after the best moves that pay and share no cluster; None if there is none."""
    kept = np.ones(len(mixture.weights), dtype=bool)
    added: list[Mixture] = []
    count = len(kept)
    for gain, old, new in sorted(moves, key=lambda move: -move.gain):
        growth = len(new.weights) - len(old)
        if gain > 0 and kept[old].all() and count + growth <= most:
            kept[old] = False
            added.append(new)
            count += growth
    if not added:
        return None
    parts = [Mixture(mixture.centres[kept], mixture.weights[kept]), *added]
    return Mixture(*(np.concatenate(field) for field in zip(*parts, strict=True)))


class _Neighbourhood:
    """The moves from one mixture, each fitted on the mutations near it with the rest held fixed."""

    def __init__(self, counts: Counts, mixture: Mixture, run: Run) -> None:
        self.counts, self.mixture, self.run = counts, mixture, run
        self.log_joint = mixture.log_joint(counts)
        self.background = log_background(counts)
        self.membership, self.each = memberships(self.log_joint, self.background)
        self.nearest = self.log_joint.argmax(axis=1)

    def splits(self) -> Iterator[Move]:
        for k, (centre, weight) in enumerate(zip(*self.mixture, strict=True)):
            rows, near, rest = self._around([k])
            own = np.flatnonzero(self.nearest[rows] == k)
            if len(own) < 2 or self.run.stopped:
                continue
            # As in k-means++, a mutation seeds the new cluster in proportion to its misfit.
            misfit = np.maximum(near.saturated - near.log_likelihoods(centre[None])[:, 0], 1e-9)
            odds = misfit[own] ** 2
            trials = []
            for seed in self.run.rng.choice(own, SPLIT_TRIES, p=odds / odds.sum()):
                alone = near.centres((np.arange(len(rows)) == seed)[:, None].astype(np.float64))
                start = Mixture(np.vstack([centre, alone]), np.full(2, weight / 2))
                trials.append(fit(near, start, rest, TRIAL_STEPS))
            fewest = _fewest_members(self.counts)
            best = max(trials, key=lambda t: (t.sizes[1] >= fewest, t.log_likelihood))
            found = fit(near, best.mixture, rest)
            if found.sizes[1] >= fewest:
                yield self._move([k], rows, found)

    def merges(self) -> Iterator[Move]:
        count = len(self.mixture.weights)
        # Each cluster is tried with the one that explains its members next best.
        affinity = self.membership.T @ self.counts.log_likelihoods(self.mixture.centres)
        np.fill_diagonal(affinity, -np.inf)
        pairs = {(min(k, j), max(k, j)) for k, j in enumerate(affinity.argmax(axis=1).tolist())}
        for old in map(list, sorted(pairs) if count > 1 else ()):
            rows, near, rest = self._around(old)
            centre = near.centres(self.membership[rows][:, old].sum(axis=1, keepdims=True))
            start = Mixture(centre, self.mixture.weights[old].sum(keepdims=True))
            yield self._move(old, rows, fit(near, start, rest, TRIAL_STEPS))

    def _around(self, old: list[int]) -> tuple[Rows, Counts, Floats]:
        """The mutations near these clusters, their counts, and what else explains them."""
        close = (self.membership[:, old].sum(axis=1) > NEAR) | np.isin(self.nearest, old)
        rows = np.flatnonzero(close)
        _, rest = memberships(np.delete(self.log_joint[rows], old, axis=1), self.background[rows])
        return rows, self.counts.take(rows), rest

    def _move(self, old: list[int], rows: Rows, found: Fit) -> Move:
        shape = self.counts.depth.shape[1], len(self.counts)
        before = self.each[rows].sum() - penalty(self.membership[:, old].sum(axis=0), *shape)
        after = found.log_likelihood - penalty(found.sizes, *shape)
        return Move(after - before, old, found.mixture)
