"""From what a TreeCounter found to a Solution, with the words that say how sure it is."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from clonekit import NORMAL, Clustering, Draws, Node, Problem, Run, Solution, Tree
from clonekit.toolkit.arrays import Floats
from clonekit_sampling.model.ancestry_graph import branching_coefficient
from clonekit_sampling.model.instance import Instance, Parents16
from clonekit_sampling.model.sum_condition import proportions
from clonekit_sampling.search.conflict import no_tree
from clonekit_sampling.search.counter import TreeCounter
from clonekit_sampling.search.monte_carlo import Estimate
from clonekit_sampling.search.rejection import Accepted
from clonekit_sampling.search.tree_set import BLOCK, Support, TreeSet

TREES_SHARE = 0.2  # of the time left: the runner then checks and writes each tree
DRAWS = 1000
NODES_ALWAYS_BUILT = 20_000
CHUNK = 1 << 14  # nodes made between one yield and the next
MAX_REMEMBERED = 1 << 18  # nodes and trees


class SolutionBuilder:
    """Makes the Solutions of one run."""

    def __init__(self, problem: Problem, counter: TreeCounter, run: Run) -> None:
        self.problem, self.counter, self.run = problem, counter, run
        self.instance = counter.instance

    def no_tree(self) -> Solution:
        solution = no_tree(self.problem, self.instance, self.counter.refuted, self.run)
        return solution.model_copy(update={"details": self._measures() | solution.details})

    def counted(self, blocks: Iterable[Parents16], trees: TreeSet) -> Solution:
        """Trees from a TreeSet, with its count and edge support."""
        edges, exact = trees.edge_support(), not isinstance(trees, Estimate)
        details = {"source": trees.source, **self._measures(), "support_exact": exact}
        notes = []
        if isinstance(trees, Estimate):
            details |= _estimate(trees.estimate, trees.interval)
            notes.append(
                f"An exact count would outgrow {self.counter.obstacle}. The count is a lower "
                f"bound, and the supports are estimates. {_about(trees.estimate, trees.interval)}"
            )
        return Solution(
            status="optimal" if exact else "feasible",
            tree_count=trees.count,
            tree_count_exact=exact,
            support_exact=exact,
            notes=notes,
            details=details | {"edge_support": _by_id(edges)},
        ).model_copy(update={"trees": self._trees(blocks, edges)})

    def drawn(self, blocks: Iterable[Parents16], trees: TreeSet) -> Solution:
        solution, uniform = self.counted(blocks, trees), not isinstance(trees, Estimate)
        note = f"The draws are exactly uniform, from the {trees.source}."
        if not uniform:
            note = (
                f"The draws are not exactly uniform: they come from {trees.source}, since "
                "rejection would not finish either."
            )
        details = solution.details | {"uniform": uniform}
        return solution.model_copy(update={"notes": (*solution.notes, note), "details": details})

    def with_draws(self, solution: Solution, trees: TreeSet) -> Solution:
        """The best supported trees are no sample of all that fit, unless they are all."""
        if solution.tree_count_exact and solution.tree_count == len(solution.trees):
            return solution
        if not (blocks := list(trees.draw(DRAWS, self.run.part(TREES_SHARE)))):
            return solution
        drawn, times = np.unique(np.concatenate(blocks), axis=0, return_counts=True)
        parents = np.where(drawn < self.instance.size, drawn.astype(np.int32), -1)
        each = Clustering(clusters=np.arange(self.instance.size), parents=parents, weights=times)
        draws = Draws(mutations=self.problem.mutations, clusterings=(each,))
        return solution.model_copy(update={"draws": draws})

    def with_ancestors(self, solution: Solution, trees: TreeSet) -> Solution:
        self.run.progress("summing ancestor pairs")
        ancestors = trees.ancestor_support(self.run)
        notes, details = solution.notes, dict(solution.details)
        if ancestors is None:
            drawn = next(trees.draw(BLOCK, self.run))
            ancestors, details["support_exact"] = Support.among(drawn).ancestors, False
            notes += (f"Time or memory ran out: ancestor support is from {len(drawn):,} draws.",)
        details["ancestor_support"] = _by_id(ancestors[:-1])
        return solution.model_copy(
            update={"notes": notes, "details": details, "support_exact": details["support_exact"]}
        )

    def accepted(self, accepted: Accepted, *notes: str) -> Solution:
        """Trees from rejection, with the count that their rate implies."""
        low, high = accepted.interval()
        details = {"source": "rejection", **self._measures(), "uniform": True}
        details |= {"proposals": accepted.proposals, "acceptance_rate": accepted.rate}
        distinct = len(set(map(bytes, accepted.trees)))
        rate = f"Accepted {len(accepted.trees):,} of {accepted.proposals:,} spanning trees."
        if spanning := self.counter.spanning_trees:
            estimate, *ends = (
                max(round(spanning * Decimal(share)), distinct)
                for share in (accepted.rate, low, high)
            )
            interval = ends[0], min(ends[1], spanning)
            details |= _estimate(estimate if distinct else None, interval)
            rate += f" {_about(estimate, interval)}" if distinct else ""
        if not distinct:
            return Solution(status="unknown", notes=(*notes, rate), details=details)
        edges = Support.among(accepted.trees).edges
        details |= {"support_exact": False, "edge_support": _by_id(edges)}
        solution = Solution(
            tree_count=distinct, support_exact=False, notes=(*notes, rate), details=details
        )
        return solution.model_copy(update={"trees": self._trees([accepted.trees], edges)})

    def too_few(self, accepted: Accepted, draws: int, hopeless_seconds: float | None) -> Solution:
        """Rejection that was cut short, or that gave up on learning how long it would take."""
        cause = "Rejection was cut short"
        if hopeless_seconds:
            duration = _duration(hopeless_seconds)
            cause = f"Rejection is hopeless here: it would take {duration}. It stopped"
        return self.accepted(
            accepted,
            f"{cause} with {len(accepted.trees):,} of {draws:,} draws. Trees do fit: the method "
            "`sample` draws them without rejection.",
        )

    def _measures(self) -> dict[str, Any]:
        return {
            "spanning_trees": self.counter.spanning_trees,
            "branching_coefficient": branching_coefficient(self.counter.graph),
        }

    def _trees(self, blocks: Iterable[Parents16], edges: Floats) -> tuple[Tree, ...]:
        self.run.progress("building trees")
        clones = [(name,) for name in self.problem.mutations]
        phase = self.run.part(TREES_SHARE)
        trees: list[Tree] = []
        for tree in as_trees(blocks, self.instance, clones, _tidy(edges)):
            if len(trees) * self.instance.size > NODES_ALWAYS_BUILT and phase.stopped:
                break
            trees.append(tree)
        return tuple(trees)


def node_ids(size: int) -> list[str]:
    """Clone k has id k + 1 in every tree. The normal cell is last."""
    return [*(str(k + 1) for k in range(size)), NORMAL]


def as_trees(
    blocks: Iterable[Parents16],
    instance: Instance,
    clones: Sequence[tuple[str, ...]],
    support: Floats | None = None,
) -> Iterator[Tree]:
    """Parent arrays as Trees, quickly enough for many thousands: equal nodes are one object."""
    ids = node_ids(instance.size)
    nodes: dict[bytes, Node] = {}
    trees: dict[bytes, Tree] = {}
    top_first = np.roll(np.arange(instance.size + 1), 1)

    def node(key: bytes) -> Node:
        clone, parent, *shares = np.frombuffer(key).tolist()
        k, p = int(clone), int(parent)
        is_clone = k < instance.size
        nodes[key] = Node(
            id=ids[k],
            parent=ids[p] if is_clone else None,
            mutations=clones[k] if is_clone else (),
            proportions=shares,
            support=float(support[p, k]) if is_clone and support is not None else None,
            details={},  # the default would be deep-copied
        )
        return nodes[key]

    rows = CHUNK // instance.size
    for block in blocks:
        for start in range(0, len(block), rows):
            if len(nodes) + len(trees) > MAX_REMEMBERED:
                nodes.clear()
                trees.clear()
            chunk = block[start : start + rows]
            facts = np.zeros((len(chunk), instance.size + 1, instance.samples + 2))
            facts[:, :, 0], facts[:, :-1, 1] = np.arange(instance.size + 1), chunk
            facts[:, :, 2:] = proportions(instance.conditions, instance.observed, chunk).round(10)
            keys = facts.view(f"V{facts[0, 0].nbytes}")[:, top_first, 0]
            for parents, row in zip(map(bytes, chunk), keys, strict=True):
                if parents not in trees:
                    made = tuple([nodes.get(key) or node(key) for key in row.tolist()])
                    # The kernels make only trees, so their shape needs no second check.
                    trees[parents] = Tree.model_construct(nodes=made, objective=None, details={})
                yield trees[parents]


def _tidy(support: Floats) -> Floats:
    """Without the last digits, where rounding would keep a certain edge from 1."""
    return support.round(12).clip(0, 1)


def _by_id(support: Floats) -> dict[str, Any]:
    """From the id above, to the id below, to the share of trees; shares of 0 are left out."""
    ids = node_ids(support.shape[1])
    rows = (
        {ids[k]: share for k, share in enumerate(row) if share} for row in _tidy(support).tolist()
    )
    return {ids[k]: row for k, row in enumerate(rows) if row}


def _estimate(estimate: int | None, interval: tuple[int, int] | None) -> dict[str, Any]:
    return {"count_estimate": estimate, "count_interval": interval and list(interval)}


def _about(estimate: int, interval: tuple[int, int] | None) -> str:
    ends = " (95% interval {} to {})".format(*map(_figure, interval)) if interval else ""
    return f"The estimated number of trees is {_figure(estimate)}{ends}."


def _figure(number: int) -> str:
    return f"{number:,}" if number < 10**9 else f"{Decimal(number):.2e}".replace("+", "")


def _duration(seconds: float) -> str:
    if seconds > 1e12:
        return "many thousands of years"
    units = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("seconds", 1))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), units[-1])
    return f"about {seconds / length:,.0f} {name}"
