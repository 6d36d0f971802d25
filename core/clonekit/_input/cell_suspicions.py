"""Single-cell data that are valid, but cannot give a meaningful tree."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clonekit._input.filters import is_measured
from clonekit._model.evidence import MISSING
from clonekit._model.problem import Problem
from clonekit._model.wording import counted, listed

MAX_MISSING = 0.9
MIN_CALLS = 20
"""Fewer say too little to be doubted."""
MIN_SHARED = 0.2
"""Of a sample's mutations, the share that other samples of the patient should have too."""


def cell_suspicions(problem: Problem) -> Iterator[str]:
    if problem.cells is None or problem.cells.genotypes.size < MIN_CALLS:
        return
    calls = problem.cells.genotypes
    present, missing = calls == 1, calls == MISSING
    if not (calls == 0).any() and missing.any():
        yield (
            f"{missing.mean():.1%} of the cells' calls are missing and none is absent, so a tree "
            "from them means nothing. Check that the file gives 0 for absent and 3 for missing."
        )
    elif missing.mean() > MAX_MISSING:
        yield f"{missing.mean():.1%} of the cells' calls are missing, so a tree rests on very few."
    unseen = np.flatnonzero(~present.any(axis=0) & ~is_measured(problem).any(axis=1))
    if len(unseen):
        yield (
            f"No cell is called for {counted(len(unseen), 'mutation')}, whose place in a tree is "
            f"therefore a guess: {listed([problem.mutations[i] for i in unseen])}."
        )
    yield from _strangers(problem.cells.sample or (), ~missing)


def _strangers(samples: tuple[str, ...], measured: NDArray[np.bool_]) -> Iterator[str]:
    names, index = np.unique(samples, return_inverse=True)
    if len(names) < 2:
        return
    sites = np.array([measured[index == k].any(axis=0) for k in range(len(names))])
    shared = (sites & (sites.sum(axis=0) > 1)).sum(axis=1)
    if len(strangers := names[shared < MIN_SHARED * sites.sum(axis=1)]):
        yield (
            f"The cells of {listed(strangers.tolist())} were measured at few of the other samples' "
            "mutations. Check that all are from one patient, and list the same variants."
        )
