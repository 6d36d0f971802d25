"""Running several methods on one Problem."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import clonekit
from clonekit import InputError, Method, MethodError, Problem, Progress, Solution
from clonekit.store import Comparison, Failure, Scores
from clonekit.toolkit.processes import Child, CrashError, overrun_allowance

SILENT_SECONDS = 20  # past its allowance; checking and sending a large Solution takes a while

Entrant = tuple[Method, dict[str, Any]]
"""A method and its options."""


def run_methods(
    problem: Problem, entrants: Sequence[Entrant], progress: Callable[[Progress], None] | None
) -> tuple[Comparison, bool]:
    """Run each method, and say whether Ctrl-C ended that early.

    They take turns in one child process, and so load their libraries once. If a method takes that
    process down, the rest go on in another.
    """
    runs = _Runs(entrants, progress)
    while runs.waiting and not runs.interrupted:
        runs.follow(problem)
    outcomes = [*runs.outcomes, *(_interrupted(method) for method, _ in runs.waiting)]
    solutions = [outcome for outcome in outcomes if isinstance(outcome, Solution)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    return Comparison(solutions=solutions, failures=failures), runs.interrupted


class _Runs:
    """The parent's side."""

    def __init__(
        self, entrants: Sequence[Entrant], progress: Callable[[Progress], None] | None
    ) -> None:
        self.waiting = list(entrants)
        self.outcomes: list[Solution | Failure] = []
        self.interrupted = False
        self._progress = progress

    def follow(self, problem: Problem) -> None:
        """Collect one child's outcomes, until it is done, dead or interrupted."""
        with Child(partial(_solve_each, problem, list(self.waiting))) as child:
            while self.waiting and not self.interrupted:
                method, options = self.waiting[0]
                try:
                    outcome = self._outcome(child, options["time_limit"])
                except KeyboardInterrupt:  # the second
                    return
                except (CrashError, TimeoutError) as error:
                    outcome = Failure(method=method.name, status="crash", message=str(error))
                self.outcomes.append(outcome)
                del self.waiting[0]
                if isinstance(outcome, Solution):
                    self.interrupted |= outcome.provenance.stopped_by == "interrupt"
                elif outcome.status == "crash":
                    return

    def _outcome(self, child: Child, time_limit: Any) -> Solution | Failure:
        limit, heard = float(time_limit), time.monotonic()
        patience = limit + overrun_allowance(limit) + SILENT_SECONDS
        while not limit or time.monotonic() < heard + patience:
            try:
                message = child.receive()
                if isinstance(message, Solution | Failure):
                    return message
                if message:
                    heard = time.monotonic() - message.seconds
                    if self._progress:
                        self._progress(message)
            except KeyboardInterrupt:
                if self.interrupted:
                    raise
                self.interrupted = True
                child.interrupt()
        raise TimeoutError("Its process stopped answering, and was killed.")


def _solve_each(problem: Problem, entrants: Sequence[Entrant], send: Callable[[Any], None]) -> None:
    for method, options in entrants:
        failure = partial(Failure, method=method.name)
        try:
            if reason := method.declines(problem):
                send(failure(status="unsuitable", message=reason))
            else:
                send(clonekit.solve(problem, method, progress=send, **options))
        except KeyboardInterrupt:
            send(_interrupted(method))
        except (Exception, SystemExit) as error:
            if isinstance(error, InputError) and not isinstance(error, MethodError):
                send(failure(status="unsuitable", message=str(error)))
                continue
            if os.environ.get("CLONEKIT_DEBUG"):
                sys.excepthook(type(error), error, error.__traceback__)
            kind = "" if isinstance(error, MethodError) else f"{type(error).__name__}: "
            send(failure(status="error", message=f"{kind}{error}"))


def _interrupted(method: Method) -> Failure:
    return Failure(method=method.name, status="interrupted", message="stopped by Ctrl-C")


def agreement(solutions: Sequence[Solution]) -> dict[str, Scores]:
    """The agreement between each two methods' first trees."""
    table: dict[str, Scores] = {a.method: {b.method: None for b in solutions} for a in solutions}
    for a, b in combinations_with_replacement([s for s in solutions if s.trees], 2):
        share = clonekit.score(a, b, measures=["pair_agreement"])["pair_agreement"]
        table[a.method][b.method] = table[b.method][a.method] = share
    return table
