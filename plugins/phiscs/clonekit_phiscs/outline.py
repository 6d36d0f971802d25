"""The steps of a run: settle the rates, anneal, bound or prove, and report."""

import math
from dataclasses import replace

from clonekit import Problem, Provenance, Run, Solution
from clonekit_phiscs import estimates, translation
from clonekit_phiscs.formula import Solver
from clonekit_phiscs.instance import Fit, Instance
from clonekit_phiscs.options import ExactOptions, ModelOptions
from clonekit_phiscs.proof import Proof, quick_bound, within_reach
from clonekit_phiscs.refutation import refutation
from clonekit_phiscs.search import Search

AFTERWARDS = 0.5  # seconds for weighing the eliminations once time is up


def heuristic(problem: Problem, options: ModelOptions, run: Run) -> Solution:
    """Anneal, and stop early if a bound shows that no tree is better."""
    names, instance = translation.Names.and_instance(problem, options, run)
    if options.kmax != "auto" and (why := refutation(names, instance, run)):
        return Solution(status="infeasible", notes=(why,))
    job = _Job(names, instance, options, run)
    run.progress("bounding")
    job.bound = max(job.bound, quick_bound(job.instance, job.best, run))
    if job.bound < job.best.loss - translation.PROVED:
        job.anneal_at_length()
    return job.finish()


def exact(problem: Problem, options: ExactOptions, run: Run, solver: Solver) -> Solution:
    """Anneal for a start, then prove that it is best or find the tree that is."""
    names, instance = translation.Names.and_instance(problem, options, run)
    if options.kmax != "auto" and (why := refutation(names, instance, run)):
        return Solution(status="infeasible", notes=(why,))
    job = _Job(names, instance, options, run)
    too_large = not within_reach(job.instance)
    if not (too_large or run.stopped):
        proof = Proof(job.instance, job.best, solver, run, job.keep)
        job.bound = max(
            job.bound, proof.by_cases() if options.presolve else proof.by_solver_alone()
        )
        too_large = proof.too_large
    if too_large and job.bound < job.best.loss - translation.PROVED:
        job.notes.append("The input is too large to prove: this is the local search's best tree.")
        job.anneal_at_length()
    return job.finish()


class _Job:
    """A run's instance, with every `auto` settled, and its best tree and bound so far."""

    def __init__(
        self, names: translation.Names, instance: Instance, options: ModelOptions, run: Run
    ) -> None:
        self.names, self.run, self.notes = names, run, list[str]()
        if options.fn == "auto":
            run.progress("estimating the false-negative rate")
            instance = replace(instance, fn=estimates.false_negative_rate(instance, run))
            self.notes.append(f"The false-negative rate was estimated as {instance.fn:g} (--fn).")
        run.progress("annealing")
        start = None
        if options.kmax == "auto":
            instance, start, why = estimates.rising_kmax(instance, run)
            self.notes.append(f"kmax was set to {instance.kmax}: {why}.")
        self.instance, self._search = instance, Search(instance, run)
        self.bound = instance.least_loss
        self.keep(self._search.briefly(start))

    def keep(self, fit: Fit) -> None:
        self.best = fit
        if fit.valid:
            self.run.offer(self._completed(self._solution(fit)))

    def anneal_at_length(self) -> None:
        self.run.progress("annealing")
        for fit in self._search.at_length(self.best):
            self.keep(fit)

    def finish(self) -> Solution:
        if not self.best.valid:
            proved = self.bound == math.inf
            return self._completed(
                translation.no_solution(self.names, self.instance, self.best, proved=proved)
            )
        run = Run(time_limit=AFTERWARDS) if self.run.stopped else self.run
        return self._completed(
            self._solution(*estimates.weigh_eliminations(self.instance, self.best, run))
        )

    def _solution(self, fit: Fit, gains: dict[int, float] | None = None) -> Solution:
        return translation.solution(self.names, self.instance, fit, self.bound, gains)

    def _completed(self, solution: Solution) -> Solution:
        settled = Provenance(options={"fn": self.instance.fn, "kmax": self.instance.kmax})
        notes = (*solution.notes, *self.notes)
        return solution.model_copy(update={"notes": notes, "provenance": settled})
