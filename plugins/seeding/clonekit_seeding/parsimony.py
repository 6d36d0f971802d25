"""The fewest migrations under each model, by recursion from the leaves.

C(v, s) is the fewest migrations in the subtree of clone v, if v originates in site s. O(v) is
where its own cells are observed.

plain   Every migration leaves from s, and each child that arises elsewhere costs its own.
        C(v, s) = |O(v) - {s}| + sum over children c of min over t of C(c, t) + [t != s]
seen    v lives in O(v) only, or in s alone if O(v) is empty, and may leave from any of these.
        C(v, s) = |O(v)| - 1 + sum of min over t of C(c, t) + [t not in O(v)]
free    v lives in any set A that holds O(v) and s, so that children can share a migration.
        C(v, s) = min over A of |A| - 1 + sum of min over t in A of C(c, t)

One migration takes a child to any site. So a child costs its least C if one of its best origins is
open to it, and otherwise one more.
"""

from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, get_args

from clonekit.toolkit.trees import top_down

Model = Literal["seen", "plain", "free"]
MODELS: tuple[Model, ...] = get_args(Model)


@dataclass(frozen=True)
class Tumour:
    """A clone tree and where each clone is observed. Clones and sites are numbers."""

    parents: tuple[int, ...]
    """A founder has -1, and originates in the primary."""
    observed: tuple[frozenset[int], ...]
    primary: int

    @cached_property
    def reached(self) -> list[frozenset[int]]:
        """The sites in which each clone or a descendant is observed."""
        sites = list(self.observed)
        for clone in reversed(top_down(self.parents)):
            if (parent := self.parents[clone]) >= 0:
                sites[parent] |= sites[clone]
        return sites

    @cached_property
    def clones(self) -> list[int]:
        """Parents first. A clone that left no trace in any site has no part in a history."""
        return [int(clone) for clone in top_down(self.parents) if self.reached[clone]]

    @cached_property
    def children(self) -> dict[int, list[int]]:
        below: dict[int, list[int]] = {clone: [] for clone in (-1, *self.clones)}
        for clone in self.clones:
            below[self.parents[clone]].append(clone)
        return below

    @cached_property
    def sites(self) -> list[int]:
        return sorted({self.primary}.union(*self.observed))

    def known(self, clone: int) -> frozenset[int]:
        """Where a clone lived in every history."""
        return self.observed[clone] | ({self.primary} if self.parents[clone] < 0 else set())


class Parsimony:
    """The table C, and the choices that are left to a history with the fewest migrations."""

    def __init__(self, tumour: Tumour, model: Model) -> None:
        self.tumour, self.model = tumour, model
        self.cost: dict[int, dict[int, int]] = {}
        self.least: dict[int, int] = {}
        self.best: dict[int, set[int]] = {}
        for v in reversed(tumour.clones):
            origins = sorted(tumour.known(v)) if model == "seen" else []
            origins = [tumour.primary] if tumour.parents[v] < 0 else origins or tumour.sites
            self.cost[v] = {s: self._cost(v, self.home(v, s)) for s in origins}
            self.least[v] = min(self.cost[v].values())
            self.best[v] = {s for s in origins if self.cost[v][s] == self.least[v]}
        self.migrations = sum(self.least[v] for v in tumour.children[-1])

    def home(self, v: int, origin: int) -> frozenset[int]:
        """Where v's children arise without a migration of their own. `free` may add to it."""
        return frozenset({origin}) if self.model == "plain" else self.tumour.known(v) | {origin}

    def choices(self) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """By clone, the sites in which it may originate, and those in which it may live."""
        origins = {v: {self.tumour.primary} for v in self.tumour.children[-1]}
        lives = {}
        for v in self.tumour.clones:
            children, homes = self.tumour.children[v], {s: self.home(v, s) for s in origins[v]}
            lives[v] = origins[v] | self.tumour.known(v)
            if self.model == "free":
                lives[v] |= {
                    t
                    for t in set().union(*(self.best[c] for c in children)) - lives[v]
                    if any(self._cost(v, homes[s] | {t}) == self.cost[v][s] for s in homes)
                }
            for c in children:
                origins[c] = set().union(
                    *(self._open(c, home, lives[v]) for home in homes.values())
                )
        return origins, lives

    def _open(self, child: int, home: Set[int], lives: Set[int]) -> Set[int]:
        """The origins that may cost a child least, if its parent is at home in these sites."""
        best = self.best[child]
        if best & home:
            return best & (lives if self.model == "free" else home)
        near = {t for t, cost in self.cost[child].items() if cost <= self.least[child] + 1}
        return near & lives if self.model == "free" else near & home | best

    def widened(self, v: int, home: Set[int]) -> Set[int]:
        """Under `free`, with the fewest further sites that give every child a best origin."""
        if self.model != "free":
            return home
        away = (self.best[c] for c in self.tumour.children[v] if not self.best[c] & home)
        return home | _hitting(frozenset(map(frozenset, away)))

    def _cost(self, v: int, home: Set[int]) -> int:
        home = self.widened(v, home)
        below = (self.least[c] + (not self.best[c] & home) for c in self.tumour.children[v])
        return len(self.tumour.known(v) | home) - 1 + sum(below)


@lru_cache(maxsize=1 << 14)
def _hitting(sets: frozenset[frozenset[int]]) -> frozenset[int]:
    """The fewest sites among which each set has one, by branching on a site of the smallest."""
    if not sets:
        return frozenset()
    smallest = min(sets, key=len)
    site = max(smallest, key=lambda site: sum(site in each for each in sets))
    missed = frozenset(each for each in sets if site not in each)
    taken = _hitting(missed) | {site}
    if len(smallest) == 1 or len(missed) == len(sets) - 1:  # no other site would do better
        return taken
    return min(taken, _hitting(frozenset(each - {site} for each in sets)), key=len)


def primary_only(tumour: Tumour, model: Model) -> int | None:
    """The fewest migrations if all leave from the primary; None if the model has no such history.

    Nothing leaves a metastasis, so a clone lives in the primary unless its whole subtree is in one
    other site.
    """
    total, primary = 0, {tumour.primary}
    for v in (due := list(tumour.children[-1])):
        known = tumour.known(v)
        if model == "seen" and known and not known >= primary:
            return None
        targets: list[int] = []
        for c in tumour.children[v]:
            if len(tumour.reached[c]) > 1:
                due.append(c)
            else:
                targets += tumour.reached[c] - (primary if model == "plain" else known | primary)
        total += len(known - primary) + len(set(targets) if model == "free" else targets)
    return total
