"""A migration history, and what is counted on it."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from clonekit_seeding.parsimony import Parsimony, Tumour

Route = tuple[int, int]
"""An edge of the migration graph: a source and a target."""
_Queues = frozenset[tuple[Route, ...]]


class Move(NamedTuple):
    clone: int
    source: int
    target: int
    child: int = -1
    """The child that then arises in the target, if the move serves that child alone."""

    @property
    def route(self) -> Route:
        return self.source, self.target


@dataclass(frozen=True)
class History:
    tumour: Tumour
    origins: Mapping[int, int]
    moves: tuple[Move, ...]

    @cached_property
    def routes(self) -> Counter[Route]:
        return Counter(move.route for move in self.moves)

    @cached_property
    def sources(self) -> set[int]:
        return {source for source, _ in self.routes}

    @cached_property
    def lineages(self) -> dict[Move, tuple[Move, ...]]:
        """Each move with those that led to it, the first first. Moves in a loop are left out."""
        leaving: dict[tuple[int, int], list[Move]] = {}
        for move in self.moves:
            leaving.setdefault((move.clone, move.source), []).append(move)
        carried, lineages = {move.child for move in self.moves}, {}
        due: list[tuple[int, int, tuple[Move, ...]]]
        due = [(v, self.origins[v], ()) for v in self.tumour.children[-1]]
        for clone, site, past in due:
            for move in leaving.get((clone, site), ()):
                lineages[move] = (*past, move)
                due.append((clone if move.child < 0 else move.child, move.target, lineages[move]))
            children = (c for c in self.tumour.children[clone] if c not in carried)
            due += [(c, site, past) for c in children if self.origins[c] == site]
        return lineages

    @property
    def away(self) -> int:
        """How many clones are observed, but not where they originate."""
        known = self.tumour.known
        return sum(bool(known(v)) and site not in known(v) for v, site in self.origins.items())

    @property
    def pattern(self) -> str:
        """MACHINA's name for the graph. Empty without a migration."""
        if not self.moves:
            return ""
        if not nx.is_directed_acyclic_graph(nx.DiGraph(list(self.routes))):
            shape = "R"
        elif len({target for _, target in self.routes}) < len(self.routes):
            shape = "M"
        else:
            shape = "S" if len(self.sources) > 1 else "PS"
        return ("p" if len(self.routes) < len(self.moves) else "m") + shape


def traced(table: Parsimony) -> History:
    """One history with the fewest migrations, traced back through the recursion."""
    tumour, moves = table.tumour, []
    origins = dict.fromkeys(tumour.children[-1], tumour.primary)
    for v in tumour.clones:
        home = table.widened(v, table.home(v, origin := origins[v]))
        moves += [Move(v, origin, t) for t in sorted((tumour.known(v) | home) - {origin})]
        for c in tumour.children[v]:
            origins[c] = min(table.best[c] & home or table.best[c])
            if origins[c] not in home:
                moves.append(Move(v, origin, origins[c], c))
    return History(tumour, origins, tuple(moves))


def greedy_groups(lineages: Iterable[Sequence[Move]]) -> int:
    """An upper bound on the comigrations, which is exact if no route is needed twice."""
    queues = frozenset(tuple(move.route for move in lineage) for lineage in lineages)
    count = len({route for queue in queues for route in queue})
    while queues := _without_ready(queues):
        queues = _after(queues, {max(queues, key=lambda queue: (len(queue), queue))[0]})
        count += 1
    return count


def conflict(
    lineages: Iterable[Sequence[Move]], groups: Mapping[Route, int]
) -> tuple[list[Sequence[Move]], dict[Route, int]] | None:
    """Why the routes' moves do not fit into so many groups, which every lineage meets in turn.

    The reason is a few stretches of lineages, and a few routes, of which none can be spared.
    """
    stretches = {tuple(move.route for move in lineage): lineage for lineage in lineages}
    if not (stuck := _without_ready(frozenset(stretches))):
        return None
    groups = {route: groups[route] for route in sorted(set().union(*stuck))}
    if _can_order(stuck, groups):
        return None
    for route in list(groups):
        if not _can_order(stuck, fewer := {r: n for r, n in groups.items() if r != route}):
            groups, stuck = fewer, _only(stuck, fewer)
    shortest: dict[tuple[Route, ...], Sequence[Move]] = {}
    for routes, lineage in stretches.items():
        places = [k for k, route in enumerate(routes) if route in groups]
        for n, first in enumerate(places[:-1]):
            key = tuple(routes[k] for k in places[n:])
            shortest.setdefault(key, lineage[first : places[-1] + 1])
    for key in sorted(shortest, key=lambda key: -len(shortest[key])):
        if not _can_order(frozenset(shortest) - {key}, groups):
            del shortest[key]
    return list(shortest.values()), groups


def _can_order(queues: _Queues, groups: Mapping[Route, int]) -> bool:
    """Whether a common supersequence exists within these limits. Other routes have none."""
    due, tried = [(_only(queues, groups), tuple(groups.values()))], set()
    place = {route: k for k, route in enumerate(groups)}
    while due:
        queues, left = due.pop()
        queues = _without_ready(queues)
        if not queues:
            return True
        if (queues, left) not in tried:
            tried.add((queues, left))
            for route in {queue[0] for queue in queues}:
                if left[k := place[route]] > 1:  # it is needed again later
                    due.append((_after(queues, {route}), (*left[:k], left[k] - 1, *left[k + 1 :])))
    return False


def _without_ready(queues: _Queues) -> _Queues:
    """Send off each route whose moves are all next in their lineages: waiting gains nothing."""
    while ready := {q[0] for q in queues} - {route for q in queues for route in q[1:]}:
        queues = _after(queues, ready)
    return queues


def _after(queues: _Queues, sent: set[Route]) -> _Queues:
    return frozenset(filter(None, (queue[queue[0] in sent :] for queue in queues)))


def _only(queues: _Queues, routes: Container[Route]) -> _Queues:
    kept = (tuple([route for route in queue if route in routes]) for queue in queues)
    return frozenset(filter(None, kept))
