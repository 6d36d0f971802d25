"""Finding the most likely trees: all of them for a few clones, and otherwise by annealing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model.sites import CloneData
from clonekit_likelihood.model.topology import Rules
from clonekit_likelihood.search.annealing import Ranking, anneal
from clonekit_likelihood.search.budget import budget, seeds, spread, stages
from clonekit_likelihood.search.chain import Chain
from clonekit_likelihood.search.refit import score_each
from clonekit_likelihood.search.start import first_tree

EXHAUSTIVE = 6  # clones; there are 16,807 trees on so many
FEW = 12  # clones, up to which the draws and their neighbours serve, and annealing is not compiled
STARTS = 40  # drawn trees that are scored
GREEDY_START = 50  # clones
STEPS = {7: 30_000, 20: 260_000, 50: 260_000, 100: 340_000, 1000: 250_000}  # by clones
STAGES = 40
CHAINS = 4
HOT, COLD = 0.8, 0.05
PLACES = 250  # trees that a chain remembers


class RankedTrees(NamedTuple):
    """Distinct trees as parents, and their log-likelihoods, the best first."""

    trees: Ints
    values: Floats
    complete: bool
    """Whether these are all the trees that there are."""


def likeliest(data: CloneData, rules: Rules, drawn: Ints, run: Run) -> RankedTrees:
    """The best trees that the search meets, starting from the best of those drawn."""
    n = drawn.shape[1]
    is_all = n <= EXHAUSTIVE
    trees = _every_tree(n, rules.polyclonal) if is_all else np.unique(drawn, axis=0)
    if n > FEW:
        trees = trees[:: len(trees) // STARTS + 1]
    values = score_each(data.sites, trees, rules)
    if not is_all and n <= FEW:
        trees, values = _climbed(data, rules, trees, values)
    order = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
    if n <= FEW:
        return RankedTrees(trees[order], values[order], complete=is_all)
    # Where there are steps enough, annealing explores more from a greedy tree.
    greedy = first_tree(data, rules) if n <= GREEDY_START else None
    first = trees[order[0]] if greedy is None else greedy
    rankings = _anneal(data, rules, first, budget(STEPS, data), run)
    return RankedTrees(*_merged(rankings), complete=False)


def _climbed(data: CloneData, rules: Rules, trees: Ints, values: Floats) -> tuple[Ints, Floats]:
    """With the best tree's neighbours too, until none is better."""
    n, best = trees.shape[1], -np.inf
    clone, other = (each.ravel() for each in np.indices((n, n + 1)))
    other, each = np.where(other == n, ROOT, other), np.arange(len(clone))
    while values.max() > best + 1e-9:
        best, parents = values.max(), trees[values.argmax()]
        moved = np.tile(parents, (len(each), 1))
        names = np.tile(np.append(np.arange(n), ROOT), (len(each), 1))
        lifted = np.where(moved == clone[:, None], parents[clone, None], moved)
        moved[each, clone] = lifted[each, clone] = other
        names[each, clone], names[each, other] = other, clone
        swapped = np.take_along_axis(names, parents[names[:, :n]], axis=1)[other != ROOT]
        tried = _acyclic(np.vstack([moved, lifted, swapped]))
        trees, first = np.unique(np.vstack([trees, tried]), axis=0, return_index=True)
        values = np.append(values, score_each(data.sites, tried, rules))[first]
    return trees, values


def _every_tree(n: int, polyclonal: bool) -> Ints:
    parents = np.indices((n + 1,) * n, dtype=np.int8).reshape(n, -1).T - 1
    return _acyclic(parents[polyclonal | ((parents == ROOT).sum(axis=1) == 1)].astype(np.int64))


def _acyclic(parents: Ints) -> Ints:
    up = np.pad(parents, ((0, 0), (0, 1)), constant_values=ROOT)
    for _ in range(parents.shape[1].bit_length()):
        up = np.take_along_axis(up, up, axis=1)
    return np.ascontiguousarray(parents[(up == ROOT).all(axis=1)])


def _anneal(data: CloneData, rules: Rules, first: Ints, steps: float, run: Run) -> list[Ranking]:
    """Cool a few chains together. After each stage the worst gives way to a copy of the best."""
    n = len(first)
    chains = [Chain.at(data.sites, first) for _ in range(CHAINS)]
    rankings = [Ranking.empty(PLACES, n) for _ in chains]
    best = chains[0].log_likelihood
    rankings[0].parents[0], rankings[0].values[0] = first, best
    each = int(steps / STAGES / CHAINS)
    for stage in stages(STAGES, run):
        run.progress("searching for the likeliest tree", data.objective(best))
        # The worse the reads fit any tree, the higher the barriers between trees. A large tree
        # gets too few steps per clone to recover from much heat.
        hot = HOT * max(1, (data.bound - best) / n) * min(1, np.sqrt(100 / n))
        temperature = hot * (COLD / hot) ** (stage / (STAGES - 1))
        calls = [
            (chain, chain.log_likelihood, rules, ranking, temperature, each, seed, run.stop_flag)
            for chain, ranking, seed in zip(chains, rankings, seeds(CHAINS, run), strict=True)
        ]
        spread(anneal, calls, run)
        best = max(float(ranking.values.max()) for ranking in rankings)
        order = np.argsort([chain.log_likelihood for chain in chains], kind="stable")
        chains[order[0]] = Chain.at(data.sites, chains[order[-1]].tree.parents())
    return rankings


def _merged(rankings: Sequence[Ranking]) -> tuple[Ints, Floats]:
    trees = np.concatenate([ranking.parents for ranking in rankings])
    values = np.concatenate([ranking.values for ranking in rankings])
    order = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
    distinct = list({trees[k].tobytes(): k for k in order}.values())
    return trees[distinct], values[distinct]
