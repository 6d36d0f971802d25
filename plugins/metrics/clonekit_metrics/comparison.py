"""Running several methods on one Problem, and the record of how they did."""

import os
import sys
from collections.abc import Callable, Mapping
from itertools import combinations_with_replacement
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

import clonekit
from clonekit import InputError, Problem, Progress, Solution

Scores = dict[str, float | None]

AGREEMENT = "Of the pairs of mutations that both methods place, the share that they relate alike."


class Failure(BaseModel):
    """A method that gave no Solution."""

    model_config = ConfigDict(defer_build=True)

    method: str
    status: Literal["unsuitable", "error", "interrupted"]
    message: str


class Comparison(BaseModel):
    """What `comparison.json` holds."""

    model_config = ConfigDict(defer_build=True)

    schema_version: Literal[1] = 1
    solutions: list[Solution] = []
    failures: list[Failure] = []
    agreement: dict[str, Scores] = {}
    """Between each two methods, the measure `pair_agreement`."""
    agreement_note: str = AGREEMENT
    scores: dict[str, Scores] | None = None


def run_methods(
    problem: Problem,
    options: Mapping[str, Mapping[str, Any]],
    progress: Callable[[Progress], None] | None,
) -> tuple[Comparison, bool]:
    """Run each method with its options, and say whether Ctrl-C ended that early."""
    comparison, interrupted = Comparison(), False

    def fail(name: str, status: Any, message: str) -> None:
        comparison.failures.append(Failure(method=name, status=status, message=message))

    for name, values in options.items():
        try:
            if reason := clonekit.registry.methods[name].declines(problem):
                fail(name, "unsuitable", reason)
            elif interrupted:
                raise KeyboardInterrupt
            else:
                solution = clonekit.solve(problem, name, progress=progress, **values)
                comparison.solutions.append(solution)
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
    return comparison, interrupted


def agreement(solutions: list[Solution]) -> dict[str, Scores]:
    """The agreement between each two methods' first trees."""
    table: dict[str, Scores] = {a.method: {b.method: None for b in solutions} for a in solutions}
    for a, b in combinations_with_replacement([s for s in solutions if s.trees], 2):
        share = clonekit.score(a, b, measures=["pair_agreement"])["pair_agreement"]
        table[a.method][b.method] = table[b.method][a.method] = share
    return table
