"""Minimum uncovering branchings of the containment digraph, by ILP (sections 2.3 and 2.4)."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.ilp import Model, Solver
from clonekit_mipup.model import Branching, Objective, Supports, containment_digraph, cost_of


@dataclass(frozen=True)
class Ties:
    """Equally good branchings."""

    branchings: list[Branching]
    cost: int
    bound: int
    complete: bool = False


def optimal_branchings(
    supports: Supports, objective: Objective, solver: Solver, max_trees: int, run: Run
) -> Iterator[Ties]:
    """Ever better answers, the last with up to `max_trees` optimal branchings."""
    arcs = containment_digraph(supports)
    best = _greedy(supports, arcs)
    cost = cost_of(supports, best, objective)
    yield Ties([best], cost, 1)

    run.progress("solving the ILP", cost)
    ilp = _Ilp(supports, arcs, objective, run)
    outcome = ilp.model.solve(run, solver)
    if outcome.found and outcome.objective < cost + 0.5:
        best = ilp.branching(outcome.values)
        cost = cost_of(supports, best, objective)
    if outcome.status != "optimal":
        yield Ties([best], cost, ceil(max(outcome.bound, 1) - 1e-6))
        return
    yield Ties([best], cost, cost)

    # Most ties are one arc away from another; the ILP is asked only for those that are not.
    run.progress("listing optimal trees")
    ilp.model.add(dict.fromkeys(ilp.counted, 1), upper=cost)
    listed: dict[Branching, None] = {}
    while outcome.found:
        tied = [ilp.branching(outcome.values)]
        for branching in tied:
            if branching in listed:
                continue
            if len(listed) == max_trees or (listed and run.stopped):
                yield Ties(list(listed), cost, cost)
                return
            listed[branching] = None
            ilp.forbid(branching)
            if len(tied) <= 2 * max_trees or branching is tied[-1]:
                tied += _one_arc_away(supports, arcs, branching, objective)
        outcome = ilp.model.solve(run, solver)
    yield Ties(list(listed), cost, cost, complete=outcome.status == "infeasible")


class _Ilp:
    def __init__(self, supports: Supports, arcs: Bools, objective: Objective, run: Run) -> None:
        self.model = model = Model()
        self.counted: list[int] = []
        # Constraint 1, with "no arc" as one more choice, so that a branching can be forbidden.
        self.x = [{v: model.binary() for v in (*np.flatnonzero(row).tolist(), -1)} for row in arcs]
        for choices in self.x:
            model.add(dict.fromkeys(choices.values(), 1), lower=1, upper=1)
        for v, support in enumerate(supports):
            if run.stopped:
                return
            for k, r in enumerate(np.flatnonzero(support)):
                if objective == "rows" or k == 0:  # distinct rows: one y for the whole vertex
                    self.counted.append(model.binary(cost=1))
                covering = [self.x[u][v] for u in np.flatnonzero(arcs[:, v] & supports[:, r])]
                model.add(dict.fromkeys([self.counted[-1], *covering], 1), lower=1)  # constraint 2

    def branching(self, values: Floats) -> Branching:
        return tuple(max(choices, key=lambda v: values[choices[v]]) for choices in self.x)

    def forbid(self, branching: Branching) -> None:
        chosen = [choices[v] for choices, v in zip(self.x, branching, strict=True)]
        self.model.add(dict.fromkeys(chosen, 1), upper=len(chosen) - 1)


def _greedy(supports: Supports, arcs: Bools) -> Branching:
    """Each vertex, largest first, goes where it covers the most."""
    open_pairs = supports.copy()
    parents = []
    for support, row in zip(supports, arcs, strict=True):
        heads = np.flatnonzero(row)[::-1]
        parents.append(
            int(heads[open_pairs[heads][:, support].sum(1).argmax()]) if row.any() else -1
        )
        if row.any():
            open_pairs[parents[-1]] &= ~support
    return tuple(parents)


def _one_arc_away(
    supports: Supports, arcs: Bools, branching: Branching, objective: Objective
) -> Iterator[Branching]:
    """The branchings of equal cost in which one vertex has another parent."""
    wanted = np.vstack([supports, np.zeros_like(supports[:1])])  # the last row is the normal cell
    covers = np.zeros(wanted.shape, dtype=np.int64)
    np.add.at(covers, list(branching), supports)

    def cost(pairs: Supports) -> Ints:
        return np.asarray(pairs.sum(axis=1) if objective == "rows" else pairs.any(axis=1), np.int64)

    for u, parent in enumerate(branching):
        heads = np.append(np.flatnonzero(arcs[u]), -1)
        others = covers[heads] - np.outer(heads == parent, supports[u])
        open_pairs = wanted[heads] & (others == 0)
        gain = cost(open_pairs) - cost(open_pairs & ~supports[u])
        for v in heads[(gain == gain[heads == parent]) & (heads != parent)].tolist():
            yield (*branching[:u], v, *branching[u + 1 :])
