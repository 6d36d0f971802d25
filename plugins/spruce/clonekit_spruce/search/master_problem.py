"""Sets of characters worth a search: cliques that are large enough and hold no known conflict."""

from typing import Any

import numpy as np

from clonekit.toolkit.bits import unpack
from clonekit_spruce.search.feasibility import TreeFinder

SAT_CONFLICTS = 2000  # between looks at the clock


class MasterProblem:
    """A SAT model, in which character c is variable c + 1 and the candidates follow."""

    def __init__(
        self,
        finder: TreeFinder,
        choices: dict[int, list[int]],
        required: list[int],
        forbidden: list[list[int]],
    ) -> None:
        """`choices` has the candidates that each character may use."""
        self._finder, self._choices, self._required = finder, choices, required
        self._forbidden = list(forbidden)
        self._solver: Any = None
        self._added = self._size = 0

    def forbid(self, characters: list[int]) -> None:
        """Propose no more sets that have all of these."""
        self._forbidden.append(characters)

    def propose(self, size: int) -> list[int] | None:
        """A set of at least this size, which never falls; None if there is none, or time ends."""
        choices, run = self._choices, self._finder.run
        if size > len(choices) or run.stopped:
            return None
        if not self._forbidden:
            return list(choices)  # as a rule one tree holds them all, and no solver is needed
        if size == len(choices):
            return None
        solver = self._solver = self._solver or self._cliques()
        solver.append_formula([-c - 1 for c in cut] for cut in self._forbidden[self._added :])
        if size > self._size:
            solver.add_atmost([-c - 1 for c in choices], len(choices) - size)
        self._added, self._size = len(self._forbidden), size
        while not run.stopped:
            solver.conf_budget(SAT_CONFLICTS)
            verdict = solver.solve_limited(expect_interrupt=True)  # which frees the GIL
            if verdict is not None:
                model = solver.get_model()
                return [c for c in choices if model[c] > 0] if verdict else None
        return None

    def _cliques(self) -> Any:
        from pysat.solvers import Minicard

        finder, choices = self._finder, self._choices
        offset = len(finder.instance.ranges) + 1
        members = np.concatenate(list(choices.values()))
        owners = np.repeat(list(choices), list(map(len, choices.values())))
        solver = Minicard()
        for c, candidates in choices.items():
            solver.add_clause([-c - 1, *(offset + k for k in candidates)])
        for c in self._required:
            solver.add_clause([c + 1])
        for k, c in zip(members.tolist(), owners, strict=True):
            apart = ~unpack(finder.graph[k], len(finder.graph))[members] & (owners > c)
            for j in members[apart].tolist():
                solver.add_clause([-offset - k, -offset - j])
            if finder.run.stopped:
                break
        return solver
