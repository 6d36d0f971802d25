"""Sets of characters worth a search: cliques that are large enough and hold no known conflict."""

from typing import Any

import numpy as np

from clonekit_spruce.fitting import Fitter
from clonekit_spruce.instance import unpacked

SAT_CONFLICTS = 2000  # between looks at the clock


class Proposals:
    """A SAT model, in which character c is variable c + 1 and the candidates follow."""

    def __init__(
        self,
        fitter: Fitter,
        options: dict[int, list[int]],
        required: list[int],
        forbidden: list[list[int]],
    ) -> None:
        """`options` has the candidates that each character may use."""
        self._fitter, self._options, self._required = fitter, options, required
        self._forbidden = list(forbidden)
        self._solver: Any = None
        self._added = self._least = 0

    def forbid(self, characters: list[int]) -> None:
        """Propose no more sets that have all of these."""
        self._forbidden.append(characters)

    def next(self, least: int) -> list[int] | None:
        """A set of at least this size, which never falls; None if there is none, or time ends."""
        options, run = self._options, self._fitter.run
        if least > len(options) or run.stopped:
            return None
        if not self._forbidden:
            return list(options)  # as a rule one tree holds them all, and no solver is needed
        if least == len(options):
            return None
        solver = self._solver = self._solver or self._cliques()
        solver.append_formula([-c - 1 for c in gone] for gone in self._forbidden[self._added :])
        if least > self._least:
            solver.add_atmost([-c - 1 for c in options], len(options) - least)
        self._added, self._least = len(self._forbidden), least
        while not run.stopped:
            solver.conf_budget(SAT_CONFLICTS)
            if (
                verdict := solver.solve_limited(expect_interrupt=True)
            ) is not None:  # frees the GIL
                model = solver.get_model()
                return [c for c in options if model[c] > 0] if verdict else None
        return None

    def _cliques(self) -> Any:
        from pysat.solvers import Minicard

        fitter, options = self._fitter, self._options
        offset = len(fitter.instance.ranges) + 1
        members = np.concatenate(list(options.values()))
        owners = np.repeat(list(options), list(map(len, options.values())))
        solver = Minicard()
        for c, candidates in options.items():
            solver.add_clause([-c - 1, *(offset + k for k in candidates)])
        for c in self._required:
            solver.add_clause([c + 1])
        for k, c in zip(members.tolist(), owners, strict=True):
            apart = ~unpacked(fitter.graph[k], len(fitter.graph))[members] & (owners > c)
            for j in members[apart].tolist():
                solver.add_clause([-offset - k, -offset - j])
            if fitter.run.stopped:
                break
        return solver
