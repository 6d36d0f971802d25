"""Why a character is not in the tree."""

import numpy as np

from clonekit.toolkit.arrays import Bools
from clonekit.toolkit.bits import unpack
from clonekit.toolkit.wording import listed
from clonekit_spruce.search.feasibility import CONFLICT_STEPS, TreeFinder, Witness

MAX_LISTED = 6


def why_left_out(finder: TreeFinder, witness: Witness, names: list[str]) -> dict[int, str]:
    """For each character that the tree lacks, the characters in it that it conflicts with."""
    held = np.zeros(len(names), dtype=np.bool_)
    held[witness.characters] = True
    return {c: _reason(finder, witness, held, c, names) for c in np.flatnonzero(~held).tolist()}


def _reason(
    finder: TreeFinder, witness: Witness, held: Bools, character: int, names: list[str]
) -> str:
    instance = finder.instance
    start, end = instance.ranges[character]
    if not instance.usable[start:end].any():
        return "it is in every tumour cell by the purity given, but its copy numbers disagree"
    reachable = np.bitwise_or.reduce(finder.graph[start:end])
    compatible = unpack(reachable, len(finder.graph))
    fits = np.logical_or.reduceat(compatible, instance.ranges[:, 0])
    if rivals := [names[c] for c in np.flatnonzero(held & ~fits).tolist()]:
        return _conflicts_with(rivals)
    if not finder.run.stopped:
        for subproblem in (finder.polyclonal, witness.subproblem):
            together = [character, *witness.characters]
            result = finder.find(subproblem, together, max_steps=10 * CONFLICT_STEPS)
            if isinstance(result, list):
                others = sorted(set(finder.minimal_conflict(subproblem, result)) - {character})
                reason = _conflicts_with([names[c] for c in others])
                reason += " together" if others[1:] else ""
                founder = " under one founder (see --polyclonal)"
                return reason if subproblem.founder is None else reason + founder
    return "the search found no place for it beside the characters in the tree"


def _conflicts_with(names: list[str]) -> str:
    return "conflicts with " + listed(names, MAX_LISTED, last=" and ")
