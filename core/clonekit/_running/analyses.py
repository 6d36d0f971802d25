"""Running analyses on a Solution."""

from typing import Any

from clonekit._input.spelling import spell_out
from clonekit._model.errors import InputError, MethodError, UnsuitableInputError
from clonekit._model.findings import CloneCalls
from clonekit._model.problem import Problem, with_wide_counts
from clonekit._model.solution import Solution
from clonekit._plugins.analysis import Analysis
from clonekit._plugins.registry import registry
from clonekit._plugins.run import Run
from clonekit._running import pooling
from clonekit._running.declarations import undeclared
from clonekit._running.supervisor import supervise


def analyse(
    solution: Solution, problem: Problem | None, analysis: str | Analysis, **options: Any
) -> Solution:
    """Run an analysis on a Solution.

    Parameters
    ----------
    solution : Solution
        Of any method, or read from another tool's tree.
    problem : Problem or None
        The input that was solved, if it is at hand.
    analysis : str or Analysis
        A name in `registry.analyses`, or an Analysis.
    **options
        The analysis's own options (`clonekit analyse NAME --help`).

    Returns
    -------
    Solution
        With the finding in `findings`, in place of any earlier one of that name.

    Raises
    ------
    InputError
        For an unknown analysis or a bad option; UnsuitableInputError if it cannot use this.
    MethodError
        If the analysis returns an invalid finding.
    """
    chosen = registry.analyses[analysis] if isinstance(analysis, str) else analysis
    parsed = chosen.Options.parse(options)
    if not solution.trees:
        raise InputError("This Solution has no tree to analyse. Its notes say why; solve again.")
    if problem is None:
        names = [*solution.trees[0].mutations, *(gone.mutation for gone in solution.excluded)]
        problem = Problem(mutations=tuple(dict.fromkeys(names)), samples=solution.samples)
    problem = with_wide_counts(problem)
    if reason := chosen.declines(solution, problem):
        raise UnsuitableInputError(
            f"The analysis {chosen.name} {reason}. Give input files that have what it needs."
        )
    return _with_finding(solution, problem, chosen, parsed, Run(seed=solution.provenance.seed or 0))


def with_analyses(solution: Solution, problem: Problem, run: Run, grace: float) -> Solution:
    """With each automatic analysis that does not decline. One that fails or is late is a note."""

    def note(sentence: str) -> None:
        nonlocal solution
        solution = solution.model_copy(update={"notes": (*solution.notes, sentence)})

    def work() -> bool:
        nonlocal solution
        for analysis in due.copy():
            try:
                if not analysis.declines(solution, problem):
                    solution = _with_finding(solution, problem, analysis, analysis.Options(), run)
            except Exception as error:  # a tree must not be lost to what is asked of it
                note(f"The analysis {analysis.name} failed: {str(error).rstrip('.')}.")
            due.remove(analysis)
        return True

    due = [each for each in registry.analyses.values() if each.automatic and solution.trees]
    if due and not supervise(work, run, grace):
        for analysis in [each for each in due if not each.declines(solution, problem)]:
            note(f"The run ended before the analysis {analysis.name}: see `clonekit analyse`.")
    return solution


def _with_finding(
    solution: Solution, problem: Problem, analysis: Analysis, options: Any, run: Run
) -> Solution:
    findings = {name: each for name, each in solution.findings.items() if name != analysis.name}
    changes: dict[str, Any] = {"findings": findings}
    if (finding := analysis.analyse(solution, problem, options, run)) is None:
        return solution.model_copy(update=changes)
    if not isinstance(finding, analysis.Finding):
        raise MethodError(f"{analysis.name} returned {type(finding).__name__}, not its Finding.")
    if problem.clusters:
        finding = spell_out(finding, pooling.members_by_cluster(problem), {})
    if fault := next(undeclared(finding, solution, problem), None):
        raise MethodError(f"{analysis.name} returned an invalid finding: {fault}.")
    try:
        finding = analysis.Finding.from_json(finding.model_dump_json(), "Its finding")
    except InputError as error:
        raise MethodError(f"{analysis.name} returned what cannot be stored. {error}") from None
    findings[analysis.name] = finding
    if isinstance(finding, CloneCalls) and solution.calls:
        changes["calls"] = solution.calls.replace(clonality=finding.of_mutations(solution))
    return solution.model_copy(update=changes)
