"""The method, in outline."""

from functools import partial

from pydantic import Field

from clonekit import Method, Problem, Run, Solution
from clonekit.toolkit.ilp import Solver


class AncesTree(Method):
    name = "ancestree"
    summary = "The largest tree of high-confidence ancestry that meets the sum condition."
    citation = (
        "El-Kebir, Oesper, Acheson-Field and Raphael (2015). Reconstruction of clonal trees and "
        "tumor composition from multi-sample sequencing data. Bioinformatics."
    )
    max_mutations = 5000  # every pair gets a probability

    class Options(Method.Options):
        alpha: float = Field(
            default=0.3,
            ge=0,
            le=0.5,
            description="Mutations cluster if their chance of ancestry is this close to 0.5.",
        )
        beta: float = Field(
            default=0.8, ge=0.5, le=1, description="The chance of ancestry that an edge needs."
        )
        gamma: float = Field(
            default=0.01, gt=0, lt=1, description="Frequencies stay in their 1 - gamma intervals."
        )
        forest: bool = Field(default=False, description="Keep solving on what was left out.")
        milp: bool = Field(
            default=False, description="Use the paper's MILP on large graphs too, not the sweep."
        )
        solver: Solver = "highs"

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        from clonekit_ancestree.ancestry_graph import ancestry_graph
        from clonekit_ancestree.arborescence import Search
        from clonekit_ancestree.factorization import describe, with_forest

        graph = ancestry_graph(problem, options.alpha, options.beta, options.gamma, run)
        if graph is None:
            return Solution(status="unknown")
        if not graph.mutations:
            note = "Every VAF is above 0.5 or unmeasured. Give copy number, or --var-read-prob."
            return Solution(status="infeasible", excluded=graph.excluded, notes=(note,))
        search = partial(Search, solver=options.solver, sweep=not options.milp, run=run)
        for found in search(graph, options.max_trees).answers():
            solution = describe(found, graph, problem)
            run.offer(solution)
        return with_forest(solution, graph, search, run) if options.forest else solution
