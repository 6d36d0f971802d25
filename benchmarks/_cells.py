"""What the two benchmarks of `cell-clones` share."""

import os
from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import Any

import numpy as np

import clonekit
from benchmarks.common import apart
from tests.cells.published import right_pairs

MEASURES = ["pairs", "placed", "support", "copy-changes"]
Scores = Mapping[str, float | None]


def simulate(model: str, seed: int, **settings: Any) -> clonekit.Simulation:
    simulator = clonekit.registry.simulators[model]
    return simulator.simulate(simulator.Options(**settings), np.random.default_rng(seed))


def solve(
    problem: clonekit.Problem, method: str = "cell-clones", **options: Any
) -> tuple[clonekit.Solution, float]:
    """A Solution and its CPU seconds, those of outside programs included."""
    before = sum(os.times()[:4])
    solution = clonekit.solve(problem, method, **options)
    return solution, sum(os.times()[:4]) - before


def warm_up() -> None:
    """Load the compiled code, which is no part of any figure."""
    solve(simulate("panel", 0, cells=50).problem)


def scored(solution: clonekit.Solution, truth: clonekit.Solution, seconds: float) -> Scores:
    scores = clonekit.score(solution, truth, measures=MEASURES)
    scores = {**scores, "pairs": right_pairs(scores)}
    nodes = solution.trees[0].nodes
    lost = sum(len(node.lost) for node in nodes)
    return {**scores, "clones": len(nodes) - 1, "lost": lost, "seconds": seconds}


def in_fresh_process(model: str, settings: Mapping[str, Any]) -> tuple[Scores, float]:
    """The scores on one simulated tumour, and the peak MB, the simulator's included."""
    return apart(_simulate_and_solve, model, settings)


def _simulate_and_solve(model: str, settings: Mapping[str, Any]) -> Scores:
    warm_up()
    tumour = simulate(model, 1, **settings)
    solution, seconds = solve(tumour.problem)
    return scored(solution, tumour.truth, seconds)


def means(runs: Iterable[Scores], **digits: int) -> list[str]:
    """The mean of each measure named, over the runs that have it, to so many digits."""
    runs = list(runs)
    values = {name: [run[name] for run in runs if run[name] is not None] for name in digits}
    return [f"{fmean(own):.{digits[name]}f}" if own else "" for name, own in values.items()]
