"""An integer program as plain numbers, and its PuLP form under PuLP 3 and 4 alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit._model.solution import Status
from clonekit._plugins.run import Run


@dataclass(frozen=True)
class Outcome:
    """What the solver itself reports.

    Attributes
    ----------
    status : {"optimal", "feasible", "infeasible", "unknown"}
        `optimal` and `infeasible` are proved. The other two mean that the search stopped early,
        with a solution or without.
    objective : float
        The cost of `values`; infinite if nothing was found.
    bound : float
        No solution costs less.
    values : ndarray of float
        Each variable's value; empty if nothing was found.
    reduced_costs : ndarray of float or None
        Per variable, for a relaxation solved to optimality.
    """

    status: Status
    objective: float = math.inf
    bound: float = -math.inf
    values: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    reduced_costs: NDArray[np.float64] | None = None

    @property
    def found(self) -> bool:
        """Whether `values` holds a solution."""
        return self.status in ("optimal", "feasible")


class Request(NamedTuple):
    run: Run
    start: NDArray[np.float64] | None
    relax: bool
    settings: Mapping[str, str | float]


class Row(NamedTuple):
    terms: dict[int, float]
    lower: float
    upper: float


@dataclass
class Program:
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    cost: list[float] = field(default_factory=list)
    integer: list[bool] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    contradictory: bool = False

    def add_variable(self, lower: float, upper: float, cost: float, *, integer: bool) -> int:
        self.lower.append(float(lower))
        self.upper.append(float(upper))
        self.cost.append(float(cost))
        self.integer.append(integer)
        return len(self.cost) - 1

    def cost_is_bounded(self) -> bool:
        """Whether the variables' own bounds keep the cost from falling without limit."""
        return all(
            math.isfinite(lower if cost > 0 else upper)
            for cost, lower, upper in zip(self.cost, self.lower, self.upper, strict=True)
            if cost
        )

    def names(self) -> list[str]:
        """Padded, because PuLP 3 orders its columns by name."""
        width = len(str(len(self.cost)))
        return [f"x{k:0{width}}" for k in range(len(self.cost))]

    def to_pulp(self, *, relax: bool = False) -> Any:
        import pulp

        expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
        problem = pulp.LpProblem("clonekit", pulp.LpMinimize)
        variables = [
            problem.add_variable(
                name,
                None if lower == -math.inf else lower,
                None if upper == math.inf else upper,
                pulp.LpInteger if integer and not relax else pulp.LpContinuous,
            )
            for name, lower, upper, integer in zip(
                self.names(), self.lower, self.upper, self.integer, strict=True
            )
        ]
        # Zero costs stay in, or PuLP 3 would drop a variable that is in no row.
        problem.setObjective(expression(list(zip(variables, self.cost, strict=True))))
        for terms, lower, upper in self.rows:
            total = expression([(variables[k], value) for k, value in terms.items()])
            if lower == upper:
                problem += total == upper
                continue
            if lower > -math.inf:
                problem += total >= lower
            if upper < math.inf:
                problem += total <= upper
        return problem
