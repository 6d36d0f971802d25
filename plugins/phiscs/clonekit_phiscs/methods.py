"""Three methods on the one model of Malikic et al. 2019."""

from functools import partial

import numpy as np

from clonekit import Bid, Method, Problem, Run, Solution
from clonekit_phiscs.options import ExactOptions, IlpOptions, ModelOptions

PROVABLE_MUTATIONS, PROVABLE_ENTRIES = 60, 30_000
DEEP = 2000  # reads; with fewer, noise alone often breaks the hard bulk constraints


class _SingleCellMethod(Method):
    citation = (
        "Malikic S, Mehrabadi FR, Ciccolella S, et al. (2019). PhISCS: a combinatorial approach "
        "for subperfect tumor phylogeny reconstruction via integrative use of single-cell and bulk "
        "sequencing data. Genome Research 29:1860-1877. doi:10.1101/gr.234435.118"
    )
    needs = ("cells",)
    uses = ("reads", "frequencies", "copy_number", "purity")
    pools_clusters = False

    def unused(self, problem: Problem, options: ModelOptions) -> list[str]:
        names = super().unused(problem, options)
        if options.bulk and (problem.reads or problem.frequencies):
            return names
        bulk = [kind for kind in self.uses if getattr(problem, kind) is not None]
        return [
            *names,
            *bulk,
            *options.model_dump(include={"delta", "vaf_sum"}, exclude_defaults=True),
        ]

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
        return _bid(problem, 80, "and is small enough to prove the best tree")


class CellsMl(_SingleCellMethod):
    name = "cells-ml"
    summary = "A likely tree of single cells by local search, for data too large to prove."
    Options = ModelOptions

    def solve(self, problem: Problem, options: ModelOptions, run: Run) -> Solution:
        from clonekit_phiscs import outline

        return outline.heuristic(problem, options, run)

    def bid(self, problem: Problem) -> Bid:
        return _bid(problem, 75, "too many calls to count on a proof")


def _bid(problem: Problem, rank: int, reason: str) -> Bid:
    """Where most mutations have shallow bulk reads, a method that allows for their noise leads."""
    if problem.reads is not None:
        depth = problem.reads.depth
        if (depth > 0).any(axis=1).mean() > 0.5 and np.median(depth[depth > 0]) < DEEP:
            rank //= 2
    return Bid(rank, f"the input has single cells, {reason}")
