"""Samples as time points."""

import warnings
from dataclasses import replace

import numpy as np

from clonekit import Problem
from clonekit.toolkit.wording import listed
from clonekit_export.clones import Clones


def in_time(clones: Clones, problem: Problem | None, tool: str) -> tuple[Clones, list[float]]:
    """A column for each time, earliest first, and those times. Without times, nothing changes.

    Samples of one time are averaged. One without a time or without reads has no place.
    """
    given = {each.sample: each.time for each in problem.specimens} if problem else {}
    if problem and problem.reads:
        read = problem.reads.total.max(axis=0, initial=0) > 0
        given |= {name: None for name, has in zip(problem.samples, read, strict=True) if not has}
    moments: dict[float, list[int]] = {}
    for s, name in enumerate(clones.samples):
        if (time := given.get(name)) is not None:
            moments.setdefault(time, []).append(s)
    if len(times := sorted(moments)) < 2:
        return clones, []
    if rest := [name for name in clones.samples if given.get(name) is None]:
        warnings.warn(f"{tool} leaves out {listed(rest)}: no time, or no reads.", stacklevel=2)
    usage = np.column_stack([clones.usage[:, moments[time]].mean(axis=1) for time in times])
    names = tuple("+".join(clones.samples[s] for s in moments[time]) for time in times)
    return replace(clones, usage=usage, samples=names), times
