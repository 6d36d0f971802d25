"""Three methods on the trees that meet the sum condition. Their numerics load when they solve."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from pydantic import Field

from clonekit import Bid, Frequencies, Method, Problem, Run, Solution, pool
from clonekit_sampling.model.instance import Instance

if TYPE_CHECKING:
    from clonekit_sampling.search.counter import TreeCounter
    from clonekit_sampling.solution import SolutionBuilder

MAX_BID_CLONES = 16  # so many are always quick to count
PILOT_NODES = 20_000_000  # proposed even where acceptance looks hopeless
DRAWING_SHARE = 0.8  # of the time left


class CountOptions(Method.Options):
    polyclonal: bool = Field(
        default=False, description="Let the normal cell have several children."
    )
    tolerance: float = Field(
        default=1e-4,
        ge=0,
        le=1000,
        description="By how much the cell fractions of a clone's children may exceed its own.",
    )
    max_memory: float = Field(
        default=2000, gt=0, description="Megabytes that the counting table may take."
    )


class DrawOptions(CountOptions):
    draws: int = Field(default=1000, ge=1, le=10**6, description="Trees to draw.")


class _SumConditionMethod(Method):
    citation = (
        "Pradhan D, El-Kebir M (2018). On the non-uniqueness of solutions to the perfect "
        "phylogeny mixture problem. RECOMB Comparative Genomics."
    )
    model = "sum condition"
    uses = ("constraints", "copy_number", "purity", "confidence")
    max_mutations = 20

    def examples(self) -> list[tuple[Problem, dict[str, Any]]]:
        """Tied points, which get a table; and intervals, which get a search."""
        value = [[0.5], [0.5]]
        return [
            (Problem(mutations=("a", "b"), samples=("s",), frequencies=given), {})
            for given in (
                Frequencies(unit="cell_fraction", value=value),
                Frequencies(unit="cell_fraction", value=value, lower=[[0], [0]], upper=value),
            )
        ]


class Enumerate(_SumConditionMethod):
    name = "enumerate"
    summary = "Count every tree that fits the bulk samples, with the exact support of each edge."
    Options = CountOptions

    def solve(self, problem: Problem, options: CountOptions, run: Run) -> Solution:
        counter, build = _begin(problem, options, run)
        if (rough := counter.trees) and not counter.exact:
            run.offer(build.counted([rough.best_first(1, run)], rough))
            counter.count_exactly()
        if (trees := counter.refined()) is None:
            return build.no_tree()
        solution = build.counted([trees.best_first(options.max_trees, run)], trees)
        run.offer(solution)
        return build.with_draws(build.with_ancestors(solution, trees), trees)

    def bid(self, problem: Problem) -> Bid | None:
        given = problem.frequencies
        if problem.reads is not None or given is None or given.unit == "vaf":
            return None
        pooled, _ = pool(problem)
        if len(pooled.mutations) > MAX_BID_CLONES:
            return None
        from clonekit_sampling.search.counter import decide

        instance = instance_of(pooled, self.Options())
        if not instance.conditions.points or decide(instance, Run()).tree is None:
            return None
        return Bid(60, "the cell fractions are exact, and few enough to count every tree that fits")


class _DrawingMethod(_SumConditionMethod):
    Options = DrawOptions

    def unused(self, problem: Problem, options: DrawOptions) -> list[str]:
        # Every draw is kept, since --draws says how many are wanted.
        idle = options.model_dump(include={"max_trees"}, exclude_defaults=True)
        return [*super().unused(problem, options), *idle]


class Sample(_DrawingMethod):
    name = "sample"
    summary = "Draw trees uniformly from all that fit the bulk samples, without rejection."

    def solve(self, problem: Problem, options: DrawOptions, run: Run) -> Solution:
        counter, build = _begin(problem, options, run)
        if (rough := counter.trees) is None:
            return build.no_tree()
        if not counter.exact:
            run.offer(build.drawn(rough.draw(1, run), rough))
            rejecting = counter.rejection_seconds(options.draws)
            # A search also gives the exact count, which is worth a second.
            if counter.instance.conditions.points or counter.search_seconds() <= max(rejecting, 1):
                counter.count_exactly()
            if not counter.exact and counter.affords(2 * rejecting):
                accepted = counter.by_rejection(options.draws, run.part(DRAWING_SHARE))
                if len(accepted.trees) == options.draws:
                    return build.accepted(accepted, "The draws are exactly uniform, by rejection.")
        trees = counter.refined() or rough
        if drawn := list(trees.draw(options.draws, run.part(DRAWING_SHARE))):
            return build.drawn(drawn, trees)
        return build.drawn(rough.draw(options.draws, run), rough)


class Rejection(_DrawingMethod):
    name = "rejection"
    summary = "Draw spanning trees of the ancestry graph, and keep those that fit the bulk samples."

    def solve(self, problem: Problem, options: DrawOptions, run: Run) -> Solution:
        counter, build = _begin(problem, options, run)
        if counter.trees is None:
            return build.no_tree()
        seconds = counter.rejection_seconds(options.draws)
        hopeless = not counter.affords(seconds)
        max_proposals = PILOT_NODES / counter.instance.size if hopeless else math.inf
        accepted = counter.by_rejection(options.draws, run.part(DRAWING_SHARE), max_proposals)
        if len(accepted.trees) == options.draws:
            return build.accepted(accepted)
        return build.too_few(accepted, options.draws, seconds if hopeless else None)


def instance_of(pooled: Problem, options: CountOptions, run: Run | None = None) -> Instance:
    return Instance.of(pooled, options.confidence, options.tolerance, options.polyclonal, run)


def _begin(
    problem: Problem, options: CountOptions, run: Run
) -> tuple[TreeCounter, SolutionBuilder]:
    from clonekit_sampling.search.counter import TreeCounter
    from clonekit_sampling.solution import SolutionBuilder

    instance = instance_of(problem, options, run)
    counter = TreeCounter(instance, options.max_memory, options.time_limit, run)
    return counter, SolutionBuilder(problem, counter, run)
