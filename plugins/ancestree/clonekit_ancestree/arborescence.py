"""The best arborescences under equation 10.

Its deviation term is below 1, so the size is settled first and the deviation second.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clonekit import MethodError, Run
from clonekit.toolkit.ilp import Solver
from clonekit_ancestree.ancestry_graph import AncestryGraph, Floats
from clonekit_ancestree.annealing import ABSENT, Parents, anneal
from clonekit_ancestree.frequencies import fit_frequencies
from clonekit_ancestree.milp import Milp

TIE = 1e-6  # in summed VAF
MOST_STEPS = 30_000


@dataclass(frozen=True)
class Arborescence:
    parents: Parents
    frequencies: Floats
    excess: float
    """Its deviation above the least that the intervals allow."""

    @property
    def size(self) -> int:
        return int((self.parents != ABSENT).sum())


@dataclass(frozen=True)
class Found:
    """Equally good arborescences."""

    trees: list[Arborescence]
    objective: float
    bound: float
    proved: bool = False
    complete: bool = False


def largest_arborescences(
    graph: AncestryGraph, solver: Solver, most: int, run: Run
) -> Iterator[Found]:
    """Ever better answers, the last with up to `most` optimal arborescences; 0 seeks no ties."""

    def value(size: int, excess: float) -> float:
        return size - (graph.deviation.least + excess) / graph.deviation.terms

    def unproved(tree: Arborescence, size: float, excess: float = 0) -> Found:
        size = math.floor(min(max(size, tree.size), len(graph.arcs)) + 1e-6)
        return Found([tree], value(tree.size, tree.excess), value(size, excess))

    run.progress("searching")
    steps = min(4 * int(graph.arcs.sum()) + 100, MOST_STEPS)
    best = _placed(graph, anneal(graph, steps, run))
    yield unproved(best, math.inf)

    run.progress("proving the size")
    if best.size < len(graph.arcs):
        milp = Milp(graph, run, deviation=False)
        milp.model.add(dict.fromkeys(milp.y, 1), lower=best.size + 1)
        outcome = milp.model.solve(run, solver)
        best = _placed(graph, milp.parents(outcome.values)) if outcome.found else best
        if outcome.status in ("feasible", "unknown"):
            yield unproved(best, -outcome.bound)
            return
    yield unproved(best, best.size)

    run.progress("proving the least deviation")
    milp = Milp(graph, run, deviation=True)
    milp.model.add(dict.fromkeys(milp.y, 1), lower=best.size, upper=best.size)
    if best.excess > TIE:
        outcome = milp.model.solve(run, solver)
        if outcome.found:
            best = min(best, _placed(graph, milp.parents(outcome.values)), key=lambda t: t.excess)
        if outcome.status != "optimal":
            yield unproved(best, best.size, min(max(outcome.bound, 0), best.excess))
            return
    optimum = value(best.size, best.excess)
    yield Found([best], optimum, optimum, proved=True)

    if not most:
        return

    # Most ties are one step from another; the MILP is asked only for those that are not.
    run.progress("listing optimal trees")
    milp.model.add(dict.fromkeys(milp.excess, 1), upper=best.excess + TIE)
    trees, seen, expanded, complete = [best], {best.parents.tobytes()}, 0, False
    while len(trees) <= most and not run.stopped:
        if expanded < len(trees):
            milp.forbid(trees[expanded].parents)
            candidates = _one_step_away(graph, trees[expanded].parents)
            expanded += 1
        elif (outcome := milp.model.solve(run, solver)).found:
            milp.forbid(parents := milp.parents(outcome.values))
            candidates = iter([parents])
        else:
            complete = outcome.status == "infeasible"
            break
        for parents in candidates:
            if len(trees) <= most and parents.tobytes() not in seen and not run.stopped:
                seen.add(parents.tobytes())
                if (tree := _fitted(graph, parents)) and tree.excess <= best.excess + TIE:
                    trees.append(tree)
    yield Found(trees[:most], optimum, optimum, proved=True, complete=complete)


def _fitted(graph: AncestryGraph, parents: Parents) -> Arborescence | None:
    if (frequencies := fit_frequencies(graph, parents)) is None:
        return None
    excess = graph.deviation.excess(np.flatnonzero(parents != ABSENT), frequencies)
    return Arborescence(parents, frequencies, excess)


def _placed(graph: AncestryGraph, parents: Parents) -> Arborescence:
    if (tree := _fitted(graph, parents)) is None:
        raise MethodError("The solver returned a tree that breaks the sum condition.")
    return tree


def _one_step_away(graph: AncestryGraph, parents: Parents) -> Iterator[Parents]:
    """One subtree moved to another parent, or one vertex exchanged for an absent one."""
    inside = parents != ABSENT
    for k in np.flatnonzero(inside):
        for j in np.flatnonzero(graph.arcs[:, k] & inside):
            above = j
            while above >= 0 and above != k:
                above = parents[above]
            if above != k:
                moved = parents.copy()
                moved[k] = j
                yield moved
        fits = ~inside & graph.arcs[:, parents == k].all(axis=1)
        for other in np.flatnonzero(fits & graph.arcs[parents[k]] if parents[k] >= 0 else fits):
            exchanged = np.where(parents == k, other, parents)
            exchanged[[other, k]] = parents[k], ABSENT
            yield exchanged
