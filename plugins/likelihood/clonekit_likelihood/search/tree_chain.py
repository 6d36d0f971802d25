"""A Markov chain on what lies above the clusters: the tree, the CCFs and the clusters' errors."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.priors import ERRORS, FIRST_LOOSE, LOOSE
from clonekit_likelihood.model.special import log_gamma
from clonekit_likelihood.model.topology import Rules
from clonekit_likelihood.search.sampler import sample_trees
from clonekit_likelihood.search.sampler_state import FOUNDER, FOUNDERS, SamplerState

RECLAIMING = 4  # stages
UNSEEN = 100.0  # a variance so large that the cluster has no say
CONCENTRATIONS = np.geomspace(0.02, 4, 60)
_LOG_FLOORS = np.log([priors.usage_base(0.0, a) for a in CONCENTRATIONS])
_LOG_PRIOR = np.array([priors.log_logistic(a, *priors.CONCENTRATION) for a in CONCENTRATIONS])
USUAL_ERRORS = ERRORS[: FIRST_LOOSE + 5]
_LOG_USUAL = {
    is_stated: np.array([priors.log_logistic(error, *prior) for error in USUAL_ERRORS])
    for is_stated, prior in priors.USUAL_ERROR.items()
}


def choose(log_odds: Floats, rng: np.random.Generator) -> Ints:
    """An index along the last axis."""
    return np.asarray((log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=-1))


@dataclass
class TreeChain:
    state: SamplerState
    rules: Rules
    roots: Floats
    variances: Floats
    """Clusters by samples: the roots of the apparent CCFs, and their variances."""
    errors: Floats
    usual_error: float
    concentration: float
    has_copy_number: bool
    rng: np.random.Generator
    is_firm: Bools | bool = False
    """By cluster, whether it always has the usual error."""
    sizes: Floats | None = None
    """The clusters' mutations, if they are held."""
    is_rooted: bool = False
    """Whether the root is the trunk, and so a clone like the others, and not the normal cell."""

    def advance(self, steps: int, draws: int, run: Run, power: float = 1) -> Ints:
        """So many trees, each after so many steps on this power of the likelihood."""
        drawn = self._sample(steps, draws, run, power)
        self._draw_concentration()
        if power == 1:
            self._draw_errors()
        return drawn

    def reclaim(self, sizes: Floats, steps: int, run: Run) -> None:
        """Draw each artefact back into the tree, the largest first, if that costs the rest less.

        A chain readily takes the wrong one of two clusters that clash, or both, and with many
        samples never finds the way back. This is for the burn-in only.
        """
        artefacts = np.flatnonzero(self.errors > priors.ARTEFACT_ERROR)
        for k in artefacts[np.argsort(-sizes[artefacts], kind="stable")]:
            errors = np.geomspace(priors.ARTEFACT_ERROR, self.usual_error, RECLAIMING)
            self.attempt(deepcopy(self.state), k, errors, steps, run)

    def attempt(self, state: SamplerState, k: int, errors: Floats, steps: int, run: Run) -> None:
        """Go on from this state, with one cluster at each error in turn. Undo it unless it pays."""
        value, before, self.state = self._log_fit(steps, run), self.state, state
        for error in errors:
            self.errors[k] = error
            self._sample(steps, 1, run, 1)
        if self._log_fit(steps, run) < value:
            self.state = before
        self._draw_errors()

    def _log_fit(self, steps: int, run: Run) -> float:
        """The mean over a few draws, since one draw's is noisy."""
        values = []
        for _ in range(2 * RECLAIMING):
            self._draw_errors()
            self._sample(steps // RECLAIMING + 1, 1, run, 1)
            prior = self.state.prior
            values.append(self._log_levels()[0].max() + prior[FOUNDER] * prior[FOUNDERS])
        return float(np.mean(values[RECLAIMING // 2 :]))

    @property
    def fractions(self) -> Floats:
        return np.asarray(np.abs(self.state.draws["fraction"][:-1]))

    def _sample(self, steps: int, draws: int, run: Run, power: float) -> Ints:
        errors = self.errors[:, None]
        variances = (self.variances + errors**2) / power
        if (is_artefact := errors > priors.ARTEFACT_ERROR).any():
            present, absent = self._log_fits(errors[..., None])
            is_absent = self.rng.logistic(size=variances.shape) < (absent - present)[:, 0]
            variances[is_absent & is_artefact] = UNSEEN
        self.state.observe(self.roots, variances, self.concentration, is_rooted=self.is_rooted)
        drawn = np.zeros((draws, len(self.roots)), dtype=np.int64)
        seed = int(self.rng.integers(2**32))
        sample_trees(self.state, self.rules, steps, drawn, seed, run.stop_flag)
        return drawn

    def _draw_concentration(self) -> None:
        usage, a = self.state.draws["usage"], CONCENTRATIONS
        if not self.is_rooted:
            usage = usage[:-1] / np.maximum(usage[:-1].sum(axis=0), priors.LEAST_USAGE)
        large = usage[usage > priors.LEAST_USAGE]
        value = (a - 1) * (np.log(large).sum() + (usage.size - large.size) * _LOG_FLOORS)
        value += usage.shape[1] * log_gamma(len(usage) * a) - usage.size * log_gamma(a)
        self.concentration = float(a[choose(value + _LOG_PRIOR, self.rng)])

    def _log_fits(self, errors: Floats) -> tuple[Floats, Floats]:
        """Clusters by errors by samples: if it follows its clone, and if it is absent."""
        roots, variances, fits = self.roots[:, None], self.variances[:, None], []
        for mean, error in (np.sqrt(self.fractions)[:, None], errors), (0, priors.ABSENT_ERROR):
            total = variances + error**2
            fits.append(-((roots - mean) ** 2 / total + np.log(total)) / 2)
        return fits[0], fits[1] + np.log(priors.ABSENT / (1 - priors.ABSENT))

    def _log_levels(self) -> tuple[Floats, Floats, Floats]:
        """The log odds of each usual error; and by cluster, of that and of each loose one."""
        fit, absent = self._log_fits(ERRORS[:, None])
        is_large = ERRORS > priors.ARTEFACT_ERROR
        fit[:, is_large] = np.logaddexp(fit[:, is_large], absent) + np.log(1 - priors.ABSENT)
        fit = fit.sum(axis=2)
        loose = fit[:, FIRST_LOOSE:] + np.log(LOOSE / len(ERRORS[FIRST_LOOSE:]))
        if self.sizes is not None:
            ratio, size = 1 / priors.ARTEFACT_SIZE, self.sizes[:, None] / self.sizes.mean()
            loose[:, is_large[FIRST_LOOSE:]] += np.log(ratio) - (ratio - 1) * size
        if not self.is_rooted:
            # An artefact is no founder: free of its reads, it would stand in for several.
            loose[(self.state.tree.parents() == ROOT) | self.is_firm] = -np.inf
        usual = fit[:, : len(USUAL_ERRORS)] + np.log(1 - LOOSE)
        either = np.logaddexp(usual, np.logaddexp.reduce(loose, axis=1, keepdims=True))
        return either.sum(axis=0) + _LOG_USUAL[self.has_copy_number], usual, loose

    def _draw_errors(self) -> None:
        levels, usual, loose = self._log_levels()
        level = choose(levels, self.rng)
        self.usual_error = float(ERRORS[level])
        choices = np.append(ERRORS[FIRST_LOOSE:], self.usual_error)
        self.errors = choices[choose(np.column_stack([loose, usual[:, level]]), self.rng)]
