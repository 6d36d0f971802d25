"""Integer programs on PuLP, solved by HiGHS, Gurobi or CBC. Importing this is cheap."""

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

    Examples
    --------
    >>> from clonekit import Run
    >>> model = Model()
    >>> x, y = model.binary(cost=-2), model.binary(cost=-1)
    >>> model.add({x: 1, y: 1}, upper=1)
    >>> outcome = model.solve(Run())
    >>> outcome.status, outcome.objective, round(outcome.values[x])
    ('optimal', -2.0, 1)
    """

    def __init__(self) -> None:
        self._program = Program()
        self._backends: dict[str, Backend] = {}

    @property
    def size(self) -> tuple[int, int]:
        """The numbers of variables and of rows."""
        return len(self._program.cost), len(self._program.rows)

    def binary(self, cost: float = 0) -> int:
        """Add a 0/1 variable.

        Parameters
        ----------
        cost : float, default 0
            What it costs to set it to 1.

        Returns
        -------
        int
            The variable.
        """
        return self._program.add_variable(0, 1, cost, integer=True)

    def binaries(self, costs: ArrayLike) -> NDArray[np.int64]:
        """Add a 0/1 variable for each entry of an array.

        Parameters
        ----------
        costs : array_like
            What it costs to set each to 1.

        Returns
        -------
        ndarray of int
            The variables, shaped like `costs`.

        Examples
        --------
        >>> Model().binaries([[1, 0], [0, 1]]).tolist()
        [[0, 1], [2, 3]]
        """
        made = [self.binary(cost) for cost in np.ravel(costs).tolist()]
        return np.array(made, dtype=np.int64).reshape(np.shape(costs))

    def continuous(self, lower: float = 0, upper: float = math.inf, cost: float = 0) -> int:
        """Add a real variable.

        Parameters
        ----------
        lower, upper : float, default 0 and infinity
            Its bounds. Either may be infinite.
        cost : float, default 0
            The cost of each unit.

        Returns
        -------
        int
            The variable.
        """
        return self._program.add_variable(lower, upper, cost, integer=False)

    def restrict(self, variable: int, lower: float, upper: float) -> None:
        """Replace a variable's bounds.

        Parameters
        ----------
        variable : int
            A variable of this model.
        lower, upper : float
            Its new bounds. Equal ones fix it.
        """
        self._program.lower[variable], self._program.upper[variable] = float(lower), float(upper)

    def add(
        self,
        terms: Mapping[int, float] | Iterable[tuple[int, float]],
        *,
        lower: float = -math.inf,
        upper: float = math.inf,
    ) -> None:
        """Add the row: lower <= the sum of coefficient x variable <= upper.

        Parameters
        ----------
        terms : mapping or iterable of (int, float)
            Variables with their coefficients. Those of a repeated variable add up.
        lower, upper : float, default unbounded
            The bounds on the sum. Equal ones make an equation.
        """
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
        """Minimise the cost, with no gap allowed.

        Parameters
        ----------
        run : Run
            Gives the threads and the time limit. It is marked as cut short if no proof is reached.
        solver : {"highs", "gurobi", "cbc"}, default "highs"
            The solver.
        start : array_like, optional
            A feasible value for every variable.
        relax : bool, default False
            Drop integrality, and give reduced costs.
        settings : mapping, optional
            Each solver's own parameters under its name, as in ``{"highs": {"presolve": "off"}}``.

        Returns
        -------
        Outcome
            The status, the best solution found and the bound.

        Raises
        ------
        InputError
            If the solver is not installed, or its licence does not allow the model.
        MethodError
            If the model is unbounded, or the solver fails.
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
        """Write the model for any other solver.

        Parameters
        ----------
        form : {"lp", "mps"}
            The file format.

        Returns
        -------
        str
            The file's text. Variable k is called x followed by k, padded with zeros.
        """
        problem = self._program.to_pulp()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"model.{form}")
            (problem.writeLP if form == "lp" else problem.writeMPS)(str(path))
            return path.read_text()
