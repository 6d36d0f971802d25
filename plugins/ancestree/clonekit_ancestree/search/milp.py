"""The MILP of section 2.3.2. For exact frequencies it is the ILP of section 2.2.3."""

from collections import defaultdict

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit.toolkit.ilp import Model
from clonekit_ancestree.model.ancestry_graph import AncestryGraph
from clonekit_ancestree.model.arborescence import Parents


class Milp:
    """Arborescences that meet the sum condition. `y[k]` says that vertex k is in the tree.

    It minimises the deviation if asked to, and otherwise maximises the size.
    """

    def __init__(self, graph: AncestryGraph, run: Run, *, deviation: bool) -> None:
        self._graph = graph
        self.model = model = Model()
        self.excess: list[int] = []
        arcs = [(ROOT, k) for k in graph.possible_roots()]
        arcs += [(j, k) for j, k in np.argwhere(graph.arcs).tolist()]
        self._x = x = {arc: model.binary() for arc in arcs}
        self.y = y = [model.binary(cost=0 if deviation else -1) for _ in graph.arcs]
        self._above: dict[int, list[int]] = defaultdict(list)
        self._below: dict[int, list[int]] = defaultdict(list)
        for j, k in arcs:
            self._above[k].append(j)
            self._below[j].append(k)

        model.add({x[ROOT, k]: 1 for k in self._below[ROOT]}, lower=1, upper=1)  # equation 5
        for k in range(len(y)):
            if run.stopped:
                return
            model.add({y[k]: -1, **{x[j, k]: 1 for j in self._above[k]}}, lower=0, upper=0)  # 7
            for rivals in self._rivals(k):  # equation 6
                model.add({y[k]: -1, **{x[k, child]: 1 for child in rivals}}, upper=0)
        for k in np.flatnonzero(graph.required):  # not in the paper
            model.add({y[k]: 1}, lower=1)
        for p in range(graph.lower.shape[1]):
            self._sum_condition(p, deviation, run)
        self._forbid_cycles()

    def parents(self, values: Floats) -> Parents:
        parents = np.full(len(self.y), ABSENT)
        for (j, k), variable in self._x.items():
            if values[variable] > 0.5:
                parents[k] = j
        return parents

    def forbid(self, parents: Parents) -> None:
        used = [self._x[j, k] for k, j in enumerate(parents.tolist()) if j != ABSENT]
        self.model.add(dict.fromkeys(used, 1), upper=len(used) - 1)

    def _rivals(self, j: int) -> list[list[int]]:
        """Groups that cover j's possible children; no two of a group fit under j together."""
        children = np.array(self._below[j], dtype=np.intp)
        lower, room = self._graph.lower[children], self._graph.upper[j] + self._graph.tolerance
        clash = (lower[:, None] + lower > room).any(axis=2) & ~np.eye(len(children), dtype=bool)
        order = np.argsort(-clash.sum(axis=1), kind="stable")
        groups, left = [], np.ones(len(children), dtype=bool)
        for first in order:
            if left[first]:
                group, open_to = [first], clash[first].copy()
                for other in order[open_to[order]]:
                    if open_to[other]:
                        group.append(other)
                        open_to &= clash[other]
                left[group] = False
                groups.append(children[group].tolist())
        return groups

    def _sum_condition(self, p: int, deviation: bool, run: Run) -> None:
        """Equations 8 and 12. The product f x is the lower end times x, plus a rise per arc."""
        graph, model = self._graph, self.model
        lower, upper = graph.lower[:, p], graph.upper[:, p]
        product: dict[tuple[int, int], dict[int, float]] = {}
        for (j, k), x in self._x.items():
            if run.stopped:
                return
            product[j, k] = {x: lower[k]}
            width = min(upper[k], 1 if j == ROOT else upper[j] + graph.tolerance) - lower[k]
            if width > 0 and (deviation or self._below[k]):
                rise = model.continuous(0, width)
                model.add({rise: 1, x: -width}, upper=0)
                product[j, k][rise] = 1
        for k, y in enumerate(self.y):
            own = [term for j in self._above[k] for term in product[j, k].items()]
            if self._below[k]:
                children = [
                    (v, -c) for child in self._below[k] for v, c in product[k, child].items()
                ]
                model.add([*own, *children, (y, graph.tolerance)], lower=0)
            if deviation and (pieces := graph.deviation.pieces(k, p)):
                self.excess.append(excess := model.continuous(cost=1))
                for slope, intercept in pieces:
                    line = [*((v, slope * c) for v, c in own), (y, intercept)]
                    model.add([*line, (excess, -1)], upper=0)

    def _forbid_cycles(self) -> None:
        """The paper takes the graph to be acyclic. Where it is not, ranks must rise along arcs."""
        component = self._graph.components
        size = np.bincount(component)[component]
        rank = {k: self.model.continuous(0, size[k] - 1) for k in np.flatnonzero(size > 1).tolist()}
        for (j, k), x in self._x.items():
            if j != ROOT and component[j] == component[k]:
                self.model.add({rank[j]: 1, rank[k]: -1, x: size[k]}, upper=size[k] - 1)
