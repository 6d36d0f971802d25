"""The method, in outline."""

from pydantic import Field

from clonekit import Bid, Method, Problem, Run, Solution
from clonekit.toolkit.ilp import Solver
from clonekit_mipup.model import Objective, calls_presence, find_patterns
from clonekit_mipup.search import optimal_branchings
from clonekit_mipup.solution import solution_of


class Mipup(Method):
    name = "mipup"
    summary = "Split samples into the fewest clones that form a tree, from presence alone."
    citation = (
        "Husić, Li, Hujdurović, Mehine, Rizzi, Mäkinen, Milanič and Tomescu (2019). MIPUP: minimum "
        "perfect unmixed phylogenies for multi-sampled tumors via branchings and ILP. "
        "Bioinformatics."
    )
    needs = ("reads", "frequencies", "presence")
    uses = ("clusters", "copy_number", "purity")
    pools_clusters = False  # support and VAF statistics count a cluster's members

    class Options(Method.Options):
        threshold: float | None = Field(
            default=None,
            gt=0,
            le=1,
            description="A mutation is present from this VAF up. Default: chosen from the data.",
        )
        min_support: int = Field(
            default=2, ge=1, description="Leave out patterns of presence with fewer mutations."
        )
        objective: Objective = Field(
            default="rows", description="What to minimise in the split matrix."
        )
        solver: Solver = "highs"

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        patterns = find_patterns(problem, options.threshold, options.min_support, run)
        if not patterns.mutations:
            note = (
                f"No pattern of presence is shared by {options.min_support} or more mutations. "
                "Lower --min-support or --threshold."
            )
            return Solution(status="infeasible", excluded=patterns.excluded, notes=(note,))
        for ties in optimal_branchings(
            patterns.supports, options.objective, options.solver, options.max_trees, run
        ):
            solution = solution_of(ties, patterns, problem)
            run.offer(solution)
        return solution

    def unused(self, problem: Problem, options: Options) -> list[str]:
        names = super().unused(problem, options)
        if not calls_presence(problem, options.threshold):
            names += [
                kind for kind in ("copy_number", "purity") if getattr(problem, kind) is not None
            ]
            return names if options.threshold is None else [*names, "threshold"]
        return names if problem.presence is None else [*names, "presence"]

    def bid(self, problem: Problem) -> Bid | None:
        return Bid(20, "the input says only which mutations are present in which samples")
