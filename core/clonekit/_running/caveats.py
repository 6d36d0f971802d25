"""What the runner tells the user about a method's Solution: how far its claims reach."""

from clonekit._model.evidence import Exclusion
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._model.wording import counted, listed
from clonekit._plugins.method import Method, RunOptions
from clonekit._running.verify import broken_constraints


def completed(solution: Solution, problem: Problem) -> Solution:
    """Fill in what follows from the rest: the count, and without a tree, every exclusion."""
    if solution.trees:
        count = 1 if solution.tree_count is None else solution.tree_count
        return solution.model_copy(update={"tree_count": count})
    proved = solution.status == "infeasible"
    fitted = "clusters" if solution.given_clusters else "data"
    reason = f"no tree fits the {fitted}" if proved else "no tree was found before the run ended"
    advice = "No tree was found before the run ended. Give it a longer --time-limit."
    named = {gone.mutation for gone in solution.excluded}
    rest = (Exclusion(mutation=m, reason=reason) for m in problem.mutations if m not in named)
    return solution.model_copy(
        update={
            "tree_count": 0,
            "tree_count_exact": proved,
            "excluded": (*solution.excluded, *rest),
            "notes": solution.notes or (("No tree fits the data.",) if proved else (advice,)),
        }
    )


def given_clusters(solution: Solution, count: int) -> Solution:
    """With its claims tied to the `count` clusters that the run made."""
    notes, made = solution.notes, f"the {counted(count, 'cluster')} that this run made"
    if solution.status == "infeasible":
        why = (
            f"No tree fits, given {made}. The mutations themselves may fit one: try --cluster none."
        )
        notes = (why, *notes)
    elif solution.status == "optimal" or solution.bound is not None or solution.tree_count_exact:
        notes += (
            f"What is proved or counted holds given {made}; --cluster none works on the mutations "
            "themselves.",
        )
    return solution.model_copy(update={"given_clusters": count, "notes": notes})


def unproved(solution: Solution) -> Solution:
    """Without its claims, which were proved only for unfinished clusters."""
    note = "The run ended before clustering did, so nothing is proved. Raise --time-limit."
    if not solution.trees:  # its notes and reasons blame the data
        return Solution(status="unknown", notes=(note,), provenance=solution.provenance)
    claims = {"status": "feasible", "bound": None, "tree_count_exact": False}
    return solution.model_copy(update={**claims, "notes": (*solution.notes, note)})


def against_input(
    solution: Solution, problem: Problem, method: Method, options: RunOptions, foreign: list[str]
) -> Solution:
    """With a note on what was given and went unused, and on what the first tree contradicts.

    `foreign` are options that were set, and that this method does not have.
    """
    unused = tuple(dict.fromkeys([*method.unused(problem, options), *foreign]))
    notes = list(solution.notes)
    flags = [name for name in unused if name in (*type(options).model_fields, *foreign)]
    if evidence := [name.replace("_", " ") for name in unused if name not in flags]:
        notes.append(f"{method.name} did not use the input's {listed(evidence, 9, last=' or ')}.")
    notes += [f"--{name.replace('_', '-')} had no effect on this run." for name in flags]
    if solution.trees and (broken := broken_constraints(solution.trees[0], problem)):
        notes.append(
            f"The tree breaks {len(broken):,} of the {len(problem.constraints):,} constraints, "
            f"first the {broken[0].kind} with {listed(broken[0].mutations)}."
        )
    return solution.model_copy(update={"unused": unused, "notes": tuple(notes)})
