"""The states of the counting table, and the moves between them.

Trees grow from the normal cell down. A state holds the orphans, which have no parent yet, and the
frontier, whose nodes have a parent but no children yet. In a move, the first node of the frontier
adopts a set of orphans that fits under it. Each tree comes from one sequence of moves, even where
ties make the ancestry graph cyclic. Three things keep the states few:

- A state whose orphans do not compete for parents is a product of smaller states.
- Of twins, only the first are ever adopted; the sums weigh each move by what it stands for.
- Nodes private to one sample wait until the shared ones are placed. Till then each group keeps a
  list of vacancies: the room left in its sample under each shared node. The groups then part.

A state's key is a row of words: the orphans; the frontier; each group's list of vacancies; and for
each node followed because of a read, the part of the frontier that it may still descend from.
"""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.compiled import is_set, kernel, lean
from clonekit_sampling.space import Flag, Ints
from clonekit_sampling.table.bitsets import Indices, bit, intern, lowest
from clonekit_sampling.table.layout import SHARED, Layout

PRODUCT = -1
STATES, MOVES, VACANCIES, EXPANDED, WORK = range(5)


class Store(NamedTuple):
    """A table as it grows. States are expanded in the order found."""

    keys: Ints
    slots: Indices
    adopter: Indices
    """Per state, the node that adopts, or PRODUCT. A product of nothing is a finished tree."""
    first_move: Ints
    moves: Indices
    """The states that moves lead to, or a product's factors."""
    vacancies: Ints
    """Linked lists that share their tails: node, room, next. Row 0 is the empty list."""
    vacancy_slots: Indices
    used: Ints
    """By STATES, MOVES, VACANCIES, EXPANDED and WORK."""


@kernel
def expand(layout: Layout, store: Store, until_work: int, stop: Flag) -> int:
    """Expand states for a while. Returns the kind of row that ran out, or -1."""
    used, nodes = store.used, len(layout.need)
    scratch = np.empty((2, store.keys.shape[1]), dtype=np.int64)
    stack = np.empty((2, nodes), dtype=np.int64)
    room = np.empty(layout.need.shape[1], dtype=np.int64)
    while used[EXPANDED] < used[STATES] and used[WORK] < until_work and not is_set(stop):
        full = _lacks(store, nodes)
        if full >= 0:
            return full
        state = used[EXPANDED]
        store.adopter[state] = PRODUCT
        if not _factorise(layout, store, state, scratch[0], scratch[1]):
            full = _adopt(layout, store, state, scratch, stack, room, stop)
            if full >= 0 or is_set(stop):
                used[MOVES] = store.first_move[state]  # this state is done over
                return full
        store.first_move[state + 1] = used[MOVES]
        used[EXPANDED] += 1
        used[WORK] += nodes
    return -1


@lean
def _lacks(store: Store, margin: int) -> int:
    if store.used[STATES] + margin >= len(store.keys):
        return STATES
    if store.used[MOVES] + margin >= len(store.moves):
        return MOVES
    return VACANCIES if store.used[VACANCIES] + margin >= len(store.vacancies) else -1


@lean
def _factorise(layout: Layout, store: Store, state: int, rest: Ints, part: Ints) -> bool:
    """List a state's independent parts, each less what it cannot use; False if it is its own."""
    key, used, linked = store.keys[state], store.used, layout.linked
    words, groups = linked.shape[1], len(layout.group_sets)
    for w in range(words):
        rest[w] = key[w]
    for start in range(words):
        while rest[start]:
            part[:] = 0
            part[start] = rest[start] & -rest[start]
            grew = True
            while grew:
                grew = False
                for w in range(words):
                    waiting = rest[w]
                    while waiting:
                        node = 64 * w + lowest(waiting)
                        waiting &= waiting - 1
                        meets = 0
                        for k in range(words):
                            meets |= linked[node, k] & (part[k] | part[words + k])
                        if meets:
                            grew = True
                            rest[w] ^= bit(node)
                            for k in range(words):
                                part[k] |= linked[node, k] & key[k]
                                part[words + k] |= linked[node, k] & key[words + k]
            for g in range(groups):
                for w in range(words):
                    if part[w] & layout.group_sets[g, w]:
                        part[2 * words + g] = key[2 * words + g]
            for t, node in enumerate(layout.followed):
                if part[node >> 6] & bit(node):
                    at = (2 + t) * words + groups
                    for w in range(words):
                        part[at + w] = key[at + w] & part[words + w]
            factor = intern(store.keys, store.slots, used[STATES], part)
            if factor == state:
                return False
            used[STATES] = max(used[STATES], factor + 1)
            store.moves[used[MOVES]] = factor
            used[MOVES] += 1
    return True


@lean
def _adopt(
    layout: Layout, store: Store, state: int, scratch: Ints, stack: Ints, room: Ints, stop: Flag
) -> int:
    """List a state's moves. Returns the kind of row that ran out, or -1."""
    keys, slots, moves, used = store.keys, store.slots, store.moves, store.used
    need, first_twin, words = layout.need, layout.first_twin, layout.parents.shape[1]
    base, move, optional, taken = scratch[0], scratch[1], stack[0], stack[1]
    for k in range(len(base)):
        base[k] = keys[state, k]
    adopter, shared = _take_adopter(layout, store.vacancies, base, room)
    store.adopter[state] = adopter
    options = _take_forced(layout, base, adopter, shared, room, optional)
    if options < 0:
        return -1
    most = 1 if adopter == 0 and not layout.polyclonal else options
    leaves_room = shared and len(layout.group_sets) > 0
    follows = len(layout.pairs) > 0

    depth = option = 0
    while not is_set(stop):
        full = _lacks(store, len(need))
        if full >= 0:
            return full
        for k in range(len(base)):
            move[k] = base[k]
        used[WORK] += 1
        if not follows or _follow_reads(layout, keys[state], move, adopter):
            if leaves_room:
                _list_vacancies(layout, store, move, adopter, room)
            target = intern(keys, slots, used[STATES], move)
            used[STATES] = max(used[STATES], target + 1)
            moves[used[MOVES]] = target
            used[MOVES] += 1

        while True:  # on to the next set that fits, depth first
            if option == options or depth == most:
                if depth == 0:
                    return -1
                depth -= 1
                option, node, sign = taken[depth] + 1, optional[taken[depth]], 1
            else:
                node = optional[option]
                option += 1
                fits = first_twin[node] == node or not base[(node - 1) >> 6] & bit(node - 1)
                for s in range(len(room)):
                    fits &= need[node, s] <= room[s]
                if not fits:
                    continue
                taken[depth], sign = option - 1, -1
                depth += 1
            base[node >> 6] ^= bit(node)
            base[words + (node >> 6)] ^= bit(node)
            for s in range(len(room)):
                room[s] += sign * need[node, s]
            if sign < 0:
                break
    return -1


@lean
def _take_adopter(layout: Layout, vacancies: Ints, key: Ints, room: Ints) -> tuple[int, bool]:
    """Remove from `key` the next node to adopt, and say whether it adopts shared nodes.

    Shared nodes go first, then vacancies, then private nodes. With none left, the normal cell
    stands in, with no room.
    """
    words, adopter = layout.parents.shape[1], -1
    for node in range(len(layout.need) - 1, -1, -1):
        if key[words + (node >> 6)] & bit(node) and (
            adopter < 0 or layout.group[node] == SHARED or layout.group[adopter] != SHARED
        ):
            adopter = node
    if adopter < 0 or layout.group[adopter] != SHARED:
        for at in range(2 * words, 2 * words + len(layout.group_sets)):
            head = key[at]
            if head:
                room[:] = vacancies[head, 1]
                key[at] = vacancies[head, 2]
                return vacancies[head, 0], False
    if adopter < 0:
        room[:] = -1
        return 0, False
    key[words + (adopter >> 6)] ^= bit(adopter)
    for s in range(len(room)):
        room[s] = layout.room[adopter, s]
    return adopter, layout.group[adopter] == SHARED


@lean
def _take_forced(
    layout: Layout, key: Ints, adopter: int, shared: bool, room: Ints, optional: Ints
) -> int:
    """Adopt the orphans whose last chance this is, and list the others that may be adopted.

    Returns how many those are; -1 if the state leads to no tree.
    """
    words, options = layout.parents.shape[1], 0
    if room[0] < 0:
        return -1
    for node in range(1, len(layout.need)):
        group = layout.group[node]
        if not key[node >> 6] & bit(node) or (shared and group != SHARED):
            continue
        others = 0 if group == SHARED else key[2 * words + group]
        for w in range(words):
            others |= layout.parents[node, w] & (key[w] | key[words + w])
        if group == SHARED and not shared:
            return -1
        if not layout.children[adopter, node >> 6] & bit(node):
            if not others:
                return -1
        elif others:
            optional[options] = node
            options += 1
        else:
            key[node >> 6] ^= bit(node)
            key[words + (node >> 6)] ^= bit(node)
            for s in range(len(room)):
                room[s] -= layout.need[node, s]
                if room[s] < 0:
                    return -1
    return options


@lean
def _follow_reads(layout: Layout, before: Ints, after: Ints, adopter: int) -> bool:
    """Update where each followed node may descend from; False if the move breaks a read."""
    words = layout.parents.shape[1]
    start = 2 * words + len(layout.group_sets)
    for t, node in enumerate(layout.followed):
        at = start + t * words
        within = before[at + (adopter >> 6)] & bit(adopter)
        if within:
            after[at + (adopter >> 6)] ^= bit(adopter)
            for w in range(words):
                after[at + w] |= before[w] ^ after[w]
        elif (before[node >> 6] ^ after[node >> 6]) & bit(node):
            return False
    for pair in range(len(layout.pairs)):
        for side in range(2):
            node, other = layout.pairs[pair, side], layout.pairs[pair, 1 - side]
            if (before[node >> 6] ^ after[node >> 6]) & bit(node) and before[other >> 6] & bit(
                other
            ):
                # `other` is still to come, so it must descend from `node`.
                at = start + layout.pairs[pair, 3 - side] * words
                if not (after[other >> 6] & bit(other) and after[at + (node >> 6)] & bit(node)):
                    return False
                after[at : at + words] = 0
                after[at + (node >> 6)] = bit(node)
    return True


@lean
def _list_vacancies(layout: Layout, store: Store, key: Ints, adopter: int, room: Ints) -> None:
    """Record the room that a shared node has left for each group."""
    words, used = layout.parents.shape[1], store.used
    for g in range(len(layout.group_sets)):
        wanted = 0
        for w in range(words):
            wanted |= layout.children[adopter, w] & layout.group_sets[g, w]
        left, sums = room[layout.group_column[g]], layout.group_sums[g]
        if sums[-1]:  # room that no set of the group could fill tells no two states apart
            low, high = 0, len(sums)
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if sums[middle] <= left else (low, middle)
            left = sums[low]
        if wanted and left:
            row = store.vacancies[used[VACANCIES]]
            row[0], row[1], row[2] = adopter, left, key[2 * words + g]
            head = intern(store.vacancies, store.vacancy_slots, used[VACANCIES], row)
            used[VACANCIES] = max(used[VACANCIES], head + 1)
            key[2 * words + g] = head
