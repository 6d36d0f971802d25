"""The histories with the fewest migrations, as the models of a propositional formula.

The recursion says what each clone may spend, so one cardinality constraint for each clone keeps the
total least. Two conditions are added only where a model breaks them: a clone's moves hold no loop,
and the comigrations can be put in a time order.
"""

from collections.abc import Sequence
from itertools import permutations

from pysat.formula import IDPool
from pysat.solvers import Solver

from clonekit_seeding.history import History, Move, Route, conflict
from clonekit_seeding.parsimony import Parsimony


class Formula:
    def __init__(self, parsimony: Parsimony, solver: Solver) -> None:
        self.parsimony, self.tumour, self.solver = parsimony, parsimony.tumour, solver
        self.pool = IDPool()
        self.moves: dict[Move, int] = {}
        self.groups: dict[Route, list[int]] = {}
        """Entry k is true if the route has more than k comigrations."""
        self.comigrations: list[int] = []
        """All of those. The list grows when a route needs a further one."""
        self.sources: dict[int, int] = {}
        origins, lives = parsimony.choices()
        self.origins = {v: {s: self.pool.id() for s in sorted(origins[v])} for v in origins}
        self.lives = {v: {s: self.pool.id() for s in sorted(lives[v])} for v in lives}
        for v in self.tumour.clones:
            self._add_clone(v)

    def history(self, model: Sequence[int]) -> History:
        origins = {v: s for v, own in self.origins.items() for s in own if model[own[s] - 1] > 0}
        moves = tuple(move for move, literal in self.moves.items() if model[literal - 1] > 0)
        return History(self.tumour, origins, moves)

    def literals(self, history: History) -> list[int]:
        origins = [self.origins[v][site] for v, site in history.origins.items()]
        return origins + [self.moves[move] for move in history.moves]

    def forbid_loops(self, history: History) -> bool:
        """Whether there is a loop. A clone must enter the sites of each, or originate in one."""
        source = {(m.clone, m.target): m.source for m in history.moves if m.child < 0}
        loops = set()
        for v, site, _, _ in (move for move in history.moves if move not in history.lineages):
            path = []
            while (v, site) in source and site not in path:
                path.append(site)
                site = source[v, site]
            if site in path:
                loops.add((v, frozenset(path[path.index(site) :])))
        for v, loop in loops:
            entering = (Move(v, s, t) for s in self.lives[v] if s not in loop for t in loop)
            ways = [self.moves[move] for move in entering if move in self.moves]
            ways += [self.origins[v][s] for s in loop if s in self.origins[v]]
            self.solver.add_clause([-self.lives[v][min(loop)], *ways])
        return bool(loops)

    def forbid_disorder(self, history: History, model: Sequence[int]) -> bool:
        """Whether the model's comigrations admit no order.

        Then a minimal conflict is found: its lineages need a further group on one of its routes.
        """
        groups = {r: sum(model[k - 1] > 0 for k in self.groups[r]) for r in history.routes}
        if not (found := conflict(history.lineages.values(), groups)):
            return False
        lineages, groups = found
        causes = {self.moves[move] for lineage in lineages for move in lineage}
        for lineage in lineages:
            v = lineage[-1].clone
            while v != lineage[0].clone:
                causes.add(self.origins[v][history.origins[v]])
                v = self.tumour.parents[v]
        further = [self._group(route, count) for route, count in groups.items()]
        self.solver.add_clause([*(-literal for literal in sorted(causes)), *further])
        return True

    def _add_clone(self, v: int) -> None:
        add, table, model = self.solver.add_clause, self.parsimony, self.parsimony.model
        origin, lives, known = self.origins[v], self.lives[v], self.tumour.known(v)
        home = origin if model == "plain" else lives
        add(list(origin.values()))
        self.solver.add_atmost(list(origin.values()), 1)
        for t, lived in lives.items():
            sources = [s for s in home if s != t] if t in known or model == "free" else []
            ways = [self._move(Move(v, s, t), home[s]) for s in sources]
            ways += [origin[t]] if t in origin else []
            add(ways if t in known else [-lived, *ways])
            self.solver.append_formula([[-way, lived] for way in ways] + [[lived]] * (t in known))
            self.solver.add_atmost(ways, 1)
        for s, t in permutations(lives, 2):
            if s < t and Move(v, s, t) in self.moves and Move(v, t, s) in self.moves:
                add([-self.moves[Move(v, s, t)], -self.moves[Move(v, t, s)]])

        spent = [lived for t, lived in lives.items() if t not in known]
        for c in self.tumour.children[v]:
            for t, arises in self.origins[c].items():
                is_carried = model != "free" and t in table.best[c]
                is_carried &= not (model == "seen" and t in known)
                sources = [s for s in home if s != t] if is_carried else []
                ways = [self._move(Move(v, s, t, c), home[s]) for s in sources]
                self.solver.append_formula([[-way, arises] for way in ways])
                add([-arises, *ways, *([home[t]] if t in home else [])])
                spent += ways if t in table.best[c] else [arises]
        # An origin that is not among the best allows one migration more.
        spent += [literal for s, literal in origin.items() if s in table.best[v]]
        fixed = len(known) - 1 + sum(table.least[c] for c in self.tumour.children[v])
        self.solver.add_atmost(spent, table.least[v] + 1 - fixed)

    def _move(self, move: Move, at_source: int) -> int:
        literal = self.moves[move] = self.pool.id()
        self.solver.add_clause([-literal, at_source])
        self.solver.add_clause([-literal, self._group(move.route, 0)])
        return int(literal)

    def _group(self, route: Route, k: int) -> int:
        groups = self.groups.setdefault(route, [])
        if k == len(groups):
            if route[0] not in self.sources:
                self.sources[route[0]] = self.pool.id()
            groups.append(self.pool.id())
            self.comigrations.append(groups[k])
            self.solver.add_clause([-groups[k], groups[k - 1] if k else self.sources[route[0]]])
        return groups[k]
