"""Measures of how close two trees are, and the `score` and `compare` commands."""

from collections.abc import Callable

from clonekit import Command, Metric, hookimpl

__all__: list[str] = []


@hookimpl
def register_metrics(register: Callable[[Metric], None]) -> None:
    from clonekit_metrics.metrics import METRICS

    for metric in METRICS:
        register(metric)


@hookimpl
def register_commands(register: Callable[[Command], None]) -> None:
    from clonekit_metrics.commands import compare, score

    register(Command("compare", compare))
    register(Command("score", score))
