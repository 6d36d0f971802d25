"""Scoring an estimate against the truth, with every installed metric."""

from clonekit._registry import registry
from clonekit._run import Run
from clonekit._solution import Solution


def score(estimate: Solution, truth: Solution) -> dict[str, float | None]:
    """Every measure of `estimate` against `truth`; None where one is undefined."""
    scores: dict[str, float | None] = {}
    for metric in registry.metrics.values():
        scores |= metric.measure(estimate, truth, Run())
    return scores
