"""Letting the tree correct the clusters: merge, split, reassign, set aside, or add founders."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import binom, chdtri

from clonekit import Problem, Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.trees import subtree_sums
from clonekit_likelihood.clustering.assignment import LEAST_GROUP, odd_sites
from clonekit_likelihood.clustering.moves import Move, Neighbourhood
from clonekit_likelihood.clustering.partition import Partition, Sample
from clonekit_likelihood.model.mixture import fit
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.reads import has_vafs
from clonekit_likelihood.model.sites import CloneData, gather
from clonekit_likelihood.search.likeliest import good_tree
from clonekit_likelihood.search.refit import refitted
from clonekit_likelihood.search.start import first_tree, rules_of

MODEL_ERROR = 1 / 400  # the variance of a CCF of 1 that no depth of reads removes
UNKNOWN_COPIES_ERROR = 1 / 100  # the same, where the input says nothing of copy number
FALSE_ALARM = 0.001
SUSPECTS = 6
MAX_RESHAPED = 40  # clusters; with more, a new tree for each trial takes too long
LEAST_LINEAGE = 0.05  # of the mutations, for a further founder
CROSSING = 0.1  # in CCF


class Trial(NamedTuple):
    """A good tree for some of a pool's clusters."""

    data: CloneData
    parents: Ints
    polyclonal: bool
    ccf: Floats
    losses: Floats
    """By clone, the log-likelihood that the sum condition takes from it."""

    @classmethod
    def of(
        cls,
        data: CloneData,
        polyclonal: bool,
        run: Run,
        start: Ints | None = None,
        *,
        is_near: bool = True,
    ) -> "Trial":
        rules = rules_of([], polyclonal)
        first = first_tree(data, rules) if start is None else start
        assert first is not None
        parents = good_tree(data, rules, first, run, is_near=is_near and start is not None)
        fitted = refitted(data.sites, parents)
        losses = (data.sites["value"] - fitted["value"]).sum(axis=0)[:-1]
        return cls(data, parents, polyclonal, fitted["fraction"].T[:-1], losses)

    @property
    def loss(self) -> float:
        return float(self.losses.sum())

    @property
    def significant(self) -> float:
        """A loss that noise gives no clone of a tree. About half of its conditions bind."""
        return float(self._significant(np.ones(1))[0])

    @property
    def is_misfit(self) -> bool:
        """Whether some clones lose more than noise explains. Many small losses add up by chance."""
        worst = np.cumsum(np.sort(self.losses)[::-1])
        return bool((worst > self._significant(np.arange(1.0, len(worst) + 1))).any())

    def _significant(self, clones: Floats) -> Floats:
        """For any set of so many clones, with Bonferroni's correction for the choice of the set."""
        freedom = clones * len(self.data.sites) / 2 + 1
        return np.asarray(chdtri(freedom, FALSE_ALARM / binom(len(self.parents), clones)) / 2)


class Conflict(NamedTuple):
    cluster: int
    trial: Trial
    """A tree that holds it."""


def model_error(problem: Problem) -> float:
    is_raw = has_vafs(problem) and problem.copy_number is None and problem.var_read_prob is None
    return UNKNOWN_COPIES_ERROR if is_raw else MODEL_ERROR


def judge(
    partition: Partition, error: float, polyclonal: bool | None, protected: Bools, run: Run
) -> tuple[bool, list[Conflict]]:
    """Whether to allow several founders, and which clusters fit no tree.

    A cluster with a `protected` mutation is always placed.
    """
    tumour, assignment = partition.tumour, partition.assignment
    data = gather(assignment.pool.widened(error, tumour.dispersion.bias), tumour.purity)
    movable = (data.sizes >= LEAST_GROUP) & ~np.isin(
        data.clusters, assignment.cluster_of[protected]
    )
    if not movable.any() and (polyclonal is not None or not _is_crossed(data)):
        return bool(polyclonal), []
    run.progress("checking the clusters against a tree")
    trial, gone = _with_founders(data, polyclonal, run), list[int]()
    while (worst := _worst(trial, movable, run)) is not None:
        trial = worst[1]
        gone.append(worst[0])
    # A sound clone may have gone before the artefact that it clashed with.
    conflicts = []
    for clone in gone.copy():
        others = [other for other in gone if other != clone]
        rest = data.unmeasured(others)
        holding = Trial.of(rest, trial.polyclonal, run, trial.parents, is_near=False)
        if holding.loss - trial.loss > trial.significant:
            conflicts.append(Conflict(int(data.clusters[clone]), holding))
        else:
            trial, gone = holding, others
    return trial.polyclonal, conflicts


def reshaped(sample: Sample, error: float, polyclonal: bool | None, run: Run) -> Sample:
    """With clusters merged or split where the tree gains more than the mixture loses.

    Those that the tree then fits move to its CCFs, which reassigns the mutations between them.
    """
    tumour, sites = sample.tumour, sample.tumour.sites(sample.reads)
    if sample.is_clone_each or run.stopped or len(tumour.mixture.sizes) > MAX_RESHAPED:
        return sample
    run.progress("checking the clusters against a tree")
    trial = _with_founders(_data(sample, error), polyclonal, run)
    for _ in range(len(tumour.mixture.sizes)):
        here, best = Neighbourhood(sites, sample.tumour.mixture), (0.0, sample, trial)
        for move in _moves(here, trial, run):
            mixture = fit(sites, move.applied_to(here.mixture), 2).mixture
            moved = sample._replace(tumour=tumour._replace(mixture=mixture))
            after = Trial.of(_data(moved, error), trial.polyclonal, run)
            if (gain := move.gain + trial.loss - after.loss) > best[0]:
                best = gain, moved, after
        gain, sample, trial = best
        if gain == 0 or run.stopped:
            break
    centres = sample.tumour.mixture.centres.copy()
    if trial.loss < trial.significant:
        exact = _data(sample, 0.0)
        parents = _renumbered(trial, exact)
        measured = exact.sites["var_read_prob"].T[:-1] > 0
        fitted = refitted(exact.sites, parents)["fraction"].T[:-1].clip(0, 1)
        centres[exact.clusters] = np.where(measured, fitted, centres[exact.clusters])
    return sample._replace(
        tumour=tumour._replace(mixture=sample.tumour.mixture._replace(centres=centres))
    )


def _renumbered(trial: Trial, data: CloneData) -> Ints:
    place = np.append(np.argsort(data.clusters)[trial.data.clusters], ROOT)
    parents = np.empty_like(trial.parents)
    parents[place[:-1]] = place[trial.parents]
    return parents


def _data(sample: Sample, error: float) -> CloneData:
    tumour, sites = sample.tumour, sample.tumour.sites(sample.reads)
    genotyped = tumour.genotyped(sites, fit(sites, tumour.mixture, 0).log_joint.argmax(axis=1))
    pool = Pool.of(sample.reads, tumour, genotyped, odd_sites(genotyped, tumour))
    return gather(pool.widened(error, tumour.dispersion.bias), tumour.purity)


def _moves(here: Neighbourhood, trial: Trial, run: Run) -> Iterator[Move]:
    """Changes to the clusters that the tree fits worst, if the tree could make up for them."""
    for clone in _suspects(trial, 1.0):
        cluster = int(trial.data.clusters[clone])
        for move in (here.merge(cluster), here.split(cluster, run.rng), here.rescale(cluster)):
            if move is not None and move.gain + trial.loss > 0:
                yield move


def _suspects(trial: Trial, least: float) -> list[int]:
    worst = np.argsort(-trial.losses, kind="stable")[:SUSPECTS]
    return [int(clone) for clone in worst if trial.losses[clone] > least]


def _worst(trial: Trial, movable: Bools, run: Run) -> tuple[int, Trial] | None:
    """The clone whose absence gains most for its size, if any gains enough, and the tree then."""
    if trial.loss < trial.significant or run.stopped:
        return None
    sizes = trial.data.sizes
    # The trunk stays, whatever its absence would gain.
    movable = movable & ~((trial.parents == ROOT) & (sizes >= sizes.mean()))
    without = {
        clone: Trial.of(trial.data.unmeasured([clone]), trial.polyclonal, run, trial.parents)
        for clone in _suspects(trial, trial.significant / 20)
        if movable[clone]
    }
    gains = {clone: trial.loss - other.loss for clone, other in without.items()}
    enough = [clone for clone, gain in gains.items() if gain > trial.significant]
    worst = max(enough, key=lambda clone: gains[clone] / np.sqrt(sizes[clone]), default=None)
    return None if worst is None else (worst, without[worst])


def _is_crossed(data: CloneData) -> bool:
    """Whether the most frequent clone is clearly outnumbered somewhere."""
    ccf = data.sites["fraction"][:, :-1]
    return bool((ccf - ccf[:, :1] > CROSSING).any())


def _with_founders(data: CloneData, polyclonal: bool | None, run: Run) -> Trial:
    """A tree with one founder, unless several are asked for or the reads call for them.

    An artefact would rather be a founder too, wherever a sample has room. So further founders must
    fit well, or lead a fair share of the mutations and outnumber the first somewhere.
    """
    one = Trial.of(data, bool(polyclonal), run)
    if polyclonal is not None or not one.is_misfit:
        return one
    several = Trial.of(data, True, run, one.parents, is_near=False)
    founders = np.flatnonzero(several.parents == ROOT)
    lineages = subtree_sums(several.parents, data.sizes)[founders]
    first, *further = founders[np.argsort(-lineages, kind="stable")]
    # The second search may simply have found a better tree.
    joined = several.parents.copy()
    joined[further] = first
    one = min(one, Trial.of(data, False, run, joined), key=lambda trial: trial.loss)
    crosses = (several.ccf[further] - several.ccf[first] > CROSSING).any()
    is_large = lineages.max() <= (1 - LEAST_LINEAGE) * lineages.sum()
    is_called_for = (crosses and is_large) or several.losses[founders].max() < one.significant
    is_mended = one.is_misfit and one.loss - several.loss > one.significant
    return several if is_mended and is_called_for else one
