"""From the cells' copy-number profiles to markers, and the losses that each marker allows."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from clonekit import MISSING, AllowedLoss, Cells, Problem, Run
from clonekit.toolkit.arrays import Bools
from clonekit_cells.model.states import States

UNCHANGED_PROFILE = "0"  # as ConDoR's and SCARLET's files number them


class Markers(NamedTuple):
    """See Genome for what a marker is, and for the fields on losses."""

    names: tuple[str, ...]
    calls: States
    """Markers by cells."""
    losable: Bools
    losable_with: Bools
    have_tree: bool = True
    """Without one, a marker is of its own profile alone, and is lost where another follows."""

    @classmethod
    def none(cls, problem: Problem) -> Self:
        cells, sites = len(problem.axes["cell"]), len(problem.mutations)
        return cls(
            (), np.empty((0, cells), np.int8), np.ones(sites, bool), np.empty((0, sites), bool)
        )


def markers_of(problem: Problem, cells: Cells, run: Run) -> Markers:
    """Beside calls alone a column of clusters may mean anything, so there it needs a tree."""
    profiles = np.array(cells.profile or [""] * len(cells.names))
    if problem.allowed_losses is not None:
        return _from_tree(problem.allowed_losses, profiles, problem.mutations)
    names = tuple(sorted(set(cells.profile or ()) - {"", UNCHANGED_PROFILE}))
    if cells.total is None or not names or UNCHANGED_PROFILE not in profiles:
        return Markers.none(problem)
    run.derived(
        f"The cells' clusters are taken for copy-number profiles, of which {UNCHANGED_PROFILE} is "
        "the unchanged one. If they are not, remove their column."
    )
    calls = np.where(profiles == "", MISSING, profiles == np.array(names)[:, None]).astype(np.int8)
    anywhere = np.ones(len(problem.mutations), dtype=np.bool_)
    return Markers(names, calls, anywhere, np.tile(anywhere, (len(names), 1)), have_tree=False)


def _from_tree(
    steps: Sequence[AllowedLoss], profiles: np.ndarray, mutations: Sequence[str]
) -> Markers:
    parent_of = {step.child: step.parent for step in steps}
    lineages: dict[str, list[str]] = {}
    for profile in {*parent_of, *parent_of.values()}:
        lineage = lineages[profile] = [profile]
        while lineage[-1] in parent_of and parent_of[lineage[-1]] not in lineage:
            lineage.append(parent_of[lineage[-1]])
    known = np.isin(profiles, list(lineages))
    losable = np.zeros(len(mutations), dtype=np.bool_)
    names, calls, losable_with = [], [], []
    for step in steps:
        below = np.isin(profiles, [p for p, lineage in lineages.items() if step.child in lineage])
        listed_here = np.isin(mutations, step.mutations)
        if below.any():
            names.append(step.child)
            calls.append(np.where(known, below, MISSING))
            losable_with.append(listed_here)
        elif not known.any():  # nothing says where this step lies
            losable |= listed_here
    return Markers(
        tuple(names),
        np.array(calls, dtype=np.int8).reshape(len(names), len(profiles)),
        losable,
        np.array(losable_with, dtype=np.bool_).reshape(len(names), len(mutations)),
    )
