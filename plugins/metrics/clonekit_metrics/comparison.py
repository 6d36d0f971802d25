"""Running several methods on one Problem."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import clonekit
from clonekit import InputError, Method, Problem, Progress, Solution
from clonekit.store import Comparison, Failure, Scores
from clonekit.toolkit import batch
from clonekit.toolkit.processes import overrun_allowance

SPARE_SECONDS = 20  # past its allowance; checking and sending a large Solution takes a while

Entrant = tuple[Method, dict[str, Any]]
"""A method and its options."""


def run_methods(
    problem: Problem, entrants: Sequence[Entrant], progress: Callable[[Progress], None] | None
) -> tuple[Comparison, bool]:
    """Run each method in turn, and say whether Ctrl-C ended that early."""
    tasks = [_task(problem, method, options) for method, options in entrants]
    stopped = batch.Outcome(fault="interrupted", message="stopped by Ctrl-C")
    outcomes, interrupted = {task.name: stopped for task in tasks}, True
    with suppress(KeyboardInterrupt):
        for task, outcome in batch.run(tasks, workers=1, progress=progress, wind_down=True):
            outcomes[task.name] = outcome
            if outcome.value and outcome.value.provenance.stopped_by == "interrupt":
                raise KeyboardInterrupt
        interrupted = False
    solutions = [outcome.value for outcome in outcomes.values() if not outcome.fault]
    failures = [
        Failure(method=name, status="crash" if f in ("timeout", "memory") else f, message=o.message)
        for name, o in outcomes.items()
        if (f := o.fault)
    ]
    return Comparison(solutions=solutions, failures=failures), interrupted


def _task(problem: Problem, method: Method, options: dict[str, Any]) -> batch.Task:
    limit = float(options["time_limit"])
    patience = limit and limit + overrun_allowance(limit) + SPARE_SECONDS
    return batch.Task(method.name, partial(_solve, problem, method, options), patience)


def _solve(problem: Problem, method: Method, options: dict[str, Any]) -> Solution:
    if reason := method.declines(problem):
        raise InputError(reason)
    return clonekit.solve(problem, method, progress=batch.report, **options)


def agreement(solutions: Sequence[Solution]) -> dict[str, Scores]:
    """The agreement between each two methods' first trees."""
    table: dict[str, Scores] = {a.method: {b.method: None for b in solutions} for a in solutions}
    for a, b in combinations_with_replacement([s for s in solutions if s.trees], 2):
        share = clonekit.score(a, b, measures=["pair_agreement"])["pair_agreement"]
        table[a.method][b.method] = table[b.method][a.method] = share
    return table
