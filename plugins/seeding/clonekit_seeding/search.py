"""The best histories: the fewest migrations, then comigrations, then seeding sites.

The last two do not split over the tree. They are minimised by unsatisfiable cores (OLL; Morgado,
Dodaro and Marques-Silva 2014), which leaves assumptions that exactly the best histories satisfy.
"""

import random
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field

from pysat.card import ITotalizer
from pysat.solvers import Solver

from clonekit_seeding.formula import Formula
from clonekit_seeding.history import History, Move, Route, greedy_groups, traced
from clonekit_seeding.parsimony import Model, Parsimony, Tumour

STEPS = 2_000_000
"""The solver's propagations for an effort of 1. They are counted, so that a result repeats."""
WISHES = 6
"""How many random choices a new tie is asked to make."""


@dataclass
class Optima:
    """What a search found. Where it is not `exact`, the ties are in the counts that it proved."""

    counts: tuple[int, int, int]
    exact: bool
    ties: list[History]
    """The first has these counts. If they are `exact`, so have the others."""
    all_ties: bool = False
    migrations: set[tuple[int, int, int]] = field(default_factory=set)
    """Each clone, source and target that is proved to be in every tie."""
    routes: set[Route] = field(default_factory=set)
    all_common: bool = False
    """Whether it is proved that the best histories share no others."""


def optima(
    tumour: Tumour, model: Model, *, ties: int = 1, common: bool = False, effort: float = 1
) -> Optima:
    """The best histories, of which about `ties` are listed. `common` proves what all share."""
    with Solver(name="gluecard4") as solver:
        search = _Search(Formula(Parsimony(tumour, model), solver), int(effort * STEPS))
        found = search.optimise()
        if ties > 1 or common:
            search.list_ties(found, ties)
        if common:
            search.prove_common(found)
        return found


class _ExhaustedError(Exception):
    """The effort is spent."""


class _Search:
    def __init__(self, formula: Formula, steps: int) -> None:
        self.formula, self.solver = formula, formula.solver
        self.allowance = self.steps = steps
        self.held: list[int] = []
        """The assumptions under which a model is best in the counts proved so far."""
        self.counted: int | None = None
        """Once the comigrations are proved, how many of their literals there were."""
        self.incumbent: tuple[tuple[int, int], History] | None = None

    def optimise(self) -> Optima:
        formula, migrations = self.formula, self.formula.parsimony.migrations
        try:
            comigrations, history, self.held = self._minimise(formula.comigrations, ordered=True)
            self.counted = len(formula.comigrations)
            self.incumbent = (comigrations, len(history.sources)), history
            sources, history, self.held = self._minimise(list(formula.sources.values()))
        except _ExhaustedError:
            self._descend()
            assert self.incumbent
            return Optima((migrations, *self.incumbent[0]), False, [self.incumbent[1]])
        return Optima((migrations, comigrations, sources), True, [history])

    def list_ties(self, found: Optima, limit: int) -> None:
        """The first is one in which the fewest clones originate where they are not observed."""
        formula, known, ties = self.formula, self.formula.tumour.known, found.ties
        origins = {(v, s): k for v, own in formula.origins.items() for s, k in own.items()}
        away = [k for (v, s), k in origins.items() if known(v) and s not in known(v)]
        choices, rng = [*formula.moves.values(), *origins.values()], random.Random(0)
        with self._stage():
            if found.exact and away:
                ties[0] = self._minimise(away)[1]
            while not found.all_ties and len(ties) <= limit:
                self.solver.add_clause([-literal for literal in formula.literals(ties[-1])])
                wishes = rng.sample(choices, min(len(choices), WISHES)) if len(ties) > 1 else []
                if history := self._another(wishes):
                    ties.append(history)
                found.all_ties = history is None

    def prove_common(self, found: Optima) -> None:
        moves, first = self.formula.moves, found.ties[0]
        with self._stage():
            for route in sorted(first.routes):
                if self._is_common(found, {move for move in moves if move.route == route}):
                    found.routes.add(route)
            for key in sorted({move[:3] for move in first.moves if move.route in found.routes}):
                if self._is_common(found, {move for move in moves if move[:3] == key}):
                    found.migrations.add(key)
            found.all_common = found.exact

    def _stage(self) -> AbstractContextManager[None]:
        """Work that has its own allowance, and may stop anywhere."""
        self.steps = self.allowance // 4
        return suppress(_ExhaustedError)

    def _another(self, wishes: list[int]) -> History | None:
        """A new tie, steered by random wishes so that a partial list is not all alike."""
        while not (history := self._solve(self.held + wishes)):
            core = set(self.solver.get_core() or ())
            if not (refused := [wish for wish in wishes if wish in core]):
                return None
            wishes.remove(refused[-1])
        return history

    def _is_common(self, found: Optima, moves: set[Move]) -> bool:
        """Whether every tie has one of these moves. One that has none joins the list."""
        if any(moves.isdisjoint(tie.moves) for tie in found.ties):
            return False
        absent = sorted(-self.formula.moves[move] for move in moves)
        if witness := None if found.all_ties else self._solve(self.held + absent):
            found.ties.append(witness)
        return not witness

    def _minimise(
        self, literals: list[int], *, ordered: bool = False
    ) -> tuple[int, History, list[int]]:
        """The fewest true literals, a history that has so few, and the assumptions that say so."""
        soft: dict[int, Sequence[int]] = {}  # each with the literals that take its place in turn
        cost = listed = 0
        while True:
            soft |= dict.fromkeys(literals[listed:], ())
            listed, assumptions = len(literals), self.held + [-literal for literal in soft]
            # The cores of one round are disjoint, which keeps the sums over them shallow.
            cores: list[dict[int, Sequence[int]]] = []
            while not (history := self._solve(assumptions, ordered=ordered and not cores)):
                soft |= dict.fromkeys(literals[listed:], ())
                listed = len(literals)
                core = [-k for k in self.solver.get_core() if -k in soft]
                cores.append({literal: soft.pop(literal) for literal in core})
                assumptions = self.held + [-literal for literal in soft]
            if not cores:
                return cost, history, self.held + [-k for k in (*soft, *literals[listed:])]
            cost += len(cores)
            for each in cores:
                for rest in (*each.values(), self._sum(list(each))[1:]):
                    soft |= {rest[0]: rest[1:]} if rest else {}

    def _sum(self, literals: list[int]) -> list[int]:
        """Entry k is true if more than k of the literals are."""
        pool = self.formula.pool
        with ITotalizer(literals, ubound=len(literals), top_id=pool.top) as total:
            self.solver.append_formula(total.cnf.clauses)
            pool.top = max(pool.top, total.top_id)
            return list(total.rhs)

    def _solve(self, assumptions: list[int], *, ordered: bool = False) -> History | None:
        """A history under the assumptions. No comigration is granted that they do not know of."""
        formula = self.formula
        known = len(formula.comigrations) if self.counted is None else self.counted
        while True:
            if self.steps <= 0:
                raise _ExhaustedError
            before = self.solver.accum_stats()["propagations"]
            self.solver.prop_budget(self.steps)
            answer = self.solver.solve_limited(
                assumptions + [-k for k in formula.comigrations[known:]]
            )
            self.steps -= self.solver.accum_stats()["propagations"] - before
            if answer is None:
                raise _ExhaustedError
            if not answer:
                return None
            self.steps -= 100 * formula.parsimony.migrations  # what it takes to check a model
            history = formula.history(model := self.solver.get_model())
            if formula.forbid_loops(history):
                continue
            self._offer(history)
            if not (ordered or self.counted is not None) or not formula.forbid_disorder(
                history, model
            ):
                return history

    def _offer(self, history: History) -> None:
        if not self.incumbent or len(history.routes) <= self.incumbent[0][0]:
            counts = greedy_groups(history.lineages.values()), len(history.sources)
            if not self.incumbent or counts < self.incumbent[0]:
                self.incumbent = counts, history

    def _descend(self) -> None:
        """Without a proof, at least try to spare each route of the best history so far."""
        formula = self.formula
        self._offer(traced(formula.parsimony))
        assert self.incumbent
        history = self.incumbent[1]
        with self._stage():
            for route in sorted(history.routes, key=history.routes.__getitem__):
                kept = history.routes.keys() - {route}
                closed = [-own[0] for each, own in formula.groups.items() if each not in kept]
                history = self._solve(self.held + closed) or history
