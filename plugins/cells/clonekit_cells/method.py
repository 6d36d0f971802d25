"""The method, in outline."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from clonekit import Bid, Cells, Method, Problem, Run, Solution
from clonekit_cells.findings import CellsFit

Rate = Annotated[float, Field(ge=0, lt=1)] | Literal["auto"]


class CellClones(Method):
    """A mixture of clones on a tree, in which each clone and copy change must earn its place."""

    name = "cell-clones"
    summary = "Clones from single cells, with support, doublets, losses, copy changes and bulk."
    needs = ("cells",)
    uses = (
        "cell_reads",
        "regions",
        "allowed_losses",
        "reads",
        "frequencies",
        "copy_number",
        "purity",
    )
    pools_clusters = False
    findings = {"cells": CellsFit}

    class Options(Method.Options):
        fp: Rate = Field(
            default="auto", description="The calls' false-positive rate. auto: estimate it."
        )
        fn: Rate = Field(
            default="auto", description="The calls' false-negative rate. auto: estimate it."
        )
        bulk: bool = Field(default=True, description="Use the bulk samples, if there are any.")
        losses: bool = Field(
            default=True, description="Allow lost mutations, LOH, and gains and losses of regions."
        )
        doublets: bool = Field(default=True, description="Allow that a cell is really two.")

        @model_validator(mode="after")
        def _check_rates(self) -> Self:
            if sum(rate for rate in (self.fp, self.fn) if rate != "auto") >= 1:
                raise ValueError(
                    f"With --fp {self.fp} and --fn {self.fn}, a call is no likelier to be right "
                    "than wrong. Give rates that sum to less than 1."
                )
            return self

    def declines(self, problem: Problem) -> str | None:
        return None if problem.cells and problem.cells.names else "needs cells"

    def examples(self) -> list[tuple[Problem, dict[str, Any]]]:
        """Cells with read counts, whose likelihood is compiled."""
        calls = np.repeat([[0, 0], [1, 0], [1, 1]], 10, axis=0)
        names = [f"c{k}" for k in range(len(calls))]
        cells = Cells(names=names, genotypes=calls, variant=15 * calls, total=0 * calls + 30)
        return [(Problem(mutations=("a", "b"), cells=cells), {})]

    def bid(self, problem: Problem) -> Bid:
        return Bid(90, "the input has single cells, which it groups into clones despite noise")

    def unused(self, problem: Problem, options: Options) -> list[str]:
        ignored: list[str] = []
        if "cell_reads" in problem.evidence:
            ignored += [rate for rate in ("fp", "fn") if getattr(options, rate) != "auto"]
        if not options.bulk:
            ignored += [k for k in ("reads", "frequencies", "copy_number") if k in problem.evidence]
        if not options.losses:
            ignored += [k for k in ("regions", "allowed_losses") if k in problem.evidence]
        return [*super().unused(problem, options), *ignored]

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        from threadpoolctl import threadpool_limits

        from clonekit_cells.model.inputs import Settings, gather
        from clonekit_cells.search.posterior import posterior
        from clonekit_cells.search.rounds import best_tree
        from clonekit_cells.solution import no_clones, solution

        assert problem.cells is not None
        fp, fn = (None if rate == "auto" else rate for rate in (options.fp, options.fn))
        given = gather(problem, problem.cells, Settings(fp, fn, options.bulk, options.losses), run)
        if not given.evidence.genome.mutations:
            return no_clones(given)
        # BLAS's threads spin between our small products, which doubles the CPU time for no gain.
        with threadpool_limits(1, "blas"):
            fit, rivals = best_tree(
                given.evidence,
                options.doublets,
                run,
                offer=lambda fit: run.offer(solution(problem, given, fit, None)),
            )
            return solution(problem, given, fit, posterior(fit, rivals, given.unmeasured, run))
