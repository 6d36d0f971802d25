"""One run, step by step: load the data, solve, score. Each step has a process of its own."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import clonekit
from clonekit import InputError, Problem, Solution, registry
from clonekit.toolkit.processes import overrun_allowance
from clonekit_bench import warming
from clonekit_bench.identity import package_of
from clonekit_bench.isolation import Outcome, isolated
from clonekit_bench.store import Finished, Record
from clonekit_bench.tasks import Scoring, Task

MIN_SECONDS, MIN_MB = 600, 4096  # for loading and scoring, which are not on trial
MAX_NESTED_DETAILS = 16


class Runner:
    """Does tasks one after another, and keeps the latest data set at hand."""

    def __init__(self, lifeline: int) -> None:
        self._lifeline = lifeline
        self._data: tuple[object, Outcome] = None, Outcome()

    def run(self, task: Task, earlier: Finished | None) -> Finished:
        """Solve and score, or only score what was solved `earlier`."""
        warming.preload("" if task.entrant.program else package_of(_installed_method(task)))
        megabytes = task.memory_limit and max(task.memory_limit, MIN_MB)
        aside = partial(self._apart, seconds=MIN_SECONDS, megabytes=megabytes)
        if self._data[0] != (key := (task.dataset.key, task.dataset.truth_key)):
            self._data = key, aside(task.dataset.load)
        if (data := self._data[1]).fault:
            return Record(status="bad-input", message=data.message), None
        problem, truth = data.value
        record, stored = earlier or self._solve(task, problem)

        record.score_key, record.scores, record.score_notes = task.score_key, {}, ""
        if truth is not None:
            # Each metric has its own limit, twice over if it covers all trees.
            seconds = task.scoring.time_limit * 2 * len(task.scoring.versions)
            seconds = seconds and seconds + MIN_SECONDS
            scored = aside(partial(_score, stored, truth, task.scoring), seconds=seconds)
            record.scores, record.score_notes = scored.value or (
                {},
                f"Not scored: {scored.message}",
            )
        return record, stored

    def _solve(self, task: Task, problem: Problem) -> Finished:
        limit = task.options["time_limit"]
        work = partial(clonekit.solve, problem, task.entrant.solver, **task.options)
        outcome = self._apart(work, limit and limit + overrun_allowance(limit), task.memory_limit)
        record = Record(
            status=outcome.fault or "",
            message=outcome.message,
            seconds=round(outcome.seconds, 4),
            cpu_seconds=round(outcome.cpu_seconds, 4),
            compile_seconds=round(outcome.compile_seconds, 2),
            peak_mb=round(outcome.peak_mb, 1),
        )
        if outcome.fault:
            return record, None
        solution: Solution = outcome.value
        out_of_time = solution.status == "unknown" and solution.provenance.stopped_by
        record.status = "timeout" if out_of_time else solution.status
        record.message = "" if solution.trees else next(iter(solution.notes), "")
        record.facts = _facts(solution)
        return record, solution.model_dump_json().encode() + b"\n"

    def _apart(self, work: Callable[[], Any], seconds: float, megabytes: float) -> Outcome:
        outcome = isolated(work, seconds, megabytes, self._lifeline)
        if outcome.killed_from_outside:  # most likely no fault of its own
            outcome = isolated(work, seconds, megabytes, self._lifeline)
        warming.keep(outcome.loaded)
        return outcome


def _installed_method(task: Task) -> clonekit.Method:
    """A worker elsewhere must have the release that the results will be filed under."""
    name, wanted = task.entrant.method, task.entrant.version.rpartition(" ")[0]
    if (found := " ".join(registry.methods.origin(name))) != wanted:
        raise InputError(f"It has {name} from {found}, not from {wanted}.")
    return registry.methods[name]


def _score(
    stored: bytes | None, truth: Solution, scoring: Scoring
) -> tuple[dict[str, float | None], str]:
    """The scores, and why any is missing. A failed run has left every mutation out."""
    solution = Solution.from_json(stored) if stored else Solution(status="unknown")
    score = partial(clonekit.score, solution, truth, time_limit=scoring.time_limit)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        scores = score(measures=set(scoring.measures) - set(scoring.over_trees))
        scores |= score(measures=scoring.over_trees, all_trees=True)
    return scores, " ".join(str(w.message) for w in caught if w.category is UserWarning)


def _facts(solution: Solution) -> dict[str, Any]:
    tree = solution.trees[0] if solution.trees else None
    placed = len(tree.mutations) if tree else 0
    return {
        "stopped_by": solution.provenance.stopped_by,
        "objective": solution.objective,
        "bound": solution.bound,
        "tree_count": solution.tree_count,
        "tree_count_exact": solution.tree_count_exact,
        "tree_clones": len(tree.nodes) - 1 if tree else None,
        "input_mutations": placed + len(solution.excluded),
        "mutations_placed": placed,
        **dict(_numbers(solution.details, "details")),
    }


def _numbers(details: Mapping[str, object], prefix: str) -> Iterator[tuple[str, float]]:
    """The numeric entries. A long or two-way table, such as one by edge, stays in the Solution."""
    for key, value in details.items():
        if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
            yield f"{prefix}.{key}", value
        elif isinstance(value, dict) and len(value) <= MAX_NESTED_DETAILS:
            flat = {name: entry for name, entry in value.items() if not isinstance(entry, dict)}
            yield from _numbers(flat, f"{prefix}.{key}")
