"""Three methods on the one model of Malikic et al. 2019."""

from functools import partial

from clonekit import Bid, Method, Problem, Run, Solution
from clonekit_phiscs.options import ExactOptions, IlpOptions, ModelOptions

PROVABLE_MUTATIONS, PROVABLE_ENTRIES = 60, 30_000


class _SingleCellMethod(Method):
    citation = (
        "Malikic S, Mehrabadi FR, Ciccolella S, et al. (2019). PhISCS: a combinatorial approach "
        "for subperfect tumor phylogeny reconstruction via integrative use of single-cell and bulk "
        "sequencing data. Genome Research 29:1860-1877. doi:10.1101/gr.234435.118"
    )
    needs = ("cells",)
    pools_clusters = False

    def declines(self, problem: Problem) -> str | None:
        return None if problem.cells and problem.cells.names else "needs cells"


class PhiscsI(_SingleCellMethod):
    name = "phiscs-i"
    summary = "The likeliest tree of single cells, with or without bulk, proved by an ILP."
    Options = IlpOptions

    def solve(self, problem: Problem, options: IlpOptions, run: Run) -> Solution:
        from clonekit_phiscs import ilp, outline

        return outline.exact(problem, options, run, partial(ilp.solve, solver=options.solver))


class PhiscsB(_SingleCellMethod):
    name = "phiscs-b"
    summary = "The likeliest tree of single cells, with or without bulk, proved by MaxSAT."
    Options = ExactOptions

    def solve(self, problem: Problem, options: ExactOptions, run: Run) -> Solution:
        from clonekit_phiscs import maxsat, outline

        solution = outline.exact(problem, options, run, maxsat.solve)
        return solution.replace(provenance=solution.provenance.replace(solver=maxsat.NAME))

    def bid(self, problem: Problem) -> Bid | None:
        entries = problem.cells.genotypes.size if problem.cells else 0
        if len(problem.mutations) > PROVABLE_MUTATIONS or entries > PROVABLE_ENTRIES:
            return None
        return Bid(80, "the input has single cells, and is small enough to prove the best tree")


class CellsMl(_SingleCellMethod):
    name = "cells-ml"
    summary = "A likely tree of single cells by local search, for data too large to prove."
    Options = ModelOptions

    def solve(self, problem: Problem, options: ModelOptions, run: Run) -> Solution:
        from clonekit_phiscs import outline

        return outline.heuristic(problem, options, run)

    def bid(self, problem: Problem) -> Bid:
        return Bid(75, "the input has single cells, too many calls to count on a proof")
