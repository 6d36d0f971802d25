"""The states of the counting table, and the transitions between them.

Trees grow from ROOT down. A state (U, F) holds the unplaced nodes U, which have no parent yet, and
the frontier F, whose nodes have a parent but no children yet. In a transition, the first node p of
the frontier takes its set of children C. So the number of ways to finish a tree is

    N(U, F) = the sum of N(U - C, F - p + C) over the subsets C of U that fit under p

with N = 1 once U is empty. Each tree comes from one sequence of transitions, even where ties make
the ancestry graph cyclic. Three things keep the states few:

- A state whose unplaced nodes do not compete for parents is a product of smaller states.
- Of twins, only the first are ever taken; the sums weigh each transition by what it stands for.
- Nodes private to one sample wait until the shared ones are placed. Till then each such group keeps
  a list of the residual capacity of each shared node in its sample. The groups then form a product.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Ints, StopFlag, Words
from clonekit.toolkit.bits import bit, clear_bit, has_bit, lowest_bit, set_bit, without_lowest
from clonekit.toolkit.compiled import inlined, is_set, kernel, lean
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit_sampling.search.table.layout import SHARED, Layout
from clonekit_sampling.search.table.row_set import Indices, RowSet, copy_row, intern

PRODUCT = ABSENT  # the parent of a state that is a product; one of nothing is a finished tree
NOTHING, STATES, TRANSITIONS, RESIDUALS = range(4)  # what a Store has run out of room for
COUNTS = np.dtype((np.record, [(name, np.int64) for name in ("expanded", "transitions", "work")]))


class State(NamedTuple):
    """One state. The other fields are views of `row`, by which equal states are recognised."""

    row: Ints
    unplaced: Words
    frontier: Words
    residuals: Ints
    """Per group, the head of its list."""
    possible_ancestors: Words
    """Per node on a read, the part of the frontier that it may still descend from."""

    @classmethod
    def empty(cls, layout: Layout) -> Self:
        words, groups = layout.parents.shape[1], len(layout.group_members)
        row = np.zeros((2 + len(layout.on_reads)) * words + groups, dtype=np.int64)
        sets = row[: len(row) - groups].view(np.uint64).reshape(-1, words)
        return cls(row, sets[0], sets[1], row[len(row) - groups :], sets[2:])


class Store(NamedTuple):
    """A table as it grows. States are expanded in the order found; state 0 is the start.

    The transitions of an expanded state k lead to `targets[first[k] : first[k + 1]]`.
    """

    states: RowSet
    parent: Indices
    """Per expanded state, the node that takes children; or PRODUCT, and the targets are factors."""
    first: Ints
    targets: Indices
    residuals: RowSet
    """Linked lists that share their tails: node, residual capacity, tail. Row 0 is empty."""
    counts: Any
    """A record of COUNTS."""


@kernel
def expand(
    layout: Layout, store: Store, scratch: tuple[State, State, State], until: int, stop: StopFlag
) -> int:
    """Expand states until so much work is done. Returns what there was no room for."""
    counts, nodes = store.counts, len(layout.frequency)
    current, rest, successor = scratch
    capacity = np.empty(layout.frequency.shape[1], dtype=np.int64)
    optional, chosen = np.empty(nodes, dtype=np.int64), np.empty(nodes, dtype=np.int64)
    while counts.expanded < store.states.size[0] and counts.work < until and not is_set(stop):
        full = _lacks_room(store, nodes)
        if full:
            return full
        state = counts.expanded
        store.parent[state] = PRODUCT
        copy_row(store.states.rows[state], current.row)
        if not _factorise(layout, store, current, rest.unplaced, successor):
            full = _list_transitions(layout, store, scratch, capacity, optional, chosen, stop)
            if full or is_set(stop):
                counts.transitions = store.first[state]  # this state is done over
                return full
        store.first[state + 1] = counts.transitions
        counts.expanded += 1
        counts.work += nodes
    return NOTHING


@inlined
def _lacks_room(store: Store, margin: int) -> int:
    if store.states.size[0] + margin >= len(store.states.rows):
        return STATES
    if store.counts.transitions + margin >= len(store.targets):
        return TRANSITIONS
    return RESIDUALS if store.residuals.size[0] + margin >= len(store.residuals.rows) else NOTHING


@inlined
def _add_target(store: Store, target: int) -> None:
    store.targets[store.counts.transitions] = target
    store.counts.transitions += 1


@lean
def _factorise(layout: Layout, store: Store, whole: State, rest: Words, part: State) -> bool:
    """List a state's connected components, each less what it cannot use; False if it is its own."""
    words = len(rest)
    for w in range(words):
        rest[w] = whole.unplaced[w]
    for start in range(words):
        while rest[start]:
            part.row[:] = 0
            part.unplaced[start] = bit(lowest_bit(rest[start]))
            while _grow_component(layout.linked, whole, rest, part):
                pass
            for g in range(len(part.residuals)):
                for w in range(words):
                    if part.unplaced[w] & layout.group_members[g, w]:
                        part.residuals[g] = whole.residuals[g]
            for k, node in enumerate(layout.on_reads):
                for w in range(words if has_bit(part.unplaced, node) else 0):
                    part.possible_ancestors[k, w] = (
                        whole.possible_ancestors[k, w] & part.frontier[w]
                    )
            factor = intern(store.states, part.row)
            if factor == store.counts.expanded:
                return False
            _add_target(store, factor)
    return True


@inlined
def _grow_component(linked: Words, whole: State, rest: Words, part: State) -> bool:
    """Move to `part` the nodes of `rest` that are linked to it; False if there are none."""
    grew = False
    for w in range(len(rest)):
        waiting = rest[w]
        while waiting:
            node, waiting = 64 * w + lowest_bit(waiting), without_lowest(waiting)
            meets = np.uint64(0)
            for k in range(len(rest)):
                meets |= linked[node, k] & (part.unplaced[k] | part.frontier[k])
            if meets:
                grew = True
                clear_bit(rest, node)
                for k in range(len(rest)):
                    part.unplaced[k] |= linked[node, k] & whole.unplaced[k]
                    part.frontier[k] |= linked[node, k] & whole.frontier[k]
    return grew


@lean
def _list_transitions(
    layout: Layout,
    store: Store,
    scratch: tuple[State, State, State],
    capacity: Ints,
    optional: Ints,
    chosen: Ints,
    stop: StopFlag,
) -> int:
    """Go depth first through the sets of children that fit. Returns what there was no room for.

    Throughout, `working` has placed the forced children and `optional[chosen[:depth]]`, and
    `capacity` is what the parent has left.
    """
    current, working, successor = scratch
    copy_row(current.row, working.row)
    parent, shared = _pop_parent(layout, store.residuals.rows, working, capacity)
    store.parent[store.counts.expanded] = max(parent, ROOT)
    if parent == ABSENT:  # a sum of nothing: the state leads to no tree
        return NOTHING
    options = _place_forced(layout, working, parent, shared, capacity, optional)
    if options < 0:
        return NOTHING
    max_depth = 1 if parent == ROOT and not layout.polyclonal else options

    depth = option = 0
    while not is_set(stop):
        full = _lacks_room(store, len(layout.frequency))
        if full:
            return full
        copy_row(working.row, successor.row)
        store.counts.work += 1
        if not len(layout.pairs) or _follow_reads(layout, current, successor, parent):
            if shared and len(layout.group_members):
                _push_residuals(layout, store.residuals, successor, parent, capacity)
            _add_target(store, intern(store.states, successor.row))

        while True:  # on to the next set
            if option == options or depth == max_depth:
                if depth == 0:
                    return NOTHING
                depth -= 1
                _toggle(layout.frequency, working, optional[chosen[depth]], capacity, 1)
                option = chosen[depth] + 1
                continue
            node, chosen[depth], option = optional[option], option, option + 1
            fits = layout.first_twin[node] == node or not has_bit(working.unplaced, node - 1)
            for s in range(len(capacity)):
                fits &= layout.frequency[node, s] <= capacity[s]
            if fits:
                _toggle(layout.frequency, working, node, capacity, -1)
                depth += 1
                break
    return NOTHING


@inlined
def _toggle(frequency: Ints, state: State, node: int, capacity: Ints, sign: int) -> None:
    """Move an unplaced node to the frontier (sign -1), or back (sign 1)."""
    state.unplaced[node >> 6] ^= bit(node)
    state.frontier[node >> 6] ^= bit(node)
    for s in range(len(capacity)):
        capacity[s] += sign * frequency[node, s]


@lean
def _pop_parent(layout: Layout, residuals: Ints, state: State, capacity: Ints) -> tuple[int, bool]:
    """Remove the next node to take children, or give ABSENT; and say if it takes shared ones.

    The frontier's shared nodes go first, then the lists of residuals, then its private nodes.
    """
    parent, group = ABSENT, layout.group
    for node in range(len(layout.first_twin) - 1, ROOT - 1, -1):
        if has_bit(state.frontier, node) and (
            parent == ABSENT or group[node] == SHARED or group[parent] != SHARED
        ):
            parent = node
    if parent == ABSENT or group[parent] != SHARED:
        for g, head in enumerate(state.residuals):
            if head:
                node, residual, tail = residuals[head, 0], residuals[head, 1], residuals[head, 2]
                capacity[:], state.residuals[g] = residual, tail
                return node, False
    if parent == ABSENT:
        return parent, False
    clear_bit(state.frontier, parent)
    copy_row(layout.capacity[parent], capacity)
    return parent, group[parent] == SHARED


@lean
def _place_forced(
    layout: Layout, state: State, parent: int, shared: bool, capacity: Ints, optional: Ints
) -> int:
    """Place the nodes for which this is the last possible parent, and list its other candidates.

    Returns how many those are; -1 if the state leads to no tree.
    """
    options = 0
    for node in range(len(layout.first_twin)):
        group = layout.group[node]
        if not has_bit(state.unplaced, node) or (shared and group != SHARED):
            continue
        if group == SHARED and not shared:
            return -1
        has_other = group != SHARED and state.residuals[group] != 0
        for w in range(len(state.unplaced)):
            has_other |= bool(layout.parents[node, w] & (state.unplaced[w] | state.frontier[w]))
        if not has_bit(layout.children[parent], node):
            if not has_other:
                return -1
        elif has_other:
            optional[options] = node
            options += 1
        else:
            _toggle(layout.frequency, state, node, capacity, -1)
            for s in range(len(capacity)):
                if capacity[s] < 0:
                    return -1
    return options


@lean
def _follow_reads(layout: Layout, before: State, after: State, parent: int) -> bool:
    """Update the possible ancestors; False if the transition breaks a read."""
    for k, node in enumerate(layout.on_reads):
        ancestors = after.possible_ancestors[k]
        if has_bit(ancestors, parent):  # its children take its place
            clear_bit(ancestors, parent)
            for w in range(len(ancestors)):
                ancestors[w] |= before.unplaced[w] ^ after.unplaced[w]
        elif has_bit(before.unplaced, node) and not has_bit(after.unplaced, node):
            return False
    for pair in range(len(layout.pairs)):
        node, other = layout.pairs[pair, 0], layout.pairs[pair, 1]
        just_placed = has_bit(before.unplaced, node) and not has_bit(after.unplaced, node)
        if just_placed and has_bit(before.unplaced, other):  # so `other` must descend from `node`
            ancestors = after.possible_ancestors[layout.read_index[other]]
            if not (has_bit(after.unplaced, other) and has_bit(ancestors, node)):
                return False
            ancestors[:] = 0
            set_bit(ancestors, node)
    return True


@lean
def _push_residuals(
    layout: Layout, residuals: RowSet, state: State, parent: int, capacity: Ints
) -> None:
    """Record the capacity that a shared node has left for each group."""
    for g in range(len(state.residuals)):
        wanted = False
        for w in range(len(state.unplaced)):
            wanted |= bool(layout.children[parent, w] & layout.group_members[g, w])
        residual, sums = capacity[layout.group_column[g]], layout.group_sums[g]
        if sums[-1]:  # what no set of the group could fill tells no two states apart
            residual = sums[bisect_right(sums, residual, 1, len(sums)) - 1]
        if wanted and residual:
            row = residuals.rows[residuals.size[0]]  # the first that is free
            row[0], row[1], row[2] = parent, residual, state.residuals[g]
            state.residuals[g] = intern(residuals, row)


@inlined
def bisect_right(rising: NDArray[Any], value: float, low: int, high: int) -> int:
    """The first place from `low` with more than the value; `high` if none is before it."""
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if rising[middle] > value else (middle + 1, high)
    return low
