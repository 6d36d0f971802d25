"""The trees, their objectives, and the clones that they fit badly."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from clonekit import NORMAL, Exclusion, Problem, Run, SetAside, Solution, Tree
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.trees import usage
from clonekit_likelihood.clustering.partition import Partition
from clonekit_likelihood.model.reads import has_depths
from clonekit_likelihood.model.sites import USUAL_NOISE, CloneData, Sites, gather
from clonekit_likelihood.search.corrections import Conflict
from clonekit_likelihood.search.likeliest import LEAST_NOISE, RankedTrees
from clonekit_likelihood.search.pacing import spread
from clonekit_likelihood.search.refit import refitted
from clonekit_likelihood.search.weighing import Posterior
from clonekit_likelihood.solution import accuracy, conflicts, locations, mutations

MAX_VALUES = 2_000_000  # mutation names and proportions, over all the trees kept
CLUSTER_ERROR = 1 / 2500  # the variance that misplaced mutations give a CCF of 1
TIE = 1e-6  # in log-likelihood


class Clones(NamedTuple):
    """What all the trees of a run have in common."""

    problem: Problem
    partition: Partition
    data: CloneData
    members: list[tuple[str, ...]]
    """By cluster."""
    set_aside: tuple[SetAside, ...]

    @classmethod
    def of(cls, problem: Problem, partition: Partition, unfit: Sequence[Conflict]) -> Self:
        pool, purity = partition.assignment.pool, partition.tumour.purity
        order = gather(pool, purity).clusters
        placed = order[~np.isin(order, [conflict.cluster for conflict in unfit])]
        data = gather(pool, purity, placed, None if has_depths(problem) else USUAL_NOISE)
        members = conflicts.members(problem, partition.assignment.cluster_of)
        set_aside = conflicts.set_aside(problem, partition, members, unfit, data)
        return cls(problem, partition, data, members, set_aside)

    def with_noise(self, noise: float) -> Self:
        pool = self.partition.assignment.pool
        return self._replace(data=gather(pool, self.data.purity, self.data.clusters, noise))

    def widened(self) -> CloneData:
        """The data, allowing for error in the clusters and genotypes unless these were given."""
        tumour, assignment = self.partition.tumour, self.partition.assignment
        if self.data.noise is not None or (assignment.membership is None and assignment.is_exact):
            return self.data
        pool = assignment.pool.widened(CLUSTER_ERROR, tumour.dispersion.bias)
        return gather(pool, tumour.purity, self.data.clusters)

    def provisional(self, parents: Ints) -> Solution:
        """One tree, in case the run goes no further."""
        fit = refitted(self.data.sites, parents)
        (objective,) = self._objectives([fit])
        tree = self._tree(parents, fit, objective)
        return Solution(trees=(tree,), objective=objective, **self._common(tree))

    def solution(
        self, found: RankedTrees, posterior: Posterior, max_trees: int, confidence: float, run: Run
    ) -> Solution:
        """The chosen tree, and then the others in falling order of likelihood."""
        problem, partition, data = self.problem, self.partition, self.data
        room = max(int(MAX_VALUES / (data.sizes.sum() + 4 * data.sites.size)), 2)
        wanted = found.trees[: 1 if run.stopped else min(max_trees, room)]
        listed = list({p.tobytes(): p for p in (*wanted, posterior.chosen)}.values())
        fits = spread(refitted, [(data.sites, parents) for parents in listed], run)
        objectives = self._objectives(fits)
        is_exact = partition.assignment.is_exact or data.noise is not None
        values = np.array([fit["value"].sum() for fit in fits] if is_exact else objectives)
        ranked = np.argsort(-values, kind="stable").tolist()
        chosen = next(k for k in ranked if np.array_equal(listed[k], posterior.chosen))
        best = chosen if values[chosen] > values.max() - TIE else ranked[0]
        kept = list(dict.fromkeys([chosen, best, *ranked]))[: min(max_trees, room)]
        if best not in kept:  # there is room for one tree, and the most likely is always listed
            kept = [best]

        first = kept[0]
        misfits = conflicts.misfits(data, listed[first], fits[first], problem.samples)
        places = locations.locate(problem, partition.clone_of(data), len(data.sizes))
        doubt = accuracy.Doubt.of(partition, data, places.local)
        local = {k: places.chromosome[k] for k in np.flatnonzero(places.local > 0.5).tolist()}
        losses = mutations.Losses.of(problem, partition, data)
        remarks = {str(k + 1): f"mostly on {_chromosome(name)}" for k, name in local.items()}
        remarks |= {misfit.clone: f"fits badly in {misfit.sample}" for misfit, _ in misfits}
        trees = [
            self._tree(
                listed[k],
                fits[k],
                objectives[k],
                support=doubt.edge_support(listed[k], posterior.support),
                lost=losses.by_clone(listed[k], _ccf(fits[k])),
                note=[remarks.get(str(clone + 1), "") for clone in range(len(data.sizes))],
            )
            for k in kept
        ]
        common = self._common(trees[0])
        purity = np.array([each.used for each in common["purity"]] or data.purity)
        founding = posterior.support.edge[:, ROOT] if posterior.support else listed[first] == ROOT
        fitted = mutations.Fitted(
            listed[first], _ccf(fits[first]), purity, doubt.truncal(founding * 1.0)
        )
        calls, outliers = mutations.calls(problem, partition, data, fitted, confidence)
        is_exact &= not partition.is_rough
        proved = is_exact and (found.complete or values[best] > data.bound - TIE)
        is_counted = is_exact and found.complete
        ties = int(((found.values if is_counted else values) > values[best] - TIE).sum())
        bound = objectives[best] if proved else data.objective(data.bound) if is_exact else None
        notes = [
            *mutations.purity_notes(common["purity"]),
            *_notes(data, trees, kept.index(best)),
            *conflicts.broken_sums(data, listed[first], problem.samples, self._labels()),
            *(
                f"Clone {k + 1} lies mostly on {_chromosome(name)}, and may be no clone but an "
                "error in the copy number there."
                for k, name in local.items()
            ),
            *mutations.neutral_tail(calls, problem.samples),
        ]
        if room < min(max_trees, len(found.trees)):
            notes.append(f"Only {room} trees are kept, because each spells out every mutation.")
        return Solution(
            status="optimal" if proved else "feasible",
            objective=objectives[best],
            bound=bound,
            trees=tuple(trees),
            tree_count=ties if first == best else 1,
            tree_count_exact=is_counted and first == best,
            misfits=tuple(misfit for misfit, _ in misfits),
            outliers=outliers,
            calls=calls,
            notes=tuple(notes),
            details={
                "objective": "log-likelihood" if data.noise is None else "squared error",
                "most_likely_tree": kept.index(best),
                "support_from": posterior.support and "draws",
                "expected_f1": doubt.expected_f1(listed[first], posterior.support),
                "noise": data.noise,
                "dispersion": partition.tumour.dispersion._asdict(),
                "concentration": posterior.concentration,
                "misfits": [m.model_dump() | {"deviance": deviance} for m, deviance in misfits],
                "outliers": [outlier.mutation for outlier in outliers],
            },
            **common,
        )

    def _labels(self) -> list[str]:
        """A lone mutation goes by its own name."""
        groups = [self.members[k] for k in self.data.clusters]
        return [g[0] if len(g) == 1 else f"clone {k + 1}" for k, g in enumerate(groups)]

    def _common(self, tree: Tree) -> dict[str, Any]:
        excluded = (
            Exclusion(mutation=name, reason=f"set aside with cluster {group.name}: {group.reason}")
            for group in self.set_aside
            for name in group.mutations
        )
        is_grouped = self.problem.clusters is None and max(map(len, self.members)) > 1
        return {
            "excluded": tuple(excluded),
            "set_aside": self.set_aside,
            "purity": mutations.purities(self.problem, self.partition.tumour.purity, tree),
            "given_clusters": len(self.members) if is_grouped else None,
        }

    def _tree(self, parents: Ints, fit: Sites, objective: float, **columns: Any) -> Tree:
        names = conflicts.cluster_names(self.problem, self.partition)
        return Tree.from_parents(
            parents.tolist(),
            [self.members[k] for k in self.data.clusters],
            usage=usage(parents, _ccf(fit)) * self.data.purity,
            clusters=[names[k] for k in self.data.clusters],
            **columns,
        ).model_copy(update={"objective": objective})

    def _objectives(self, fits: Sequence[Sites]) -> list[float]:
        """Where pooling is not exact, each mutation's own reads are scored."""
        assignment, reads = self.partition.assignment, self.problem.reads
        if assignment.is_exact or reads is None:
            return [self.data.objective(fit["value"].sum()) for fit in fits]
        totals = np.zeros(len(fits))
        clone_of = self.partition.clone_of(self.data)
        for s, factors in enumerate(assignment.vaf_per_ccf.T):
            rows = np.flatnonzero((clone_of >= 0) & (factors > 0) & (reads.total[:, s] > 0))
            variant, depth = reads.variant[rows, s], reads.total[rows, s]
            for t, fit in enumerate(fits):
                vaf = np.clip(factors[rows] * fit["fraction"][s, clone_of[rows]], 1e-12, 1 - 1e-12)
                totals[t] += variant @ np.log(vaf) + (depth - variant) @ np.log1p(-vaf)
        return list(totals.tolist())


def _ccf(fit: Sites) -> Floats:
    """Clones by samples."""
    return np.asarray(fit["fraction"].T[:-1])


def _chromosome(name: str) -> str:
    return f"chromosome {name.removeprefix('chr')}"


def _notes(data: CloneData, trees: Sequence[Tree], best: int) -> list[str]:
    notes = []
    if data.noise is not None:
        notes.append("The input has no read counts, so the fit is by least squares.")
    if data.noise == LEAST_NOISE and len(data.sizes) > 1:
        notes.append(
            "The tree fits the frequencies exactly, so its support allows for no noise. If they "
            "come from reads, give the counts or the depths."
        )
    if (founders := sum(node.parent == NORMAL for node in trees[0].nodes)) > 1:
        notes.append(
            f"The reads call for {founders} founding clones, which share no mutation. "
            "--no-polyclonal allows only one."
        )
    if best:
        notes.append(
            "This tree is expected to be the most accurate. The objective is that of the "
            "best-fitting tree, which is second in the list."
        )
    return notes
