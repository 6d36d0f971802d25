"""The posterior of each clone's share of all cells, down to none, together with the error rate.

A clone's pooled variant reads are Poisson: its share times its exposure, plus errors. Beforehand, a
clone is absent or has a beta-distributed part of its parent's cells. So the shares can be summed
out on a grid, from the leaves up (Pearl 1988), for each error rate of each sample.
"""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import top_down
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.special import logistic

ABSENT = 0.5  # the chance that a sample with a clone's parent lacks the clone
RATES = np.geomspace(1e-6, 5e-3, 56)  # of the errors that give the variant base
SAMPLE_SPREADS = {
    0.05: 0.6,
    0.12: 0.38,
    0.3: 0.02,
}  # of a sample's rate about the series', by chance
STATED_SPREAD = 0.1
# So many of a series' samples have the same share of tumour, to this spread; it is often none.
STEADY, STEADY_SPREAD, NO_LEVEL = 0.8, 0.05, 0.3

CELLS, POWER = 240, 4  # the grid is even in the fourth root of a share
_EDGES = np.linspace(0, 1, CELLS + 1) ** POWER
_SHARES = np.append(0, ((np.arange(CELLS) + 0.5) / CELLS) ** POWER)  # the first is "absent"
_TRACE = np.diff(np.log(np.maximum(_EDGES, priors.DETECTABLE))) / -np.log(priors.DETECTABLE)
_BELOW = _EDGES ** priors.CONCENTRATION[0]
_LOG_PART, _LOG_WHOLE = np.log(np.diff(_BELOW)), np.log(_BELOW[1:] / (1 - ABSENT))


class Counts(NamedTuple):
    """Clones by samples."""

    variant: Floats
    exposure: Floats
    """The variant reads to expect if every cell is of the clone."""
    depth: Floats
    """The variant reads to expect at an error rate of 1."""


class Shares(NamedTuple):
    """Clones by samples, and last the tumour as a whole."""

    present: Floats
    """The probability."""
    mean: Floats
    """If it is present, its share of all cells."""
    ends: Floats
    """If it is present, the two ends of the interval of its CCF; for the tumour, of its share."""
    rates: Floats
    """Each sample's error rate."""


def shares(
    counts: Counts,
    parents: Ints,
    purity: Floats | None,
    error_rate: float | None,
    confidence: float,
    draws: int,
    rng: np.random.Generator,
) -> Shares:
    """A sole founder is the tumour. `purity` and `error_rate` are as stated, if they are."""
    samples = range(counts.variant.shape[1])
    root = int(parents.argmin()) if np.count_nonzero(parents < 0) == 1 else -1
    evidence = np.array([_upwards(counts, s, parents, RATES)[root] for s in samples])
    log_priors = _log_priors(evidence, purity, error_rate)
    posterior = _chances((evidence + log_priors).reshape(len(samples), -1)).reshape(evidence.shape)
    rates = np.exp(posterior.sum(axis=2) @ np.log(RATES))

    present, mean, lower, upper = np.zeros((4, len(parents) + 1, len(samples)))
    for s in samples:
        with_tumour = _log_sum((evidence[s] + log_priors[s])[:, 1:], 1)
        drawn = rng.choice(len(RATES), draws, p=_chances(with_tumour))
        drawn, rows = np.unique(drawn, return_inverse=True)
        below = _upwards(counts, s, parents, RATES[drawn])
        below[root] += log_priors[s, drawn]
        values, weights = _downwards(below, rows, parents, root, rng)
        if root < 0 and purity is None:  # nothing shows a tumour cell outside the founders
            founders = (values * np.exp(weights))[:-1][parents < 0]
            values[-1] = np.clip(founders.sum(axis=0), priors.LEAST_PURITY, 1)
        present[:, s] = np.exp(weights).mean(axis=1) * posterior[s, :, 1:].sum()
        weights = _chances(weights)
        mean[:, s] = (weights * values).sum(axis=1)
        values[:-1] = np.minimum(values[:-1] / values[-1], 1)
        for ends, level in ((lower, (1 - confidence) / 2), (upper, (1 + confidence) / 2)):
            ends[:, s] = np.quantile(values, level, 1, method="inverted_cdf", weights=weights)
    return Shares(present, mean, np.array([lower, upper]), rates)


def log_logistic(values: Floats, median: Floats | float, spread: Floats | float) -> Floats:
    """The log chances, along the last axis, of values that are even in their logarithms."""
    distance = np.abs(np.log(values / median)) / spread
    return np.log(_chances(-distance - 2 * np.log1p(np.exp(-distance))) + 1e-300)


def _log_priors(evidence: Floats, purity: Floats | None, error_rate: float | None) -> Floats:
    """Samples by RATES by shares of the tumour: what the other samples lead one to expect.

    A series has a typical error rate, a spread about that, and a level at which the tumour stays.
    In every other series, half of the samples are free of tumour besides.
    """
    if purity is None:
        steady = np.eye(len(_SHARES))
        steady[1:, 1:] = np.exp(log_logistic(_SHARES[1:], _SHARES[1:, None], STEADY_SPREAD))
        steady = STEADY * steady + (1 - STEADY) * _prior(None)
        own = [np.vstack([steady, (steady + (_SHARES == 0)) / 2])] * len(evidence)
        levels = np.tile(np.append(NO_LEVEL, (1 - NO_LEVEL) * _TRACE), 2)
    else:
        own, levels = [_prior(stated)[None] for stated in purity], np.ones(1)
    typical = priors.NOISE[priors.ERROR_RATE] if error_rate is None else (error_rate, STATED_SPREAD)
    spreads, chances = np.array(list(SAMPLE_SPREADS.items())).T[..., None]
    about = np.exp(log_logistic(RATES, RATES[:, None], spreads[..., None])).reshape(-1, len(RATES))
    fits = np.exp(evidence - evidence.max(axis=(1, 2), keepdims=True))
    each = np.log([about @ fit @ prior.T + 1e-300 for fit, prior in zip(fits, own, strict=True)])
    series = (log_logistic(RATES, *typical) + np.log(chances)).reshape(-1, 1)
    series = series + np.log(levels + 1e-300)
    others = series + each.sum(axis=0) - each
    others = np.exp(others - others.max(axis=(1, 2), keepdims=True))
    return np.log(
        [about.T @ rest @ prior + 1e-300 for rest, prior in zip(others, own, strict=True)]
    )


def _prior(stated: float | None) -> Floats:
    """`priors.log_purity` of one sample, on the grid."""
    even = (1 - priors.NO_TUMOUR - priors.TRACE) * np.diff(_EDGES)
    chances = np.append(priors.NO_TUMOUR, priors.TRACE * _TRACE + even)
    if stated is not None:
        share, absolute, relative = priors.STATED.T
        below = logistic(1.7 * (_EDGES[:, None] - stated) / (absolute + relative * stated)) @ share
        sound = priors.SOURCES[1, 0]
        chances = (1 - sound) * chances + sound * np.diff(below, prepend=0) / below[-1]
    return np.asarray(chances)


def _upwards(counts: Counts, s: int, parents: Ints, rates: Floats) -> Floats:
    """Nodes by rates by shares: the log-likelihood of the reads of a node and its descendants."""
    variant, exposure, depth = (np.append(each[:, s], 0)[:, None, None] for each in counts)
    expected = exposure * _SHARES + (depth * rates[:, None] + 1e-300)
    below = variant * np.log(expected) - expected
    for k in top_down(parents)[::-1]:
        absent, present = below[k, :, :1], _cumulated(below[k]) - _LOG_WHOLE
        below[parents[k], :, :1] += absent
        below[parents[k], :, 1:] += np.logaddexp(absent + np.log(ABSENT), present)
    return np.asarray(below)


def _cumulated(below: Floats) -> Floats:
    return np.logaddexp.accumulate(below[:, 1:] + _LOG_PART, axis=1)


def _downwards(
    below: Floats, rows: Ints, parents: Ints, root: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Nodes by draws: a share, given that it is present; and the log chance of that."""
    places, weights = np.zeros((2, len(below), len(rows)))
    for k in dict.fromkeys([root, *top_down(parents)]):
        if k == root:
            sums = np.logaddexp.accumulate(below[k, :, 1:], axis=1)
            highest = np.full(len(rows), CELLS - 1e-9)
        else:
            sums, highest = _cumulated(below[k]), places[parents[k]]
        cell = highest.astype(np.int64)
        total = sums[rows, cell]
        drawn = (sums[rows] < (total - rng.exponential(size=len(rows)))[:, None]).sum(axis=1)
        places[k] = np.minimum(drawn + rng.random(len(rows)), highest)
        if k == root:
            places[-1] = places[k]
        else:
            odds = total - _LOG_WHOLE[cell] - below[k, rows, 0] - np.log(ABSENT)
            weights[k] = weights[parents[k]] - np.logaddexp(0, -odds)
    return (places / CELLS) ** POWER, weights


def _log_sum(logs: Floats, axis: int) -> Floats:
    most = logs.max(axis=axis, keepdims=True)
    return np.asarray(np.log(np.exp(logs - most).sum(axis=axis)) + most.squeeze(axis))


def _chances(logs: Floats) -> Floats:
    return np.asarray(np.exp(logs - _log_sum(logs, -1)[..., None]))
