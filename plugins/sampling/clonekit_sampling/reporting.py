"""From what a Survey found to a Solution, with the words that say how sure it is."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

from clonekit import Problem, Run, Solution, Tree
from clonekit_sampling.ancestry_graph import ancestry_graph, branching_coefficient, spanning_trees
from clonekit_sampling.census import BLOCK, Census, Support
from clonekit_sampling.cloning import as_trees, node_ids
from clonekit_sampling.conflict import no_tree
from clonekit_sampling.cycle_popping import Accepted
from clonekit_sampling.space import Floats, Parents
from clonekit_sampling.survey import Survey
from clonekit_sampling.sweep import Estimate

MEASURES_SHARE = 0.1  # of the time left
TREES_SHARE = 0.2  # the runner then checks and writes each tree
NODES_ALWAYS_BUILT = 20_000


class Reporter:
    """Makes the Solutions of one run."""

    def __init__(self, problem: Problem, survey: Survey, run: Run) -> None:
        self.problem, self.survey, self.space, self.run = problem, survey, survey.space, run
        # The paper's measures, and its proposals, know nothing of the constraints.
        self.edges = ancestry_graph(self.space.unconstrained())

    @cached_property
    def spanning_trees(self) -> int | None:
        return spanning_trees(self.edges, self.space.polyclonal, self.run.part(MEASURES_SHARE))

    def no_tree(self) -> Solution:
        solution = no_tree(self.problem, self.space, self.survey.refuted, self.run)
        return solution.model_copy(update={"details": self._measures() | solution.details})

    def counted(self, blocks: Iterable[Parents], census: Census) -> Solution:
        """Trees from a Census, with its count and edge support."""
        edges, exact = census.edge_support(), not isinstance(census, Estimate)
        details = {"source": census.source, **self._measures(), "support_exact": exact}
        notes = []
        if isinstance(census, Estimate):
            details |= _estimate(census.estimate, census.interval)
            notes.append(
                f"An exact count would outgrow {self.survey.obstacle}. The count is a lower bound, "
                f"and the supports are estimates. {_about(census.estimate, census.interval)}"
            )
        return Solution(
            status="optimal" if exact else "feasible",
            tree_count=census.count,
            tree_count_exact=exact,
            notes=notes,
            details=details | {"edge_support": _by_id(edges)},
        ).model_copy(update={"trees": self._trees(blocks, edges)})

    def drawn(self, blocks: Iterable[Parents], census: Census) -> Solution:
        solution, uniform = self.counted(blocks, census), not isinstance(census, Estimate)
        note = f"The draws are exactly uniform, from the {census.source}."
        if not uniform:
            note = (
                f"The draws are not exactly uniform: they come from {census.source}, since "
                "rejection would not finish either."
            )
        details = solution.details | {"uniform": uniform}
        return solution.model_copy(update={"notes": (*solution.notes, note), "details": details})

    def with_ancestors(self, solution: Solution, census: Census) -> Solution:
        self.run.progress("summing ancestor pairs")
        ancestors = census.ancestor_support(self.run)
        notes, details = solution.notes, dict(solution.details)
        if ancestors is None:
            drawn = next(census.draw(BLOCK, self.run))
            ancestors, details["support_exact"] = Support.among(drawn).ancestors, False
            notes += (f"Time or memory ran out: ancestor support is from {len(drawn):,} draws.",)
        details["ancestor_support"] = _by_id(ancestors[:-1])
        return solution.model_copy(update={"notes": notes, "details": details})

    def accepted(self, accepted: Accepted, *notes: str) -> Solution:
        """Trees from rejection, with the count that their rate implies."""
        low, high = accepted.interval()
        details = {"source": "rejection", **self._measures(), "uniform": True}
        details |= {"proposals": accepted.proposals, "acceptance_rate": accepted.rate}
        distinct = len(set(map(bytes, accepted.trees)))
        rate = f"Accepted {len(accepted.trees):,} of {accepted.proposals:,} spanning trees."
        if spanning := self.spanning_trees:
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
        return Solution(tree_count=distinct, notes=(*notes, rate), details=details).model_copy(
            update={"trees": self._trees([accepted.trees], edges)}
        )

    def _measures(self) -> dict[str, Any]:
        return {
            "spanning_trees": self.spanning_trees,
            "branching_coefficient": branching_coefficient(self.edges),
        }

    def _trees(self, blocks: Iterable[Parents], edges: Floats) -> tuple[Tree, ...]:
        self.run.progress("building trees")
        clones = [(name,) for name in self.problem.mutations]
        phase = self.run.part(TREES_SHARE)
        trees: list[Tree] = []
        for tree in as_trees(blocks, self.space, clones, _tidy(edges)):
            if len(trees) * self.space.size > NODES_ALWAYS_BUILT and phase.stopped:
                break
            trees.append(tree)
        return tuple(trees)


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


def duration(seconds: float) -> str:
    if seconds > 1e12:
        return "many thousands of years"
    units = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("seconds", 1))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), units[-1])
    return f"about {seconds / length:,.0f} {name}"
