"""Growing a tree by insertion, the step for intervals.

Take a mutation out of a tree that fits, hand its children to its parent, and the rest still fits.
So each tree arises once, in any order of mutations, by inserting the next under some parent, where
it adopts some of that parent's children. Intervals make the ancestry graph dense and cyclic; growth
by edges would try every order of the trunk before it met a conflict among the leaves.
"""

from clonekit.toolkit.compiled import inlined, lean
from clonekit_sampling.space import Ints, Parents, Rules
from clonekit_sampling.sum_condition import UNPLACED, Loads, descends, weigh

MOST_WAYS = 1 << 16  # tried, to insert one mutation into one tree
MOST_CHILDREN = 62  # that a word can choose among


@lean
def insertions(rules: Rules, tree: Parents, node: int, loads: Loads, ways: Ints) -> int:
    """List the ways to insert `node`, as `steps.next_steps` describes."""
    placed = weigh(rules, tree, loads)
    _find_room(rules, tree, placed, loads)
    tries = min(len(ways), MOST_WAYS)
    count, whole, adopted = 0, True, loads.load[node]  # the new node's row is free
    for k in range(0 if rules.polyclonal else 1, placed):
        parent = loads.order[k] if k else -1
        required = _required(rules, tree, node, parent, loads)
        if required < 0:
            continue
        adoptable, place, child = 0, 0, loads.first_child[parent]
        while child >= 0:
            small = True
            for s in range(len(adopted)):
                small &= loads.least[child, s] <= rules.upper[node, s] + rules.tolerance[s]
            if small and place < MOST_CHILDREN:
                adoptable |= 1 << place
            whole &= not small or place < MOST_CHILDREN
            place, child = place + 1, loads.next_sibling[child]
        if required & ~adoptable:
            continue

        optional, chosen = adoptable ^ required, 0
        while True:
            tries -= 1
            if tries < 0:
                return ~count
            _sum_children(loads, parent, chosen | required, adopted)
            holds = has_room = True
            for s in range(len(adopted)):
                holds &= adopted[s] <= rules.upper[node, s] + rules.tolerance[s]
                added = rules.lower[node, s] - adopted[s]
                has_room &= added <= loads.room[parent, s]
            if holds and has_room:
                ways[count, 0], ways[count, 1] = parent, chosen | required
                count += 1
            if not holds:  # nor will it hold those sets that only add lower bits
                chosen |= (chosen - 1) & optional
            chosen = (chosen - optional) & optional
            if chosen == 0:
                break
    return count if whole else ~count


@lean
def _find_room(rules: Rules, tree: Parents, placed: int, loads: Loads) -> None:
    """How much each node's load may grow, top down."""
    for k in range(placed):
        node = loads.order[k]
        for s in range(len(rules.tolerance)):
            ceiling = rules.upper[node, s] + rules.tolerance[s]
            if k:
                ceiling = min(ceiling, loads.least[node, s] + loads.room[tree[node], s])
            loads.room[node, s] = ceiling - loads.load[node, s]


@inlined
def _sum_children(loads: Loads, parent: int, chosen: int, total: Ints) -> None:
    total[:] = 0
    child = loads.first_child[parent]
    while chosen:
        if chosen & 1:
            for s in range(len(total)):
                total[s] += loads.least[child, s]
        chosen, child = chosen >> 1, loads.next_sibling[child]


@inlined
def _required(rules: Rules, tree: Parents, node: int, parent: int, loads: Loads) -> int:
    """The children that reads oblige `node` to adopt; -1 if they forbid this parent."""
    required = 0
    for k in range(len(rules.pairs)):
        if node != rules.pairs[k, 0] and node != rules.pairs[k, 1]:
            continue
        other = rules.pairs[k, 0] + rules.pairs[k, 1] - node
        if tree[other] == UNPLACED or descends(tree, parent, other):
            continue
        place, child = 0, loads.first_child[parent]
        while child >= 0 and not descends(tree, other, child):
            place, child = place + 1, loads.next_sibling[child]
        if child < 0:
            return -1
        required |= 1 << min(place, MOST_CHILDREN)
    return required
