"""Finding the most likely trees: all of them for a few clones, and otherwise by annealing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model.sites import CloneData
from clonekit_likelihood.model.topology import (
    Rules,
)
from clonekit_likelihood.search.annealing import Ranking, anneal
from clonekit_likelihood.search.chain import Chain
from clonekit_likelihood.search.pacing import budget, seeds, spread, stages
from clonekit_likelihood.search.refit import refitted, score_each
from clonekit_likelihood.search.sampler import sample_trees
from clonekit_likelihood.search.sampler_state import SamplerState

EXHAUSTIVE = 6  # clones; there are 16,807 trees on so many
STEPS = {7: 30_000, 20: 200_000, 50: 220_000, 100: 340_000, 1000: 250_000}  # by clones
STAGES = 40
CHAINS = 4
HOT, COLD = 0.8, 0.05
PLACES = 250  # trees that a chain remembers

SHORT_SEARCH = 30  # clones, up to which one short chain finds a good tree
SHORT_STEPS, SHORT_SCHEDULE = 300, (1.0, 0.5, 0.2, 0.05)  # per clone; temperatures

SAMPLED_START = 120  # clones, above which the sampler finds the start
START_STEPS = 300  # per clone

LEAST_NOISE = 1e-4


class RankedTrees(NamedTuple):
    """Distinct trees as parents, and their log-likelihoods, the best first."""

    trees: Ints
    values: Floats
    complete: bool
    """Whether these are all the trees that there are."""


def likeliest(
    data: CloneData, rules: Rules, first: Ints, run: Run, effort: float = 1
) -> RankedTrees:
    """The best trees that the search meets, starting from `first`."""
    n = len(first)
    if n <= EXHAUSTIVE:
        trees = _every_tree(n)
        values = score_each(data.sites, trees, rules)
        order = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
        return RankedTrees(trees[order], values[order], complete=True)
    if n > SAMPLED_START:
        first = _sampled_start(data, rules, first, int(effort * START_STEPS * n), run)
    rankings = _anneal(data, rules, first, effort * budget(STEPS, data), run)
    return RankedTrees(*_merged(rankings), complete=False)


def good_tree(data: CloneData, rules: Rules, first: Ints, run: Run, *, is_near: bool) -> Ints:
    """The best tree of a short search. If `first` is near it, the search is shorter still."""
    n = len(first)
    if n > SHORT_SEARCH and not is_near:
        return np.array(likeliest(data, rules, first, run, effort=0.3).trees[0])
    chain, ranking = Chain.at(data.sites, first), Ranking.empty(1, n)
    steps = SHORT_STEPS * min(n, SHORT_SEARCH) // len(SHORT_SCHEDULE)
    for heat, seed in zip(SHORT_SCHEDULE, seeds(len(SHORT_SCHEDULE), run), strict=True):
        temperature = heat * (1 + (data.bound - chain.log_likelihood) / n) * min(1, 15 / n)
        anneal(chain, chain.log_likelihood, rules, ranking, temperature, steps, seed, run.stop_flag)
    return np.array(ranking.parents[0])


def noise_left(data: CloneData, parents: Ints) -> float:
    """A frequency's standard deviation, from what this tree leaves unexplained.

    The sum condition binds, and so leaves a residual, at about half of the sites at most.
    """
    squares = data.objective(refitted(data.sites, parents)["value"].sum())
    measured = int(np.count_nonzero(data.sites["precision"]))
    return max(float(np.sqrt(2 * squares / max(measured, 1))), LEAST_NOISE)


def _every_tree(n: int) -> Ints:
    parents = np.indices((n + 1,) * n).reshape(n, -1).T
    up = np.column_stack([parents, np.full(len(parents), n)])
    for _ in range(n.bit_length()):
        up = np.take_along_axis(up, up, axis=1)
    return np.ascontiguousarray(np.where(parents == n, ROOT, parents)[(up == n).all(axis=1)])


def _sampled_start(data: CloneData, rules: Rules, first: Ints, steps: int, run: Run) -> Ints:
    """A better start for a large tree, from the sampler, whose steps need no refit."""
    run.progress("finding a start")
    drawn, (seed,) = np.array([first]), seeds(1, run)
    phase = run.part(0.3)
    sample_trees(SamplerState.at(data.sites, first), rules, steps, drawn, seed, phase.stop_flag)
    both = np.array([first, drawn[0]])
    return np.array(both[score_each(data.sites, both, rules).argmax()])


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
