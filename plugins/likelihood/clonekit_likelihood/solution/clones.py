"""The clusters as the clones of a tree, with their reads pooled; and the search on them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from clonekit import MISSING, Constraint, Problem, Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.reads import has_copy_number, has_depths
from clonekit_likelihood.model.sites import CloneData, gather
from clonekit_likelihood.model.topology import Rules
from clonekit_likelihood.posterior import estimate
from clonekit_likelihood.posterior.genotyping import LEAST_GROUP, Genotypes, genotyped
from clonekit_likelihood.posterior.partition import Partition
from clonekit_likelihood.posterior.starts import exceeded
from clonekit_likelihood.search import drawing, start
from clonekit_likelihood.search.likeliest import FEW, RankedTrees, likeliest
from clonekit_likelihood.search.refit import score_each
from clonekit_likelihood.solution import conflicts
from clonekit_likelihood.solution.mutations import Losses

FIRST_EFFORT = 0.4
ODD = 0.1  # the share of the mutations that may exceed a sole founder, as artefacts
NEAR_BEST = 3.0  # in log-likelihood: the trees from which a chain may start


class Found(NamedTuple):
    ranked: RankedTrees
    sample: drawing.Sample
    chosen: Ints


@dataclass(frozen=True)
class Clones:
    problem: Problem
    partition: Partition
    genotypes: Genotypes
    pool: Pool
    """By cluster. Its CCFs are shares of `ceiling`."""
    ceiling: Floats
    """The share of each sample's cells that the clones may fill."""
    placed: Ints
    """Each clone's cluster."""
    asked: bool | None
    """`--polyclonal`."""
    polyclonal: bool
    unfit: dict[int, str]
    """The clusters that are set aside, with the reasons."""
    movable: Bools | None = None
    """By cluster, whether it may be."""
    before: "tuple[Clones, drawing.Sample] | None" = None
    """If any is, the clones as they were, and the draws that decided it."""

    @classmethod
    def of(cls, problem: Problem, partition: Partition, asked: bool | None) -> Self:
        genotypes, pool = genotyped(partition)
        ceiling, polyclonal = partition.purity, True
        if partition.drawn:
            draws = (partition.posterior.draws[d].state for d in partition.readings[0])
            polyclonal = bool(np.mean([estimate.founder(state) is None for state in draws]) > 0.5)
        if partition.drawn and pool.sizes.max() > 1:
            # Where clusters overlap, or reach the caller's limit, the pooled reads are biased.
            pool = pool._replace(variant=np.minimum(partition.ccf * pool.exposure, pool.depth))
        elif problem.purity is None:
            pool, ceiling = pool._replace(exposure=pool.exposure / ceiling), np.ones(len(ceiling))
        names = _own_names(problem, partition)
        is_aside = np.array([not set(own).isdisjoint(estimate.NAMES) for own in names])
        order = gather(pool, ceiling).clusters
        placed = order[~is_aside[order] | is_aside.all()]
        aside = np.setdiff1d(order, placed).tolist()
        polyclonal = polyclonal if asked is None else asked
        unfit = dict.fromkeys(aside, "the input names it as no clone")
        return cls(problem, partition, genotypes, pool, ceiling, placed, asked, polyclonal, unfit)

    @cached_property
    def data(self) -> CloneData:
        scatter = float(np.sqrt(self.partition.noise[priors.CORRELATION]))
        noise = None if has_depths(self.problem) else scatter
        return gather(self.pool, self.ceiling, self.placed, noise)

    @cached_property
    def clone_of(self) -> Ints:
        """For each measured mutation; -1 if it is in no clone."""
        place = np.full(len(self.pool.sizes) + len(estimate.NAMES), -1)
        place[self.placed] = np.arange(len(self.placed))
        return place[self.partition.labels]

    @cached_property
    def members(self) -> list[tuple[str, ...]]:
        """Each clone's mutations."""
        ends = np.cumsum(np.bincount(self.clone_of + 1))[:-1]
        return [self.names(at) for at in np.split(self.clone_of.argsort(kind="stable"), ends)[1:]]

    def names(self, at: Ints | Bools) -> tuple[str, ...]:
        """Of these measured mutations, in the input's order."""
        rows = np.sort(self.partition.rows[at]).tolist()
        return tuple(map(self.problem.mutations.__getitem__, rows))

    @cached_property
    def losses(self) -> Losses:
        return Losses.of(self.problem, self.partition.rows, self.genotypes, self.clone_of)

    @cached_property
    def own_names(self) -> list[tuple[str, ...]]:
        return _own_names(self.problem, self.partition)

    @cached_property
    def constraints(self) -> dict[start.Linked, Constraint]:
        return conflicts.on_clones(self.problem, self.partition.rows, self.clone_of)

    @cached_property
    def rules(self) -> Rules:
        return start.rules_of(self.constraints, self.polyclonal)

    @cached_property
    def evidence(self) -> drawing.Evidence:
        noise = self.partition.noise.copy()
        noise[priors.ERROR_RATE] *= not self.is_modelled
        roots, variances = self.pool.take(self.placed).roots(noise)
        is_likely = self.asked or (self.partition.drawn and self.polyclonal)
        # Each sample is another chance for a further founder to fit noise.
        odds = 1.0 if is_likely else priors.FOUNDER_ODDS ** ((len(self.ceiling) + 3) / 4)
        is_firm = (self.data.sizes == 1) & (not self.is_modelled)
        return drawing.Evidence(roots, variances, has_copy_number(self.problem), odds, is_firm)

    @property
    def is_modelled(self) -> bool:
        """Whether the pool holds the posterior's CCFs, and not just the reads."""
        return bool(self.partition.drawn) and self.pool.sizes.max() > 1

    def allows(self, trees: Ints) -> Bools:
        """Whether each has as many founders as it may."""
        return np.asarray(self.polyclonal | ((trees == ROOT).sum(axis=1) == 1))

    def first_tree(self) -> Ints | None:
        """With one founder, if any clone could be it. Chains seldom go from several to one."""
        sizes = self.data.sizes
        against = exceeded(self.evidence.roots, self.evidence.variances, FEW) @ sizes
        if self._is_open and against.min() < ODD * sizes.sum():
            parents = start.first_tree(self.data, self.rules._replace(polyclonal=False))
            if parents is not None:
                return parents
        return start.first_tree(self.data, self.rules)

    @property
    def _is_open(self) -> bool:
        """Among given clusters, the draws themselves weigh one founder against several."""
        return self.asked is None and not self.partition.drawn

    def settled(self, first: Ints, is_kept: Bools, run: Run) -> tuple["Clones", Ints]:
        """Without the artefacts, and with as many founders as most trees have; and some trees."""
        movable = self.pool.sizes >= (1 if self.is_modelled else LEAST_GROUP)
        movable[self.partition.labels[is_kept]] = False
        clones = replace(self, movable=movable)
        sample = drawing.draw(self.data, self.evidence, self.rules, first, run, FIRST_EFFORT)
        if not len(sample.trees):
            return clones, first[None]
        chances = np.minimum(sample.artefacts.mean(axis=0), self.partition.artefacts[self.placed])
        is_gone = (chances > 0.5) & movable[self.placed]
        is_gone &= ~is_gone.all()
        trees = drawing.without(sample.trees, is_gone)
        if is_gone.any():
            unfit = self.unfit | self._reasons(is_gone, sample.trees[-1], run)
            before = self.before or (clones, sample)
            clones = replace(clones, placed=self.placed[~is_gone], unfit=unfit, before=before)
            if (rest := clones.first_tree()) is not None and not run.stopped:
                return clones.settled(rest, is_kept, run)  # one artefact can hide another
        if self._is_open:
            is_sole = (trees == ROOT).sum(axis=1) == 1
            clones = replace(clones, polyclonal=bool(is_sole.mean() < 0.5))
        trees = trees[clones.allows(trees)]
        return clones, trees if len(trees) else np.array([clones.first_tree()])

    def search(self, drawn: Ints, run: Run) -> Found:
        ranked = likeliest(self.data, self.rules, drawn, run.part(0.6))
        last = np.count_nonzero(ranked.values > ranked.values[0] - NEAR_BEST) - 1
        firsts = ranked.trees[np.linspace(0, last, len(drawing.FIRST_POWERS)).astype(int)]
        rules = self.rules._replace(polyclonal=self.polyclonal or self._is_open)
        effort = FIRST_EFFORT if self.partition.drawn else 1
        sample = drawing.draw(self.data, self.evidence, rules, firsts, run.part(0.7), effort)
        if not len(sample.trees):
            return Found(ranked, sample, ranked.trees[0])
        allowed = np.vstack([ranked.trees[:1], sample.trees[self.allows(sample.trees)]])
        chosen = drawing.most_accurate(self.data, self.rules, sample.trees, allowed, run.part(0.5))
        return Found(ranked, sample, chosen)

    def _reasons(self, is_gone: Bools, parents: Ints, run: Run) -> dict[int, str]:
        """Each artefact is tried under every clone of a tree without the others."""
        numbers, reasons = np.cumsum(~is_gone), {}
        words = [
            f"cluster {self.own_names[k][0]}" if self.own_names[k] else f"clone {number}"
            for k, number in zip(self.placed[~is_gone], numbers[~is_gone], strict=True)
        ]
        rest = drawing.without(parents[None], is_gone)[0]
        trees = np.column_stack([np.tile(rest, (len(rest), 1)), np.arange(len(rest))])
        for cluster in self.placed[is_gone].tolist():
            clusters = np.append(self.placed[~is_gone], cluster)
            data = gather(self.pool, self.ceiling, clusters)
            rules = start.rules_of([], (rest == ROOT).sum() > 1)
            if len(clusters) <= FEW:
                best = likeliest(data, rules, trees, run).trees[0]
            else:
                best = trees[score_each(data.sites, trees, rules).argmax()]
            reasons[cluster] = conflicts.why_unfit(
                data, best, len(rest), self.problem.samples, [*words, "it"]
            )
        return reasons


def _own_names(problem: Problem, partition: Partition) -> list[tuple[str, ...]]:
    """For each cluster, the input's own name, if it has one."""
    first = np.zeros(len(partition.odds), dtype=np.int64)
    if (given := problem.clusters) is None:
        return [()] * len(first)
    first[partition.labels] = given.index[partition.rows]
    return [() if k == MISSING else (given.names[k],) for k in first.tolist()]
