"""Splits and merges (Ueda et al. 2000), each fitted on the mutations near it."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model import prior
from clonekit_likelihood.model.genotypes import SWITCH_COST
from clonekit_likelihood.model.mixture import Fit, Mixture, ccf_alone, fit
from clonekit_likelihood.model.reads import Sites

SPLIT_TRIES = 3
TRIAL_STEPS = 3
HOPELESS = 15.0  # a trial that loses this much is not fitted further
NEAR = 1e-2  # a move ignores mutations with less chance than this of the clones that it touches
CAUTION = 2.0  # log odds are divided by this, since the clones were chosen to fit these reads
COARSENING = 1500.0
LEAST_SHARE, ALWAYS_ENOUGH = 0.04, 10


def power(mutations: int) -> float:
    """The likelihood is raised to this, so that many mutations do not turn the model's small
    errors into clones (the coarsened posterior of Miller and Dunson 2019).
    """
    return 1 / (1 + mutations / COARSENING)


class Move(NamedTuple):
    gain: float
    old: list[int]
    new: Mixture

    def applied_to(self, mixture: Mixture) -> Mixture:
        return mixture.take(np.delete(np.arange(len(mixture.sizes)), self.old)).joined(self.new)


class Neighbourhood:
    """The moves from one mixture. Clones that a move does not touch are held as they are."""

    def __init__(self, sites: Sites, mixture: Mixture) -> None:
        self.sites = sites
        # A merge needs to know each mutation's second best clone, even if that is far off.
        self.fit = fit(sites, mixture, 0, margin=25.0 + 2 * mixture.centres.shape[1])
        self.mixture, self.membership = self.fit.mixture, self.fit.membership
        self.nearest = self.fit.log_joint.argmax(axis=1)
        self.terms = prior.clone_terms(self.mixture)
        self.power = power(len(sites.table))
        self.log_prior = self._log_prior(self.terms)

    @property
    def least_size(self) -> float:
        """Fewer mutations than this, among so many, are outliers and not a clone."""
        return float(np.clip(LEAST_SHARE * self.mixture.sizes.mean(), 0.5, ALWAYS_ENOUGH) - 0.1)

    def split(self, k: int, rng: np.random.Generator) -> Move | None:
        rows, near, rest = self._around([k])
        own = np.flatnonzero(self.nearest[rows] == k)
        misfit = np.log(self.mixture.sizes[k]) - self.fit.log_joint[rows[own], k]
        if len(own) < 2 and misfit.sum() < SWITCH_COST:
            return None
        # As in k-means++, a mutation seeds the new clone the more often the worse it fits.
        odds = np.clip(misfit, 1e-6, None) ** 2
        trials = []
        for seed in rng.choice(own, min(SPLIT_TRIES, len(own)), False, odds / odds.sum()):
            start = self.mixture.take([k, k])
            start.sizes[:] /= 2
            start.centres[1] = ccf_alone(near.take(seed[None]), start.centres[0])[0][0]
            trials.append(fit(near, start, TRIAL_STEPS, rest))

        def large(trial: Fit) -> Ints:
            homes = np.column_stack([trial.log_joint, rest]).argmax(axis=1)
            return np.flatnonzero(np.bincount(homes, minlength=2)[:2] >= self.least_size)

        best = max(trials, key=lambda trial: (1 in large(trial), _log_likelihood(trial)))
        if self._move([k], rows, best).gain < -HOPELESS:
            return None
        best = fit(near, best.mixture, rest=rest)
        if len(kept := large(best)) == 2:
            return self._move([k], rows, best)
        # The new clone may have taken all, where the old one was at a poor local optimum: at twice
        # the CCF in one sample, say, with every mutation paying to have half the copies there.
        move = self._move([k], rows, fit(near, best.mixture.take([1]), TRIAL_STEPS, rest))
        return move if 1 in kept and move.gain > min(len(own), HOPELESS) else None

    def rescale(self, k: int) -> Move | None:
        """Twice the CCFs, at half the multiplicity, give the same reads where that is allowed."""
        rows, near, rest = self._around([k])
        centres = np.minimum(2 * self.mixture.centres[[k]], 1)
        found = fit(near, Mixture.at(centres, self.mixture.sizes[[k]]), rest=rest)
        has_moved = found.mixture.centres.sum() > 1.3 * self.mixture.centres[k].sum()
        return self._move([k], rows, found) if has_moved else None

    def merge(self, k: int) -> Move | None:
        """Into the clone that explains most of its mutations next best, if any comes close."""
        others = self.fit.log_joint[self.nearest == k]
        others[:, k] = -np.inf
        seconds = others.argmax(axis=1)[np.isfinite(others.max(axis=1))]
        if not len(seconds):
            return None
        old = [k, into := int(np.bincount(seconds).argmax())]
        rows, near, rest = self._around(old)
        start, sizes = self.mixture.take([into]), self.mixture.sizes[old]
        start.sizes[:] = sizes.sum()
        between = start._replace(centres=(sizes @ self.mixture.centres[old] / sizes.sum())[None])
        trials = (fit(near, each, TRIAL_STEPS, rest) for each in (start, between))
        return self._move(old, rows, max(trials, key=_log_likelihood))

    def same(self) -> Floats:
        """Clones by clones: the probability that the first is a part of the second."""
        same = np.zeros((len(self.mixture.sizes),) * 2)
        for k in range(len(same)):
            if move := self.merge(k):
                small, large = sorted(move.old, key=lambda clone: self.mixture.sizes[clone])
                same[small, large] = max(same[small, large], expit(move.gain / CAUTION))
        return np.asarray(same / np.maximum(same.sum(axis=1, keepdims=True), 1))

    def _around(self, old: list[int]) -> tuple[Ints, Sites, Floats]:
        """The mutations near these clones, their sites, and what else explains them."""
        close = (self.membership[:, old].sum(axis=1) > NEAR) | np.isin(self.nearest, old)
        rows = np.flatnonzero(close)
        others = np.delete(self.fit.log_joint[rows], old, axis=1)
        return rows, self.sites.take(rows), np.logaddexp.reduce(others, axis=1, initial=-np.inf)

    def _move(self, old: list[int], rows: Ints, found: Fit) -> Move:
        before = self.fit.evidence[rows].sum() - self.membership[rows][:, old].sum()
        move, staying = Move(0, old, found.mixture), np.delete(self.terms, old, axis=0)
        terms = np.vstack([staying, prior.clone_terms(move.applied_to(self.mixture), len(staying))])
        gain = self.power * (_log_likelihood(found) - before)
        return move._replace(gain=gain + self._log_prior(terms) - self.log_prior)

    def _log_prior(self, terms: Floats) -> float:
        return prior.log_prior(terms.sum(axis=0), len(terms), len(self.sites.table))


def _log_likelihood(found: Fit) -> float:
    """With the sizes as the rates of a Poisson process, which need not keep their sum."""
    return float(found.evidence.sum() - found.mixture.sizes.sum())
