"""Sharing work out over stages and threads, so that the trees depend on the seed alone."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from clonekit import Run
from clonekit.toolkit.threads import in_order
from clonekit_likelihood.model.sites import CloneData

T = TypeVar("T")

GRACE = 0.25  # of a phase's time, before the clock starts to hurry it


def budget(steps: Mapping[int, int], data: CloneData) -> float:
    """Steps for this many clones, between those listed; fewer where many samples make each dear."""
    return interpolated(steps, len(data.sizes)) * min(1, (10 / len(data.sites)) ** 0.5)


def interpolated(table: Mapping[int, int], size: int) -> float:
    """On logarithmic scales."""
    return float(np.exp(np.interp(np.log(size), np.log(list(table)), np.log(list(table.values())))))


def stages(count: int, run: Run) -> Iterator[int]:
    """0 to count - 1. If time runs short some are skipped, so that the last are still reached."""
    allowed, stage = run.remaining, 0
    while stage < count and not run.stopped:
        yield stage
        stage += 1
        if 0 < allowed < np.inf:
            due = int(count * (1 - run.remaining / allowed - GRACE) / (0.95 - GRACE))
            if stage < min(due, count - 1):
                run.cut_short()
                stage = min(due, count - 1)


def seeds(count: int, run: Run) -> list[int]:
    return [int(value) for value in run.rng.integers(2**32, size=count)]


def spread(function: Callable[..., T], calls: Iterable[tuple[Any, ...]], run: Run) -> list[T]:
    """The function's result for each tuple of arguments, on the run's threads."""
    return list(in_order(lambda arguments: function(*arguments), calls, run.threads))
