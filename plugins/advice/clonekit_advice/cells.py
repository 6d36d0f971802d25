"""Single-cell data that are valid, but cannot give a meaningful tree."""

from collections.abc import Iterator

import numpy as np

from clonekit import MISSING, Problem, derive
from clonekit.toolkit.wording import counted, listed

MAX_MISSING = 0.9
MIN_CALLS = 20
"""Fewer say too little to be doubted."""


def warnings(problem: Problem) -> Iterator[str]:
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
    unseen = np.flatnonzero(~present.any(axis=0) & ~derive.measured(problem).any(axis=1))
    if len(unseen):
        yield (
            f"No cell is called for {counted(len(unseen), 'mutation')}, whose place in a tree is "
            f"therefore a guess: {listed([problem.mutations[i] for i in unseen])}."
        )
