"""Which of one tumour's drivers are truncal."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Annotated

import numpy as np

from clonekit import Analysis, Finding, Problem, Refers, Run, Solution, draws
from clonekit.summary import Summary, percent
from clonekit.toolkit.arrays import Bools, Floats
from clonekit.toolkit.wording import listed

LIKELY = 0.9
"""A mutation is in doubt unless it is truncal, or is not, with this probability."""
MAX_NAMES = 12

_Named = Annotated[tuple[str, ...], Refers("mutation")]


class DriverCalls(Finding):
    """The user's drivers, by where they arose."""

    truncal: _Named
    subclonal: _Named
    in_doubt: _Named
    left_out: _Named
    """Those that are not in the tree."""
    probability: dict[str, float]
    """For each driver in the tree, that of being truncal."""

    def headline(self, summary: Summary) -> list[str]:
        label = self.labels(summary)
        doubts = [f"{label[m]} ({percent(self.probability[m])} truncal)" for m in self.in_doubt]
        groups = {
            "Truncal driver{}": [label[name] for name in self.truncal],
            "Subclonal driver{}": [label[name] for name in self.subclonal],
            "Driver{} in doubt": doubts,
            "Driver{} left out of the tree": [label[name] for name in self.left_out],
        }
        return [
            f"{title.format('s' * (len(names) > 1))}: {listed(names, MAX_NAMES, last=' and ')}."
            for title, names in groups.items()
            if names
        ] or [_without_drivers(summary.problem)]

    def labels(self, summary: Summary) -> dict[str, str]:
        """Each driver's label, and its own name too if another has that label."""
        labels = {name: summary.label(name) for name in (*self.probability, *self.left_out)}
        times = Counter(labels.values())
        return {
            name: f"{label} at {name}" if times[label] > 1 and label != name else label
            for name, label in labels.items()
        }


class Drivers(Analysis):
    name = "drivers"
    summary = "Which of the genes or mutations of --drivers are truncal, subclonal or in doubt."
    Finding = DriverCalls

    def declines(self, solution: Solution, problem: Problem) -> str | None:
        return "needs --drivers" if marked(problem) is None else None

    def analyse(
        self, solution: Solution, problem: Problem, options: object, run: Run
    ) -> DriverCalls:
        drivers, in_tree = marked(problem) or [], set(solution.trees[0].mutations)
        placed = [name for name in drivers if name in in_tree]
        chance = truncal_probability(solution, placed)
        is_truncal, is_subclonal = sure(chance)
        return DriverCalls(
            truncal=tuple(compress(placed, is_truncal)),
            subclonal=tuple(compress(placed, is_subclonal)),
            in_doubt=tuple(compress(placed, ~is_truncal & ~is_subclonal)),
            left_out=tuple(name for name in drivers if name not in in_tree),
            probability=dict(zip(placed, chance.tolist(), strict=True)),
        )


def _without_drivers(problem: Problem | None) -> str:
    """A driver may have been filtered out, or go unrecognised."""
    unnamed = " The input gives no genes." * bool(problem and not problem.genes())
    return f"No mutation in the tree is known to be a driver.{unnamed}"


def marked(problem: Problem) -> list[str] | None:
    """A Problem's drivers; None if nobody has said which they are."""
    if problem.loci is None or problem.loci.driver is None:
        return None
    return list(compress(problem.mutations, problem.loci.driver == 1))


def sure(chance: Floats) -> tuple[Bools, Bools]:
    """Which truncal probabilities are called truncal, and which subclonal."""
    return chance >= LIKELY, 1 - chance >= LIKELY - 1e-9


def truncal_probability(solution: Solution, names: Sequence[str]) -> Floats:
    """As the method calls it, or else as its draws have it."""
    calls = solution.calls
    called = dict(zip(calls.mutations, calls.truncal.tolist(), strict=True)) if calls else {}
    chance = np.array([called.get(name, np.nan) for name in names], dtype=np.float64)
    if np.isnan(chance).any():
        return np.where(np.isnan(chance), draws.truncal(draws.of(solution), names), chance)
    return chance
