"""The method, in outline."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from pydantic import Field

from clonekit import Method, Problem, Run, Solution
from clonekit.toolkit.ilp import Solver
from clonekit.toolkit.required import Require, required_mutations


class AncesTree(Method):
    name = "ancestree"
    model = "sum condition"
    summary = "The largest tree of high-confidence ancestry that meets the sum condition."
    citation = (
        "El-Kebir, Oesper, Acheson-Field and Raphael (2015). Reconstruction of clonal trees and "
        "tumor composition from multi-sample sequencing data. Bioinformatics."
    )
    uses = ("copy_number", "purity")
    max_mutations = 5000  # every pair gets a probability

    class Options(Method.Options):
        alpha: float = Field(
            default=0.3,
            ge=0,
            le=0.5,
            description="Mutations cluster if their probability of ancestry is this close to 0.5.",
        )
        beta: float = Field(
            default=0.8, ge=0.5, le=1, description="The probability of ancestry that an edge needs."
        )
        gamma: float = Field(
            default=0.01, gt=0, lt=1, description="Frequencies stay in their 1 - gamma intervals."
        )
        require: Require = ()
        forest: bool = Field(default=False, description="Keep solving on what was left out.")
        milp: bool = Field(default=False, description="Use the paper's MILP on large graphs too.")
        solver: Solver = "highs"

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        from clonekit_ancestree.model.ancestry_graph import ancestry_graph
        from clonekit_ancestree.search.optimum import OptimumSearch
        from clonekit_ancestree.solution import solution_of, with_forest

        required = required_mutations(options.require, problem, run)
        graph = ancestry_graph(problem, options.alpha, options.beta, options.gamma, run, required)
        if graph is None:
            return Solution(status="unknown")
        if not graph.mutations:
            note = "Every VAF is above 0.5 or unmeasured. Give copy number, or --var-read-prob."
            return Solution(status="infeasible", excluded=graph.excluded, notes=(note,))
        for gone in graph.excluded:
            if gone.mutation in required:
                note = f"{gone.mutation} is required, but was left out ({gone.reason})."
                return Solution(status="infeasible", excluded=graph.excluded, notes=(note,))
        new_search = partial(OptimumSearch, solver=options.solver, milp_only=options.milp, run=run)
        search, solution = new_search(graph, options.max_trees), None
        for incumbent in search.answers():
            solution = solution_of(incumbent, graph, problem, run)
            run.offer(solution)
        if solution is not None:
            return with_forest(solution, graph, new_search, run) if options.forest else solution
        names = ", ".join(options.require)
        if search.infeasible:
            note = f"No tree holds {names} together. Drop one from --require, or lower --beta."
            return Solution(status="infeasible", excluded=graph.excluded, notes=(note,))
        note = f"No tree with {names} was found in time. Raise --time-limit."
        return Solution(status="unknown", excluded=graph.excluded, notes=(note,))

    def examples(self) -> Iterator[tuple[Problem, dict[str, Any]]]:
        """A graph with enough arcs for annealing and the dynamic program."""
        yield Problem.from_arrays(frequencies=[[0.4 * 0.6**k] for k in range(12)]), {"max_trees": 1}

    def unused(self, problem: Problem, options: Options) -> list[str]:
        unused = super().unused(problem, options)
        if problem.reads is None:
            unused += options.model_dump(include={"alpha", "beta", "gamma"}, exclude_defaults=True)
        # Purity enters only through copy number, or through cancer cell fractions.
        is_ccf = problem.frequencies is not None and problem.frequencies.unit == "ccf"
        if problem.purity is not None and problem.copy_number is None and not is_ccf:
            unused.append("purity")
        return unused
