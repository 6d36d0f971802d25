"""The method, in outline."""

from collections.abc import Callable

from pydantic import Field

from clonekit import Bid, Clusters, Method, Problem, Run, Solution, UnsuitableInputError
from clonekit_likelihood.grouping import share_clones

ALWAYS_RAW = 30
MOST_RAW = 1000
MOST_CLONES = 5000  # several arrays are clones by clones


class BulkML(Method):
    """Maximum likelihood under the sum condition."""

    name = "bulk-ml"
    summary = "The likeliest trees from bulk reads, with every mutation placed."
    uses = ("copy_number", "purity", "constraints")
    max_mutations = MOST_RAW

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
        return count > MOST_RAW or (count > ALWAYS_RAW and share_clones(problem, clusters()))

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        from clonekit_likelihood import result, search, start, weighing
        from clonekit_likelihood.sites import gather

        if len(problem.mutations) > MOST_CLONES:
            raise UnsuitableInputError(
                f"bulk-ml orders at most {MOST_CLONES:,} clones, and the input has "
                f"{len(problem.mutations):,}. Leave --cluster on auto, or give fewer clusters."
            )
        evidence = gather(problem, run)
        rules = start.rules_of(problem.constraints, evidence.names, options.polyclonal)
        first = start.first_tree(evidence, rules)
        if first is None:
            clash = start.conflict(problem.constraints, evidence, options.polyclonal)
            several = start.rules_of(problem.constraints, evidence.names, polyclonal=True)
            return result.no_tree(clash, start.first_tree(evidence, several) is not None)
        run.offer(result.provisional(evidence, first))

        if evidence.noise is not None:
            # Frequencies come without a scale of error: a short search shows how well they fit.
            first = search.likeliest(evidence, rules, first, run.part(0.2), effort=0.2).trees[0]
            evidence = gather(problem, run, search.noise_left(evidence, first))
        found = search.likeliest(evidence, rules, first, run.part(0.7))
        run.offer(result.provisional(evidence, found.trees[0]))
        verdict = weighing.weigh(evidence, rules, found, run.part(0.8))
        return result.solution(evidence, found, verdict, problem.samples, options.max_trees, run)
