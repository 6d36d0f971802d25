"""Why a character is not in the tree."""

import numpy as np
from numpy.typing import NDArray

from clonekit_spruce.fitting import BLAME_STEPS, Fit, Fitter, Start
from clonekit_spruce.instance import packed, unpacked
from clonekit_spruce.wording import listing


def why_left_out(fitter: Fitter, fit: Fit, names: list[str]) -> dict[int, str]:
    """For each character that the tree lacks, the characters in it that it conflicts with."""
    held = np.zeros(len(names), dtype=np.bool_)
    held[fit.characters] = True
    return {c: _reason(fitter, fit, held, c, names) for c in np.flatnonzero(~held).tolist()}


def _reason(
    fitter: Fitter, fit: Fit, held: NDArray[np.bool_], character: int, names: list[str]
) -> str:
    instance = fitter.instance
    start, end = instance.ranges[character]
    if not instance.usable[start:end].any():
        return "it is in every tumour cell by the purity given, but its copy numbers disagree"
    reachable = np.bitwise_or.reduce(fitter.graph[start:end])
    alive = unpacked(reachable, len(fitter.graph))
    fits = np.logical_or.reduceat(alive, instance.ranges[:, 0])
    if rivals := [names[c] for c in np.flatnonzero(held & ~fits).tolist()]:
        return f"conflicts with {listing(rivals)}"
    if not fitter.run.stopped:
        for begin in (Start(None, packed(instance.usable)), fit.start):
            result = fitter.fit(begin, [character, *fit.characters], most_steps=10 * BLAME_STEPS)
            if isinstance(result, list):
                culprits = set(fitter.blame(begin, result)) - {character}
                return _joint_conflict([names[c] for c in sorted(culprits)], begin)
    return "the search found no place for it beside the characters in the tree"


def _joint_conflict(names: list[str], start: Start) -> str:
    reason = f"conflicts with {listing(names)}{' together' if names[1:] else ''}"
    return reason if start.founder is None else f"{reason} under one founder (see --polyclonal)"
