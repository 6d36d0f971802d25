"""From a Solution and its samples' sites to the trees that histories are sought on."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from clonekit import Clustering, Problem, Solution, Tree, draws
from clonekit.summary import Summary
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import top_down, usage
from clonekit_seeding.parsimony import Tumour

DRAWS = 40
_WIDTH = 2 * 1.96  # of a 95% interval, in standard deviations


def site_of(solution: Solution, problem: Problem) -> dict[str, str]:
    """By sample. Without sites, the samples of a tree file or beside a primary are their own."""
    if given := {each.sample: each.site for each in problem.specimens if each.site}:
        return given
    lists_sites = not problem.evidence and any(node.samples for node in solution.trees[0].nodes)
    return {sample: sample for sample in solution.samples if problem.primary or lists_sites}


def with_samples(solution: Solution, problem: Problem) -> Summary:
    """A Summary in which samples of single cells stand in for bulk samples, if those lack sites."""
    summary, sited = Summary(solution, problem), site_of(solution, problem).keys()
    if len(sited & summary.cell_shares.keys()) <= len(sited & set(solution.samples)):
        return summary
    shares, tree = np.column_stack(list(summary.cell_shares.values())), solution.trees[0]
    nodes = [
        node.replace(proportions=own.tolist(), ccf_lower=None, ccf_upper=None)
        for node, own in zip(tree.nodes, shares, strict=True)
    ]
    return Summary(Solution(samples=tuple(summary.cell_shares), trees=[Tree(nodes=nodes)]))


class Sites:
    """The first tree's clones, numbered without the normal cell, and the sites that hold them."""

    def __init__(self, solution: Solution, problem: Problem, cut: float | None) -> None:
        self.solution, self.cut = solution, cut
        self.summary = summary = with_samples(solution, problem)
        self.tree, self.samples = summary.solution.trees[0], summary.solution.samples
        self.ids = [node.id for node in self.tree.nodes[1:]]
        named = site_of(solution, problem)
        self.without_site = [sample for sample in self.samples if sample not in named]
        self.sampled = list(dict.fromkeys(named[s] for s in self.samples if s in named))
        self.names = list(dict.fromkeys(filter(None, (problem.primary, *self.sampled))))
        self._member = np.array([[named.get(s) == n for n in self.names] for s in self.samples])
        self.observed = self._observed(summary)

    def tumour(self, primary: int) -> Tumour:
        return Tumour(tuple((self.tree.parents()[1:] - 1).tolist()), self.observed, primary)

    def abundance(self) -> Floats:
        """Clones by sites: the mean CCF in the site's samples; 0 where the method gives none."""
        if (ccf := self._ccf()) is None:
            return np.zeros((len(self.ids), len(self.names)))
        return np.asarray(ccf[1:] @ self._member / np.maximum(self._member.sum(axis=0), 1))

    def traces(self) -> list[tuple[int, int]]:
        """Each clone and site where it is present, yet neither it nor a descendant is observed."""
        assert self.summary.present is not None
        reached, held = self.tumour(0).reached, self.summary.present[1:] @ self._member
        return [(v, site) for v, site in np.argwhere(held).tolist() if site not in reached[v]]

    def drawn(
        self, primary: int, rng: np.random.Generator
    ) -> Counter[tuple[Tumour, tuple[int, ...]]]:
        """Trees from the draws, each with the first tree's clone that each of its own stands for.

        Draws hold no proportions. A cluster takes the CCFs of the clone that has most of its
        mutations, drawn within their intervals. Its own cells are what its children in the drawn
        tree leave of those, and are observed or not as in any tree.
        """
        nodes, found = self.tree.nodes, Counter[tuple[Tumour, tuple[int, ...]]]()
        ccf, present = self._ccf(), self.summary.present
        spread = np.zeros((len(nodes), len(self.samples)))
        for k, node in enumerate(nodes):
            if node.ccf_lower and node.ccf_upper:
                spread[k] = np.subtract(node.ccf_upper, node.ccf_lower) / _WIDTH
        for parents, clones in self._drawn_trees(rng):
            rows = [clone + 1 for clone in clones]
            mutations = [[str(k)] for k in range(len(rows))]
            if ccf is None:
                tree = Tree.from_parents(
                    parents, mutations, samples=[nodes[k].samples for k in rows]
                )
            else:
                assert present is not None
                shares = np.maximum(rng.normal(ccf, spread), 1e-6)[rows] * present[rows]
                own = usage(parents, shares)
                tree = Tree.from_parents(parents, mutations, usage=own, ccf_lower=shares.tolist())
            observed = self._observed(Summary(Solution(samples=self.samples, trees=[tree])))
            found[Tumour(parents, observed, primary), clones] += 1
        return found

    def _drawn_trees(
        self, rng: np.random.Generator
    ) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The parents and the clones of DRAWS trees, by systematic resampling."""
        if not all(node.mutations for node in self.tree.nodes[1:]):
            # Draws are matched by mutations, so only the proportions can vary.
            yield from [(self.tumour(0).parents, tuple(range(len(self.ids))))] * DRAWS
            return
        posterior = draws.of(self.solution)
        home = {name: k for k, node in enumerate(self.tree.nodes[1:]) for name in node.mutations}
        homes = np.array([home.get(name, -1) for name in posterior.mutations])
        trees = [(each, row) for each in posterior.clusterings for row in each.parents]
        ends = np.cumsum(np.concatenate([each.weights for each in posterior.clusterings]))
        for pick in np.searchsorted(ends, (np.arange(DRAWS) + rng.random()) / DRAWS * ends[-1]):
            clustering, above = trees[pick]
            clones = _majorities(clustering, homes)
            number = {-1: -1} | {cluster: k for k, cluster in enumerate(clones)}
            for cluster in top_down(above):  # one without mutations counts as its parent
                number.setdefault(cluster, number[above[cluster]])
            if clones:
                yield tuple(number[above[cluster]] for cluster in clones), tuple(clones.values())

    def _ccf(self) -> Floats | None:
        """Without a purity, the tumour cells are those of the tree."""
        if self.summary.ccf is not None:
            return np.nan_to_num(self.summary.ccf)
        if (cells := self.tree.prevalence()) is None or cells.shape[1] != len(self.samples):
            return None
        return np.asarray(cells / np.maximum(cells[self.tree.parents() == 0].sum(axis=0), 1e-12))

    def _observed(self, summary: Summary) -> tuple[frozenset[int], ...]:
        seen = summary.calls.observed(summary.solution, self.cut) if summary.calls else None
        if seen is None:
            return (frozenset(),) * (len(summary.solution.trees[0].nodes) - 1)
        return tuple(frozenset(np.flatnonzero(row).tolist()) for row in seen[1:] @ self._member)


def _majorities(clustering: Clustering, homes: np.ndarray) -> dict[int, int]:
    """For each cluster that has mutations of the first tree, the clone that has most of them."""
    clusters = clustering.clusters
    if clusters.ndim > 1 and clustering.probability is not None:
        clusters = clusters[np.arange(len(clusters)), clustering.probability.argmax(axis=1)]
    placed = (clusters >= 0) & (homes >= 0)
    shared = np.zeros((clustering.parents.shape[1], homes.max() + 1), dtype=np.int64)
    np.add.at(shared, (clusters[placed], homes[placed]), 1)
    return {k: int(row.argmax()) for k, row in enumerate(shared) if row.any()}
