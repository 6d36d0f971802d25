"""The method, in outline."""

from collections.abc import Callable

from pydantic import Field

from clonekit import Bid, Clusters, Method, Problem, Run, Solution, UnsuitableInputError
from clonekit_likelihood.grouping import share_clones

ALWAYS_RAW = 30
MAX_RAW = 1000
MAX_CLONES = 5000  # several arrays are clones by clones


class BulkML(Method):
    """Maximum likelihood under the sum condition."""

    name = "bulk-ml"
    summary = "The likeliest trees from bulk reads, with every mutation placed."
    uses = ("copy_number", "purity", "constraints")
    max_mutations = MAX_RAW

    class Options(Method.Options):
        polyclonal: bool = Field(
            default=False, description="Let the normal cell have several children."
        )

    def bid(self, problem: Problem) -> Bid:
        kind = "read counts" if problem.reads else "frequencies"
        reason = f"the input has bulk {kind}, and it places every mutation despite noise"
        return Bid(50, f"{reason}; it leaves the single cells aside" if problem.cells else reason)

    def wants_clusters(self, problem: Problem, clusters: Callable[[], Clusters]) -> bool:
        count = len(problem.mutations)
        return count > MAX_RAW or (count > ALWAYS_RAW and share_clones(problem, clusters()))

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        from clonekit_likelihood import solution
        from clonekit_likelihood.model.sites import gather
        from clonekit_likelihood.search import likeliest, start, weighing

        if len(problem.mutations) > MAX_CLONES:
            raise UnsuitableInputError(
                f"bulk-ml orders at most {MAX_CLONES:,} clones, and the input has "
                f"{len(problem.mutations):,}. Leave --cluster on auto, or give fewer clusters."
            )
        data = gather(problem, run)
        rules = start.rules_of(problem.constraints, data.names, options.polyclonal)
        first = start.first_tree(data, rules)
        if first is None:
            clash = start.conflict(problem.constraints, data, options.polyclonal)
            several = start.rules_of(problem.constraints, data.names, polyclonal=True)
            return solution.no_tree(clash, start.first_tree(data, several) is not None)
        run.offer(solution.provisional(data, first))

        if data.noise is not None:
            # Frequencies come without a scale of error: a short search shows how well they fit.
            first = likeliest.likeliest(data, rules, first, run.part(0.2), effort=0.2).trees[0]
            data = gather(problem, run, likeliest.noise_left(data, first))
        found = likeliest.likeliest(data, rules, first, run.part(0.7))
        run.offer(solution.provisional(data, found.trees[0]))
        posterior = weighing.weigh(data, rules, found, run.part(0.8))
        return solution.solution(data, found, posterior, problem.samples, options.max_trees, run)
