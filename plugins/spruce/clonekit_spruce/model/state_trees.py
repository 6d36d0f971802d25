"""The multi-state model (supplement B.5): the state trees that a set of copy numbers allows.

A valid state tree is a copy-number tree, whose edges each gain or lose one copy, with at most one
mutation on it. Copy-number states that no sample shows are contracted away.
"""

import heapq
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import count, product
from typing import NamedTuple

CopyState = tuple[int, int]
"""(x, y): the copies of each allele, with x >= y."""
State = tuple[int, int, int]
"""(x, y, z): the copies of each allele, and how many of them are mutated."""

DIPLOID: CopyState = (1, 1)
EXHAUSTIVE_COPIES = 4
"""Up to this many copies of an allele, every copy-number tree is tried; beyond, the shortest."""
MAX_COPY_TREES = 100
MAX_PATHS = 20_000
MAX_STATE_TREES = 5_000

_CopyTree = dict[CopyState, CopyState | None]
_Branch = tuple[CopyState, tuple["_Branch", ...]]
_Forest = tuple[tuple[State, "_Forest"], ...]


class StateTree(NamedTuple):
    """The order in which a character passes through its states. A parent precedes its children.

    Examples
    --------
    An SNV, and then a gain of the mutated copy:

    >>> tree = StateTree(states=((1, 1, 0), (1, 1, 1), (2, 1, 2)), parents=(-1, 0, 1))
    >>> tree.mutation, tree.path(2)
    (1, [1, 2])
    """

    states: tuple[State, ...]
    """`states[0]` is the normal cell's (1, 1, 0)."""
    parents: tuple[int, ...]
    """Each state's parent, as an index into `states`; -1 for the first."""

    @property
    def mutation(self) -> int | None:
        """The first state that carries the SNV; None if none does."""
        return next((i for i, (_, _, z) in enumerate(self.states) if z), None)

    @property
    def mutation_edge(self) -> int | None:
        """The state (x*, y*, 1) of Lemma 8, whose parent has the same copy number."""
        i = self.mutation
        return i if i and self.states[i][:2] == self.states[self.parents[i]][:2] else None

    def path(self, state: int) -> list[int]:
        """The states from the root, which is not listed, down to this one.

        Parameters
        ----------
        state : int
            An index into `states`.

        Returns
        -------
        list of int
            Indices into `states`.
        """
        return [*self.path(self.parents[state]), state] if state else []


@lru_cache(maxsize=1024)
def valid_state_trees(observed: tuple[CopyState, ...]) -> tuple[tuple[StateTree, ...], bool]:
    """Definition 12: the state trees on these copy-number states, and whether that is all of them.

    No allele has more copies than the largest observed, and every leaf is observed.
    """
    kept = {DIPLOID, *observed}
    max_copies = max(x for x, _ in kept)

    @cache
    def below(branch: _Branch, mutated: CopyState, may_mutate: bool) -> frozenset[_Forest]:
        """What hangs under a state with these mutated copies of each allele."""
        state, children = branch

        def outcomes(child: _Branch, may_mutate: bool) -> set[_Forest]:
            steps = _steps(state, child[0], mutated)
            return {forest for after in steps for forest in entering(child, after, may_mutate)}

        plain = [outcomes(child, False) for child in children]
        choices = [plain]
        if may_mutate:
            choices += [
                [*plain[:k], outcomes(child, True), *plain[k + 1 :]]
                for k, child in enumerate(children)
            ]
        return frozenset(_joined(parts) for options in choices for parts in product(*options))

    def with_mutation(branch: _Branch) -> set[_Forest]:
        """What hangs under an unmutated state when the SNV arises in that very state."""
        state, children = branch
        forests: set[_Forest] = set()
        for after_snv in product((False, True), repeat=len(children)):
            early = tuple(c for c, late in zip(children, after_snv, strict=True) if not late)
            late = tuple(c for c, late in zip(children, after_snv, strict=True) if late)
            for allele in [(1, 0), (0, 1)][: sum(copies > 0 for copies in state)]:
                parts = below((state, early), (0, 0), False), entering((state, late), allele, False)
                forests.update(map(_joined, product(*parts)))
        return forests

    @cache
    def entering(branch: _Branch, mutated: CopyState, may_mutate: bool) -> frozenset[_Forest]:
        """The branch with its first state, which is contracted if no sample shows it."""
        forests = below(branch, mutated, may_mutate)
        if may_mutate:
            forests |= with_mutation(branch)
        if branch[0] not in kept:
            return forests
        return frozenset((((*branch[0], max(mutated)), forest),) for forest in forests)

    copy_trees, complete = _copy_trees(sorted(kept - {DIPLOID}), max_copies)
    found: set[_Forest] = set()
    for copy_tree in copy_trees:
        if max_copies > EXHAUSTIVE_COPIES and len(found) > MAX_STATE_TREES:
            complete = False
            break
        found |= entering(_branch(copy_tree, DIPLOID), (0, 0), True)
    return tuple(map(_flattened, sorted(found))), complete


def _neighbours(state: CopyState, max_copies: int) -> Iterator[CopyState]:
    """The copy numbers one amplification or deletion away. A lost allele never returns."""
    x, y = state
    if 0 < x < max_copies:
        yield x + 1, y
    if 0 < y < x:
        yield x, y + 1
    if x > y:
        yield x - 1, y
    if y > 0:
        yield x, y - 1


def _steps(source: CopyState, target: CopyState, mutated: CopyState) -> set[CopyState]:
    """The mutated copies of each allele after one copy is gained or lost."""
    change = sum(target) - sum(source)
    results = set()
    for allele in (0, 1):
        copies, carrying = source[allele], mutated[allele]
        other = (source[1 - allele], mutated[1 - allele])
        for carries, possible in ((0, carrying < copies), (1, carrying > 0)):
            major, minor = sorted([(copies + change, carrying + change * carries), other])[::-1]
            if possible and (major[0], minor[0]) == target:
                results.add((major[1], minor[1]))
    return results


def _copy_trees(targets: list[CopyState], max_copies: int) -> tuple[list[_CopyTree], bool]:
    """Trees of single steps whose leaves are targets, shortest first; and whether that is all."""
    copy_trees: list[_CopyTree] = [{DIPLOID: None}]
    complete = True
    for target in targets:
        copy_trees, exhausted = _reaching(copy_trees, target, max_copies)
        complete &= exhausted
    return copy_trees, complete


def _reaching(
    copy_trees: list[_CopyTree], target: CopyState, max_copies: int
) -> tuple[list[_CopyTree], bool]:
    """Each way to add a path to `target`, by best-first search on the size of the result."""
    tick = count()
    heap: list[tuple[int, int, _CopyTree, CopyState]] = []

    def push(copy_tree: _CopyTree, tip: CopyState) -> None:
        size = len(copy_tree) + abs(tip[0] - target[0]) + abs(tip[1] - target[1])
        if tip[1] or not target[1]:
            heapq.heappush(heap, (size, -next(tick), copy_tree, tip))

    for copy_tree in copy_trees:
        for tip in [target] if target in copy_tree else copy_tree:
            push(copy_tree, tip)
    reached: list[_CopyTree] = []
    for tried in count():
        enough = len(reached) >= MAX_COPY_TREES or tried >= MAX_PATHS
        if not heap or (enough and max_copies > EXHAUSTIVE_COPIES):
            break
        _, _, copy_tree, tip = heapq.heappop(heap)
        if tip == target:
            reached.append(copy_tree)
            continue
        for state in _neighbours(tip, max_copies):
            if state not in copy_tree:
                push({**copy_tree, state: tip}, state)
    return reached, not heap


def _branch(copy_tree: _CopyTree, top: CopyState) -> _Branch:
    children = sorted(state for state, parent in copy_tree.items() if parent == top)
    return top, tuple(_branch(copy_tree, child) for child in children)


def _joined(forests: tuple[_Forest, ...]) -> _Forest:
    return tuple(sorted(tree for forest in forests for tree in forest))


def _flattened(forest: _Forest) -> StateTree:
    states: list[State] = []
    parents: list[int] = []

    def visit(trees: _Forest, parent: int) -> None:
        for state, children in trees:
            states.append(state)
            parents.append(parent)
            visit(children, len(states) - 1)

    visit(forest, -1)
    return StateTree(tuple(states), tuple(parents))
