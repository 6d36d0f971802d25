"""Integer programs on PuLP, solved by HiGHS, Gurobi or CBC. Importing this is cheap.

model = Model()
x, y = model.binary(cost=-2), model.binary(cost=-1)
model.add({x: 1, y: 1}, upper=1)
outcome = model.solve(run, "highs")  # outcome.values[x] == 1
"""

import math
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from clonekit._model.errors import MethodError
from clonekit._plugins.run import Run
from clonekit.toolkit._program import Outcome, Program, Request, Row
from clonekit.toolkit._solvers import BACKENDS, Backend

__all__ = ["Model", "Outcome", "Solver"]

Solver = Annotated[
    Literal["highs", "gurobi", "cbc"],
    Field(description="The ILP solver. HiGHS is built in and needs no licence."),
]
"""The type of a method's `solver` option."""


class Model:
    """A linear cost to minimise. Variables are numbers from 0, which index `Outcome.values`.

    A model may grow between solves. HiGHS then keeps its basis, so rows can be added as they are
    violated.
    """

    def __init__(self) -> None:
        self._program = Program()
        self._backends: dict[str, Backend] = {}

    @property
    def size(self) -> tuple[int, int]:
        """The numbers of variables and of rows."""
        return len(self._program.cost), len(self._program.rows)

    def binary(self, cost: float = 0) -> int:
        """A new 0/1 variable."""
        return self._program.add_variable(0, 1, cost, integer=True)

    def binaries(self, costs: ArrayLike) -> NDArray[np.int64]:
        """New 0/1 variables, in an array shaped like their costs."""
        made = [self.binary(cost) for cost in np.ravel(costs).tolist()]
        return np.array(made, dtype=np.int64).reshape(np.shape(costs))

    def continuous(self, lower: float = 0, upper: float = math.inf, cost: float = 0) -> int:
        """A new real variable."""
        return self._program.add_variable(lower, upper, cost, integer=False)

    def restrict(self, variable: int, lower: float, upper: float) -> None:
        """Replace a variable's bounds; equal ones fix it."""
        self._program.lower[variable], self._program.upper[variable] = float(lower), float(upper)

    def add(
        self,
        terms: Mapping[int, float] | Iterable[tuple[int, float]],
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> None:
        """Require lower <= the sum of coefficient x variable <= upper."""
        summed: dict[int, float] = {}
        for variable, coefficient in terms.items() if isinstance(terms, Mapping) else terms:
            summed[int(variable)] = summed.get(variable, 0.0) + float(coefficient)
        summed = {variable: value for variable, value in summed.items() if value}
        if summed:
            self._program.rows.append(Row(summed, float(lower), float(upper)))
        elif not lower <= 0 <= upper:
            self._program.contradictory = True

    def solve(
        self,
        run: Run,
        solver: Solver = "highs",
        *,
        start: ArrayLike | None = None,
        relax: bool = False,
        settings: Mapping[str, Mapping[str, str | float]] | None = None,
    ) -> Outcome:
        """Minimise with no gap allowed, on the run's threads, until the run stops.

        `start` is a feasible value for every variable. `relax` drops integrality, and gives reduced
        costs. `settings` holds a solver's own parameters under its name.
        """
        if solver not in self._backends:
            self._backends[solver] = BACKENDS[solver]()
        if self._program.contradictory:
            return Outcome("infeasible")
        if not self._program.cost:
            return Outcome("optimal", 0.0, 0.0)
        if run.stopped:
            return Outcome("unknown")
        values = None if start is None else np.asarray(start, dtype=np.float64)
        request = Request(run, values, relax, (settings or {}).get(solver, {}))
        outcome = self._backends[solver].solve(self._program, request)
        if outcome is None:
            outcome = self._without_optimum(solver, request)
        if outcome.status in ("feasible", "unknown"):
            run.cut_short()
        return outcome

    def _without_optimum(self, solver: Solver, request: Request) -> Outcome:
        """Tell infeasible from unbounded: with no cost, only an infeasible model has no optimum."""
        if self._program.cost_is_bounded():
            return Outcome("infeasible")
        costless = replace(self._program, cost=[0.0] * len(self._program.cost))
        outcome = BACKENDS[solver]().solve(costless, request)
        if outcome is None:
            return Outcome("infeasible")
        if outcome.found:
            raise MethodError(
                "The model is unbounded: its cost can fall without limit. "
                "Bound the continuous variables that have a cost."
            )
        return Outcome("unknown")

    def dumps(self, form: Literal["lp", "mps"]) -> str:
        """The model as a file for any solver. Variable k is x followed by k, padded with zeros."""
        problem = self._program.to_pulp()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"model.{form}")
            (problem.writeLP if form == "lp" else problem.writeMPS)(str(path))
            return path.read_text()
