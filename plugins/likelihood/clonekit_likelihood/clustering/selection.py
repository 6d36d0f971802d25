"""Choosing the clones and their number, together with the purity and the dispersion."""

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.clustering import moves
from clonekit_likelihood.clustering.moves import Move, Neighbourhood
from clonekit_likelihood.model import dispersion, prior
from clonekit_likelihood.model.genotypes import UNSTATED_COST
from clonekit_likelihood.model.mixture import Fit, Mixture, ccf_alone, fit
from clonekit_likelihood.model.purity import PurityModel
from clonekit_likelihood.model.reads import Dispersion, Reads, Sites
from clonekit_likelihood.model.tumour import Tumour

MAX_ROUNDS = 4
PURITY_SHIFT = 0.03  # relative: a smaller one changes no cluster
# Small inputs are searched again from scratch. Work is genotypes times clones times samples.
MAX_RESTARTS, RESTART_WORK = 2, 360_000
MAX_SWEEPS = 30
PATIENCE = 2  # failed splits after which a clone is left alone
SETTLING_STEPS = 8
# The log prior odds of a clone for each mutation. The reads of a few drivers often share one. Many
# mutations that all look different, or bare frequencies, were most likely pooled to be so.
EACH_ODDS = {0: -15.0, 20: 5.0}  # by mutations


def select(reads: Reads, purities: PurityModel, scatter: Dispersion, most: int, run: Run) -> Tumour:
    """The model of highest marginal likelihood that the search finds.

    Dispersion can hide clones, and false clones can hide dispersion. So the search starts again
    under less of it than was estimated while that pays, and then under more.
    """
    purity = purities.first_guess(reads)
    best, score = _settled(reads, _grown(reads, purity, scatter, most, run), purities, most, run)
    for factor in (1 / 3, 4):
        for _ in range(MAX_ROUNDS):
            if run.stopped or not any(best.dispersion):
                break
            start = best._replace(dispersion=Dispersion(*(d * factor for d in best.dispersion)))
            mixture = refine(start.sites(reads), start.mixture, most, run, split=factor < 1)
            if len(mixture.sizes) == len(best.mixture.sizes):
                break
            found = _settled(reads, start._replace(mixture=mixture), purities, most, run)
            if found[1] < score + 1:
                break
            best, score = found
    work = reads.possible.sum() * best.mixture.centres.size
    for _ in range(min(int(RESTART_WORK / work), MAX_RESTARTS)):
        # From the first purity: a trunk merged with a subclone would have lowered it for good.
        start = _grown(reads, purity, best.dispersion, most, run)
        found = _settled(reads, start, purities, most, run)
        if not run.stopped and found[1] > score:
            best, score = found
    return best


def _grown(reads: Reads, purity: Floats, scatter: Dispersion, most: int, run: Run) -> Tumour:
    """From one clone."""
    sites = reads.sites(purity, scatter)
    centre = np.median(ccf_alone(sites, 0.5)[0], axis=0)
    one = Mixture.at(centre[None], np.full(1, float(len(reads))))
    return Tumour(refine(sites, one, most, run), purity, scatter)


def _settled(
    reads: Reads, start: Tumour, purities: PurityModel, most: int, run: Run
) -> tuple[Tumour, float]:
    """The clones under the purity and dispersion that the start's call for; and their score."""
    tumour = calibrated(reads, start, purities, run.rng)
    is_moved = np.abs(tumour.purity / start.purity - 1).max() > PURITY_SHIFT
    if is_moved or tumour.dispersion != start.dispersion:
        split = is_moved or np.sum(tumour.dispersion) < np.sum(start.dispersion)
        mixture = refine(tumour.sites(reads), tumour.mixture, most, run, split=split)
        tumour = calibrated(reads, tumour._replace(mixture=mixture), purities, run.rng)
    return tumour, marginal_likelihood(reads, tumour, moves.power(len(reads)))


def calibrated(
    reads: Reads, tumour: Tumour, purities: PurityModel, rng: np.random.Generator
) -> Tumour:
    """With the purity and dispersion that these clones call for, by stochastic EM."""
    for _ in range(2):
        sites = tumour.sites(reads)
        found = fit(sites, tumour.mixture, 2)
        tumour = tumour._replace(mixture=found.mixture)
        genotyped = tumour.genotyped(sites, _drawn(found, rng))
        tumour = purities.refitted(reads, tumour, genotyped)
        tumour = tumour._replace(dispersion=dispersion.estimate(reads, genotyped))
    return tumour._replace(mixture=fit(tumour.sites(reads), tumour.mixture, 2).mixture)


def marginal_likelihood(reads: Reads, tumour: Tumour, power: float = 1) -> float:
    sites = tumour.sites(reads)
    here = Neighbourhood(sites, tumour.mixture)
    genotyped = tumour.genotyped(sites, here.nearest)
    likelihood = here.fit.evidence.sum() - len(reads)
    likelihood += dispersion.normaliser(reads, genotyped, tumour.dispersion)
    return float(power * likelihood + here.log_prior + dispersion.log_prior(tumour.dispersion))


def is_clone_each(reads: Reads, clustered: Tumour, *, has_depths: bool) -> bool:
    """Whether the same model is likelier in its limit, where no two mutations share a clone."""
    # A mutation that is an outlier everywhere shares no clone, wherever the mixture has put it.
    sites = clustered.sites(reads)
    homes = fit(sites, clustered.mixture, 0).log_joint.argmax(axis=1)
    is_explained = (~clustered.genotyped(sites, homes).outlier & (reads.depth > 0)).any(axis=1)
    if len(clustered.mixture.sizes) >= is_explained.sum():
        return True
    purity = clustered.purity
    sites = reads.sites(purity, Dispersion())
    centres, information = ccf_alone(sites, 0.0)
    mixture = Mixture.at(centres, np.ones(len(reads)))._replace(information=information)
    tumour = Tumour(mixture, purity, Dispersion())
    genotyped = tumour.genotyped(sites, np.arange(len(reads)))
    vaf, reference = genotyped.vaf, reads.depth - reads.variant
    misfit = reads.variant * np.log(vaf) + reference * np.log1p(-vaf) - sites.table["saturated"]
    occam = prior.mean_over_hyperparameters(prior.occam_factors(mixture).sum(axis=0))
    score = float(np.maximum(misfit, sites.table["outlier"]).sum()) + occam
    score -= UNSTATED_COST * np.count_nonzero(genotyped.unstated.any(axis=1))
    count = len(reads) if has_depths else max(EACH_ODDS)
    odds = np.interp(count, list(EACH_ODDS), list(EACH_ODDS.values()))
    return bool(score + odds > marginal_likelihood(reads, clustered))


def refine(sites: Sites, mixture: Mixture, most: int, run: Run, *, split: bool = True) -> Mixture:
    """Split and merge clones until neither pays."""
    mixture = fit(sites, mixture, SETTLING_STEPS).mixture
    failures = np.full(len(mixture.sizes), 0 if split else PATIENCE)
    for _ in range(MAX_SWEEPS):
        if run.stopped:
            break
        run.progress(f"clustering: {len(mixture.sizes)} clusters")
        here = Neighbourhood(sites, mixture)
        open_clones = np.flatnonzero(failures < PATIENCE).tolist()
        moves = [move for k in open_clones if (move := here.split(k, run.rng))]
        failures += 1
        if not any(move.gain > 0 for move in moves):
            moves = [move for k in range(len(failures)) if (move := here.merge(k))]
        members = np.bincount(here.nearest, minlength=len(mixture.sizes))
        kept, added = _best(moves, members >= min(here.least_size, members.max()), most)
        if kept.all() and failures.min() >= PATIENCE:
            break
        mixture = mixture.take(np.flatnonzero(kept))
        for new in added:
            mixture = mixture.joined(new)
        failures = np.pad(failures[kept], (0, len(mixture.sizes) - kept.sum()))
        mixture = fit(sites, mixture, SETTLING_STEPS).mixture
    return mixture


def _best(moves: list[Move], kept: Bools, most: int) -> tuple[Bools, list[Mixture]]:
    """The clones that stay, and the new ones, after the best moves that pay and share no clone."""
    added, count = [], kept.sum()
    for gain, old, new in sorted(moves, key=lambda move: -move.gain):
        growth = len(new.sizes) - len(old)
        if gain > 0 and kept[old].all() and count + growth <= most:
            kept[old] = False
            added.append(new)
            count += growth
    return kept, added


def _drawn(found: Fit, rng: np.random.Generator) -> Ints:
    return np.asarray((found.log_joint + rng.gumbel(size=found.log_joint.shape)).argmax(axis=1))
