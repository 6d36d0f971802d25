"""The three methods, step by step."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from clonekit import NORMAL, Problem, Run, Solution, Tree
from clonekit_sampling.ancestry_graph import ancestry_graph, branching_coefficient, spanning_trees
from clonekit_sampling.census import Census, Support, total_support
from clonekit_sampling.cloning import as_trees
from clonekit_sampling.conflict import no_tree
from clonekit_sampling.cycle_popping import Accepted, reject
from clonekit_sampling.options import DrawOptions, SpaceOptions
from clonekit_sampling.space import Floats, Parents, Space
from clonekit_sampling.survey import Survey
from clonekit_sampling.sweep import Estimate

PILOT_NODES = 20_000_000  # proposed even where acceptance looks hopeless
DRAWS_FOR_SUPPORT = 20_000
MEASURES_SHARE = 0.1  # of the time left
TREES_SHARE = 0.25  # the runner then checks and writes each tree


def enumerate_trees(problem: Problem, options: SpaceOptions, run: Run) -> Solution:
    task = _Task(problem, options, run)
    task.survey.count_exactly()
    census = task.survey.census
    if census is None:
        return task.no_tree()
    edges, best = census.edge_support(), census.best(run)
    listed = _first(census.blocks(), options.max_trees, run)
    others = listed[(listed != best).any(axis=1)][: options.max_trees - 1]
    ranked = np.vstack([best, others[np.argsort(-total_support(others, edges), kind="stable")]])
    solution = task.counted([ranked], census)
    run.offer(solution)
    return task.with_ancestors(solution, census)


def sample(problem: Problem, options: DrawOptions, run: Run) -> Solution:
    task = _Task(problem, options, run)
    survey, rejection = task.survey, float("inf")
    rough = survey.census
    if rough is None:
        return task.no_tree()
    if isinstance(rough, Estimate) and task.spanning_trees:
        rejection = survey.rejection_seconds(task.spanning_trees, options.draws)
    if task.space.rules.points or survey.search_seconds() <= max(rejection, 1):
        survey.count_exactly()

    census = survey.census or rough
    if isinstance(census, Estimate) and survey.affords(2 * rejection):
        accepted = reject(task.space, task.edges, options.draws, run.part(0.8))
        if len(accepted.trees) == options.draws:
            return task.accepted(accepted, "The draws are exactly uniform, by rejection.")
    drawn = list(census.draw(options.draws, run.part(0.8)))
    if not drawn:
        census, drawn = rough, list(rough.draw(options.draws, run))
    uniform = not isinstance(census, Estimate)
    note = f"The draws are exactly uniform, from the {census.source}."
    if not uniform:
        note = (
            f"The draws are not exactly uniform: they come from {census.source}, since rejection "
            "would not finish either."
        )
    solution = task.counted(drawn, census)
    details = solution.details | {"uniform": uniform}
    return solution.model_copy(update={"notes": (*solution.notes, note), "details": details})


def rejection(problem: Problem, options: DrawOptions, run: Run) -> Solution:
    task = _Task(problem, options, run)
    if task.survey.census is None:
        return task.no_tree()
    seconds = task.survey.rejection_seconds(task.spanning_trees or 1, options.draws)
    if task.survey.affords(seconds / 2):  # the forecast is cautious
        accepted = reject(task.space, task.edges, options.draws, run.part(0.9))
        cause = "Time ran out"
    else:
        pilot = PILOT_NODES / task.space.size
        accepted = reject(task.space, task.edges, options.draws, run.part(0.9), pilot)
        cause = f"Rejection is hopeless here (about {_duration(seconds)} in all), so it stopped"
    if len(accepted.trees) == options.draws:
        return task.accepted(accepted)
    return task.accepted(
        accepted,
        f"{cause} with {len(accepted.trees):,} of {options.draws:,} draws. Trees do fit: the "
        "method `sample` draws them without rejection.",
    )


@dataclass
class _Task:
    """One run's Space, and the Solutions made of it."""

    problem: Problem
    options: SpaceOptions
    run: Run

    def __post_init__(self) -> None:
        self.space = Space.of(self.problem, self.options, self.run)
        self.edges = ancestry_graph(self.space.unconstrained())
        self.survey = Survey(self.space, self.options, self.run)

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

    def with_ancestors(self, solution: Solution, census: Census) -> Solution:
        self.run.progress("summing ancestor pairs")
        ancestors = census.ancestor_support(self.run)
        notes, details = solution.notes, dict(solution.details)
        if ancestors is None:
            drawn = next(census.draw(DRAWS_FOR_SUPPORT, self.run))
            ancestors, details["support_exact"] = Support.among(drawn).ancestors, False
            notes += (f"Time ran out, so ancestor support is from {len(drawn):,} uniform draws.",)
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
        phase, trees = self.run.part(TREES_SHARE), []
        for tree in as_trees(blocks, self.space, clones, _tidy(edges)):
            if len(trees) * self.space.size > DRAWS_FOR_SUPPORT and phase.stopped:
                break
            trees.append(tree)
        return tuple(trees)


def _first(blocks: Iterable[Parents], count: int, run: Run) -> Parents:
    kept = []
    for trees in blocks:
        kept.append(trees[:count])
        count -= len(trees)
        if count <= 0 or run.stopped:
            break
    return np.concatenate(kept)


def _tidy(support: Floats) -> Floats:
    """Without the last digits, where rounding would keep a certain edge from 1."""
    return np.minimum(support.round(12), 1)


def _by_id(support: Floats) -> dict[str, Any]:
    """From the id above, to the id below, to the share of trees; shares of 0 are left out."""
    ids = [*(str(k + 1) for k in range(support.shape[1])), NORMAL]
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
    units = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("seconds", 1))
    name, length = next((unit for unit in units if seconds >= 2 * unit[1]), units[-1])
    return f"{_figure(round(seconds / length))} {name}"
