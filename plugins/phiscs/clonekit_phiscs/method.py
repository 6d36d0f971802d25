"""Three methods on the one model of Malikic et al. 2019. Their numerics load when they solve."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from clonekit import Method, Problem, Run, Solution, UnsuitableInputError, derive
from clonekit.toolkit.ilp import Solver

if TYPE_CHECKING:
    from clonekit_phiscs.model.instance import Instance, Names
    from clonekit_phiscs.search import formula

FIRST_FN = 0.2  # where the estimate of the false-negative rate starts
EXTRA_SECONDS = 0.5  # for weighing the eliminations once time is up


class ModelOptions(Method.Options):
    fp: float = Field(
        default=0.001, ge=0, lt=0.5, description="The false-positive rate; 0 keeps every 1."
    )
    fn: Annotated[float, Field(ge=0, lt=1)] | Literal["auto"] = Field(
        default="auto",
        description="The false-negative rate; 0 keeps every 0. auto: estimate it from the cells.",
    )
    kmax: Annotated[int, Field(ge=0)] | Literal["auto"] = Field(
        default=0,
        description="The most mutations to eliminate for breaking the infinite-sites assumption. "
        "auto: raise it while the gain is 3 standard deviations above an ordinary mutation's.",
    )
    delta: float = Field(
        default=0.2,
        ge=0,
        description="The share by which descendants' VAFs may pass an ancestor's.",
    )
    bulk: bool = Field(
        default=True, description="Hold the tree to the bulk VAFs, if there are any."
    )
    vaf_sum: Literal["triples", "children"] = Field(
        default="triples",
        description="What must fit under a mutation's VAF. triples: any two descendants on "
        "different lineages. children: also all its children together.",
    )

    @model_validator(mode="after")
    def _check_rates(self) -> Self:
        if self.fn != "auto" and self.fp + self.fn >= 1:
            raise ValueError(
                f"With --fp {self.fp:g} and --fn {self.fn:g}, a call is no likelier to be right "
                "than wrong. Give rates that sum to less than 1."
            )
        return self


class ExactOptions(ModelOptions):
    presolve: bool = Field(
        default=True,
        description="Rule out what no best tree has before the solver starts. Without it, the "
        "solver gets the whole model and is far slower.",
    )


class IlpOptions(ExactOptions):
    solver: Solver = "highs"


class _SingleCellMethod(Method):
    model = "genotype likelihood"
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

    def examples(self) -> list[tuple[Problem, dict[str, Any]]]:
        """Calls with enough conflicts for cliques."""
        calls = np.random.default_rng(0).random((20, 6)) < 0.6
        return [(Problem.from_arrays(genotypes=calls), {"fn": 0.3})]


class PhiscsI(_SingleCellMethod):
    name = "phiscs-i"
    summary = "The likeliest tree of single cells, with or without bulk, proved by an ILP."
    Options = IlpOptions

    def solve(self, problem: Problem, options: IlpOptions, run: Run) -> Solution:
        from clonekit_phiscs.search import ilp

        return _solve(
            problem, options, run, partial(ilp.solve, solver=options.solver), options.presolve
        )


class PhiscsB(_SingleCellMethod):
    name = "phiscs-b"
    summary = "The likeliest tree of single cells, with or without bulk, proved by MaxSAT."
    Options = ExactOptions

    def solve(self, problem: Problem, options: ExactOptions, run: Run) -> Solution:
        from clonekit_phiscs.search import maxsat

        solution = _solve(problem, options, run, maxsat.solve, options.presolve)
        return solution.replace(provenance=solution.provenance.replace(solver="glucose4"))


class CellsMl(_SingleCellMethod):
    name = "cells-ml"
    summary = "A likely tree of single cells by local search, for data too large to prove."
    Options = ModelOptions

    def solve(self, problem: Problem, options: ModelOptions, run: Run) -> Solution:
        return _solve(problem, options, run)


def _solve(
    problem: Problem,
    options: ModelOptions,
    run: Run,
    solver: formula.Solver | None = None,
    presolve: bool = True,
) -> Solution:
    """Settle the options, anneal, and then prove the best tree or, without a solver, bound it."""
    from clonekit_phiscs.model.refutation import refutation
    from clonekit_phiscs.search import annealing, estimates, proof
    from clonekit_phiscs.solution import Incumbent

    names, instance = instance_of(problem, options, run)
    if options.kmax != "auto" and (why := refutation(names, instance, run)):
        return Solution(status="infeasible", notes=(why,))

    notes, start = [], None
    if options.fn == "auto":
        run.progress("estimating the false-negative rate")
        instance = replace(instance, fn=estimates.false_negative_rate(instance, run))
        notes.append(f"The false-negative rate was estimated as {instance.fn:g} (--fn).")
    run.progress("annealing")
    if options.kmax == "auto":
        instance, start, why = estimates.rising_kmax(instance, run)
        notes.append(f"kmax was set to {instance.kmax}: {why}.")
    annealer = annealing.Annealer(instance, run)
    best = Incumbent(names, instance, run, notes, instance.least_loss)
    best.update(annealer.briefly(start))

    too_large = not proof.within_reach(instance)
    if solver is None:
        run.progress("bounding")
        best.bound = max(best.bound, proof.quick_bound(instance, best.fit, run))
    elif not (too_large or run.stopped):
        attempt = proof.Proof(instance, best.fit, solver, run, best.update)
        best.bound = max(best.bound, attempt.by_cases() if presolve else attempt.by_solver_alone())
        too_large = attempt.too_large
    if best.has_gap and (solver is None or too_large):
        if solver is not None:
            notes.append("The input is too large to prove: this is the local search's best tree.")
        run.progress("annealing")
        for fit in annealer.at_length(best.fit):
            best.update(fit)

    if not best.fit.valid:
        return best.solution({})
    ending = Run(time_limit=EXTRA_SECONDS) if run.stopped else run
    best.fit, gains = estimates.weigh_eliminations(instance, best.fit, ending)
    return best.solution(gains)


def instance_of(problem: Problem, options: ModelOptions, run: Run) -> tuple[Names, Instance]:
    """A Problem as numbers. Where an option is `auto`, the Instance has a first guess."""
    from clonekit_phiscs.model.instance import Instance, Names
    from clonekit_phiscs.model.lineage_constraints import Bulk

    if problem.cells is None:
        raise UnsuitableInputError("The input has no single cells. Add a genotype matrix.")
    calls = problem.cells.genotypes
    as_bytes = np.ascontiguousarray(calls).view(f"V{calls.shape[1]}").ravel()
    _, first, rows, counts = np.unique(as_bytes, True, True, True)
    vaf = np.zeros((len(problem.mutations), 0))
    if options.bulk and (problem.reads or problem.frequencies):
        vaf = derive.cell_fractions(problem, run)
    measured = np.flatnonzero(~np.isnan(vaf).all(axis=0))
    instance = Instance(
        calls[first],
        counts,
        options.fp,
        FIRST_FN if options.fn == "auto" else options.fn,
        Bulk(vaf[:, measured], options.delta, options.vaf_sum == "children"),
        0 if options.kmax == "auto" else min(options.kmax, len(problem.mutations)),
    )
    samples = tuple(problem.samples[s] for s in measured)
    return Names(problem.mutations, samples, problem.cells, rows), instance
