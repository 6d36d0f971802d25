"""The solution space, for Python callers."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from clonekit import InputError, Problem, Run, Tree, UnsuitableInputError, pool
from clonekit_sampling.options import SpaceOptions
from clonekit_sampling.space import Parents, Space

if TYPE_CHECKING:
    from clonekit_sampling.census import Census
    from clonekit_sampling.survey import Survey


class SolutionSpace:
    """Every tree that fits a Problem. Keywords are the options of `enumerate`.

    A parent array has a place for each of `clones`, which holds that clone's parent; -1 is the
    normal cell. The Problem's own clusters are pooled, but raw mutations are never clustered.
    """

    clones: tuple[tuple[str, ...], ...]
    """The mutations of each clone."""

    def __init__(self, problem: Problem, **options: Any) -> None:
        if not problem.mutations:
            raise InputError("The input has no mutations. Check the files and the filters.")
        self._options = SpaceOptions.parse(options)
        pooled, members = pool(problem)
        self._space = Space.of(pooled, self._options)
        self.clones = tuple(members.values())

    def count(self) -> int:
        """The exact number of trees. Raises UnsuitableInputError if it is out of reach."""
        return self._census.count if self._census else 0

    def parent_arrays(self) -> Iterator[Parents]:
        """Every tree once, lazily, in blocks of trees by clones. No time limit applies."""
        if "_census" in vars(self) and self._census:
            return self._census.blocks()
        return self._survey(Run(threads=self._options.threads)).blocks()

    def __iter__(self) -> Iterator[Tree]:
        """Every tree once, lazily, with its proportions."""
        from clonekit_sampling.cloning import as_trees

        return as_trees(self.parent_arrays(), self._space, self.clones)

    def draw(self, draws: int, seed: int | None = None) -> Parents:
        """Exactly uniform draws, as trees by clones. It needs the trees to be countable."""
        seed = self._options.seed if seed is None else seed
        if draws < 1 or seed < 0:
            raise InputError("Ask for one draw or more, with a seed of 0 or more.")
        if self._census is None:
            raise UnsuitableInputError("No tree fits. The method `enumerate` says why.")
        run = Run(seed=seed, threads=self._options.threads)
        return np.concatenate(list(self._census.draw(draws, run)))

    def _survey(self, run: Run) -> Survey:
        from clonekit_sampling.survey import Survey

        return Survey(self._space, self._options, run)

    @cached_property
    def _census(self) -> Census | None:
        """None if no tree fits."""
        options = self._options
        survey = self._survey(Run(threads=options.threads, time_limit=options.time_limit))
        survey.count_exactly()
        if not survey.exact:
            raise UnsuitableInputError(
                f"Counting these trees exactly would outgrow {survey.obstacle}. Raise that, or "
                "cluster the mutations; the method `enumerate` gives an estimate."
            )
        return survey.census
