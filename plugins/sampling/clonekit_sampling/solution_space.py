"""The solution space, for Python callers."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from clonekit import InputError, Problem, Run, Tree, UnsuitableInputError, pool
from clonekit_sampling.method import CountOptions, instance_of
from clonekit_sampling.model.instance import Parents16

if TYPE_CHECKING:
    from clonekit_sampling.search.counter import TreeCounter
    from clonekit_sampling.search.tree_set import TreeSet


class SolutionSpace:
    """Every tree that fits a Problem. Iterating gives each Tree once, lazily.

    Parameters
    ----------
    problem : Problem
        With bulk reads or frequencies. Its own clusters are pooled, but raw mutations are never
        clustered.
    **options
        Those of the method `enumerate`: `polyclonal`, `tolerance`, `confidence`, `max_memory`,
        `time_limit`, `threads` and `seed`.

    Attributes
    ----------
    clones : tuple of tuple of str
        The mutations of each clone. A parent array has a place for each of them, which holds that
        clone's parent; -1 is the normal cell.

    Raises
    ------
    InputError
        If an option is wrong, or the Problem has no mutations or more than 1,000 clones.

    Examples
    --------
    >>> problem = Problem.from_arrays(frequencies=[[1.0], [0.5], [0.2]], unit="cell_fraction")
    >>> space = SolutionSpace(problem)
    >>> space.clones
    (('m1',), ('m2',), ('m3',))
    >>> [tree.nodes[3].parent for tree in space]
    ['2', '1']
    """

    clones: tuple[tuple[str, ...], ...]

    def __init__(self, problem: Problem, **options: Any) -> None:
        if not problem.mutations:
            raise InputError("The input has no mutations. Check the files and the filters.")
        self._options = CountOptions.parse(options)
        pooled, members = pool(problem)
        self._instance = instance_of(pooled, self._options)
        self.clones = tuple(members.values())

    def count(self) -> int:
        """The exact number of trees.

        Raises
        ------
        UnsuitableInputError
            If counting would outgrow `max_memory` or `time_limit`.

        Examples
        --------
        >>> problem = Problem.from_arrays(frequencies=[[0.6]] * 20, unit="cell_fraction")
        >>> SolutionSpace(problem).count()  # one chain for each order
        2432902008176640000
        """
        return self._trees.count if self._trees else 0

    def parent_arrays(self) -> Iterator[Parents16]:
        """Every tree once, lazily. No time limit applies.

        Yields
        ------
        array of int16
            A block of trees by clones.

        Examples
        --------
        >>> problem = Problem.from_arrays(frequencies=[[1.0], [0.5], [0.2]], unit="cell_fraction")
        >>> next(SolutionSpace(problem).parent_arrays()).tolist()
        [[-1, 0, 1], [-1, 0, 0]]
        """
        if "_trees" in vars(self) and self._trees:
            return self._trees.blocks()
        return self._counter(Run(threads=self._options.threads)).blocks()

    def __iter__(self) -> Iterator[Tree]:
        from clonekit_sampling.solution import as_trees

        return as_trees(self.parent_arrays(), self._instance, self.clones)

    def draw(self, draws: int, seed: int | None = None) -> Parents16:
        """Exactly uniform draws, with replacement.

        Parameters
        ----------
        draws : int
            How many.
        seed : int, optional
            By default, the option `seed`.

        Returns
        -------
        array of int16
            Parent arrays: draws by clones.

        Raises
        ------
        UnsuitableInputError
            If no tree fits, or the trees cannot be counted.

        Examples
        --------
        >>> problem = Problem.from_arrays(frequencies=[[1.0], [0.5], [0.2]], unit="cell_fraction")
        >>> SolutionSpace(problem).draw(1000, seed=1).shape
        (1000, 3)
        """
        seed = self._options.seed if seed is None else seed
        if draws < 1 or seed < 0:
            raise InputError("Ask for one draw or more, with a seed of 0 or more.")
        if self._trees is None:
            raise UnsuitableInputError("No tree fits. The method `enumerate` says why.")
        run = Run(seed=seed, threads=self._options.threads)
        return np.concatenate(list(self._trees.draw(draws, run)))

    def _counter(self, run: Run) -> TreeCounter:
        from clonekit_sampling.search.counter import TreeCounter

        return TreeCounter(self._instance, self._options.max_memory, self._options.time_limit, run)

    @cached_property
    def _trees(self) -> TreeSet | None:
        """None if no tree fits."""
        options = self._options
        counter = self._counter(Run(threads=options.threads, time_limit=options.time_limit))
        counter.count_exactly()
        if not counter.exact:
            raise UnsuitableInputError(
                f"Counting these trees exactly would outgrow {counter.obstacle}. Raise that, or "
                "cluster the mutations; the method `enumerate` gives an estimate."
            )
        return counter.trees
