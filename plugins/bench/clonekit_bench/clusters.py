"""The clusters that runs share, and the two controls that are built on them."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from clonekit import Clusters, InputError, MethodError, Problem, Run, Solution, Tree
from clonekit_bench.tasks import Clustering

RANDOM_TREE, SINGLE_CLONE = "random tree", "single clone"
RANDOM_TREES = 10
FEW_NODES = 50  # the scores of larger random trees hardly vary, and are slow to compute


class Shared(BaseModel):
    """Clusters as they are stored, with the mutations that they index."""

    schema_version: Literal[1] = 1
    mutations: tuple[str, ...]
    clusters: Clusters

    def given_to(self, problem: Problem) -> Problem:
        absent = set(problem.mutations).difference(self.mutations)
        rest = problem.without(dict.fromkeys(sorted(absent), "in no true cluster"))
        if rest.mutations != self.mutations:
            raise InputError("The stored clusters are of other mutations. Remove clusters/.")
        return rest.replace(clusters=self.clusters)


def cluster(job: Clustering, problem: Problem, truth: Solution | None) -> Shared:
    if job.clusterer is None:
        return _true_clusters(problem, truth)
    if not (problem.reads or problem.frequencies):
        raise InputError(f"{job.name} needs bulk reads or frequencies.")
    run = Run(**{name: job.options[name] for name in ("seed", "threads", "time_limit")})
    clusters = job.clusterer.cluster(problem.replace(clusters=None), run)
    if not isinstance(clusters, Clusters) or len(clusters.index) != len(problem.mutations):
        raise MethodError(f"{job.name} must return Clusters, with an index per mutation.")
    return Shared(mutations=problem.mutations, clusters=clusters)


def _true_clusters(problem: Problem, truth: Solution | None) -> Shared:
    """A cluster of artefacts is one too. Neither names nor order may give the tree away."""
    if truth is None or not truth.trees:
        raise InputError("It has no truth to take clusters from.")
    groups = [node.mutations for node in truth.trees[0].nodes]
    groups += [artefacts.mutations for artefacts in truth.set_aside]
    group = {name: k for k, names in reversed(list(enumerate(groups))) for name in names}
    mutations = tuple(name for name in problem.mutations if name in group)
    if not mutations:
        raise InputError("Its truth shares no mutation with it. Check that both are of one tumour.")
    number = {k: n for n, k in enumerate(dict.fromkeys(group[name] for name in mutations))}
    names = [str(n + 1) for n in range(len(number))]
    index = [number[group[name]] for name in mutations]
    return Shared(mutations=mutations, clusters=Clusters(names=names, index=index))


def controls(problem: Problem, seed: int) -> dict[str, list[Solution]]:
    """Answers that ignore the data: any clone under any earlier one, and no subclone at all."""
    rng, groups = np.random.default_rng(seed), problem.groups()

    def random_tree() -> Tree:
        parents = [-1, *(int(rng.integers(k)) for k in range(1, len(groups)))]
        return Tree.from_parents(parents, [groups[k] for k in rng.permutation(len(groups))])

    draws = RANDOM_TREES if len(groups) <= FEW_NODES else 1
    return {
        RANDOM_TREE: [Solution(trees=[random_tree()]) for _ in range(draws)],
        SINGLE_CLONE: [Solution(trees=[Tree.from_parents([-1], [problem.mutations])])],
    }
