"""Running several methods on one Problem."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import Any

import clonekit
from clonekit import InputError, Problem, Progress, Solution
from clonekit.store import Comparison, Failure, Scores


def run_methods(
    problem: Problem,
    options: Mapping[str, Mapping[str, Any]],
    progress: Callable[[Progress], None] | None,
) -> tuple[Comparison, bool]:
    """Run each method with its options, and say whether Ctrl-C ended that early."""
    solutions, failures, interrupted = [], [], False

    def fail(name: str, status: Any, message: str) -> None:
        failures.append(Failure(method=name, status=status, message=message))

    for name, values in options.items():
        try:
            if reason := clonekit.registry.methods[name].declines(problem):
                fail(name, "unsuitable", reason)
            elif interrupted:
                raise KeyboardInterrupt
            else:
                solution = clonekit.solve(problem, name, progress=progress, **values)
                solutions.append(solution)
                interrupted = solution.provenance.stopped_by == "interrupt"
        except KeyboardInterrupt:
            interrupted = True
            fail(name, "interrupted", "stopped by Ctrl-C")
        except InputError as error:
            fail(name, "unsuitable", str(error))
        except (Exception, SystemExit) as error:
            if os.environ.get("CLONEKIT_DEBUG"):
                sys.excepthook(type(error), error, error.__traceback__)
            fail(name, "error", f"{type(error).__name__}: {error}")
    return Comparison(solutions=solutions, failures=failures), interrupted


def agreement(solutions: Sequence[Solution]) -> dict[str, Scores]:
    """The agreement between each two methods' first trees."""
    table: dict[str, Scores] = {a.method: {b.method: None for b in solutions} for a in solutions}
    for a, b in combinations_with_replacement([s for s in solutions if s.trees], 2):
        share = clonekit.score(a, b, measures=["pair_agreement"])["pair_agreement"]
        table[a.method][b.method] = table[b.method][a.method] = share
    return table
