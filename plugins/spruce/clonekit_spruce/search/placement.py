"""The places for the vertex of frame d: a parent, and a subset of that parent's children to adopt.

Under a parent u, the vertex v may adopt the children A and leave the children B if, in each sample,

    least(A) <= upper(v)                                  what it may adopt
    least(B) <= slack(u) + least(A + B) - lower(v)        what it may leave

where `least` of a set is the sum over its members, and only children that could lie under v count.
The subsets are listed by backtracking, with these two budgets.
"""

from clonekit.toolkit.compiled import inlined
from clonekit.toolkit.compiled_trees import ABSENT, ROOT, descends
from clonekit_spruce.model.instance import UNSHARED, Vertices
from clonekit_spruce.search.stack import Stack
from clonekit_spruce.search.sum_condition import (
    add_load,
    is_within,
    may_share,
    slack,
    swap_intervals,
)


@inlined
def prepare(vertices: Vertices, stack: Stack, d: int) -> None:
    """Note the vertex's interval, and list the nodes that could lie under it (MSAC)."""
    frames, sums = stack.frames, stack.sums
    v, count = frames[d].vertex, 0
    for s in range(sums.shape[1]):
        sums[d, s].lower, sums[d, s].upper = vertices.lower[v, s], vertices.upper[v, s]
    for node in range(d):
        if (
            frames[node].node == node
            and is_within(sums, node, vertices.upper, v)
            and not _has_state_under(stack, d, node)
        ):
            stack.lighter[d, count] = node
            count += 1
    frames[d].lighter = count


@inlined
def shared_node(vertices: Vertices, stack: Stack, d: int) -> int:
    """The node that the vertex must share; ABSENT if there is none yet."""
    group = vertices.group[stack.frames[d].vertex]
    if group != UNSHARED:
        for node in range(d):
            if vertices.group[stack.frames[node].vertex] == group:
                return node
    return ABSENT


@inlined
def try_sharing(vertices: Vertices, stack: Stack, d: int, node: int) -> bool:
    """Put the vertex in an existing node, if its state tree and MSSC allow."""
    if (
        not _follows_state_tree(vertices, stack, d, stack.parents[node])
        or _has_state_under(stack, d, node)
        or not may_share(stack.parents, stack.sums, d, node)
    ):
        return False
    swap_intervals(stack.parents, stack.sums, d, node)
    stack.frames[d].node = node
    return True


@inlined
def try_parent(vertices: Vertices, stack: Stack, d: int, parent: int) -> bool:
    """Set the siblings and the budgets; False if no adoption could make room under this parent."""
    if not _follows_state_tree(vertices, stack, d, parent):
        return False
    sums, count = stack.sums, 0
    for i in range(stack.frames[d].lighter):
        node = stack.siblings[d, count] = stack.lighter[d, i]
        count += stack.parents[node] == parent
    stack.parents[d], stack.frames[d].siblings = parent, count
    for s in range(sums.shape[1]):
        lower = sums[d, s].lower
        may_leave = slack(stack.parents, sums, parent, s, lower) - lower
        for i in range(count):
            may_leave += sums[stack.siblings[d, i], s].least
        if may_leave < 0:
            return False
        stack.may_adopt[d, s], stack.may_leave[d, s] = sums[d, s].upper, may_leave
    return True


@inlined
def next_adoption(stack: Stack, d: int) -> bool:
    """Go down one more branch of the subsets of the siblings; False if it is a dead end.

    Each sibling in turn is left if it can be, and otherwise adopted. When no branch remains,
    `decided` is 0 again.
    """
    frame = stack.frames[d]
    if frame.decided and not _adopt_last_left(stack, d):
        return False
    while frame.decided < frame.siblings:
        sibling = stack.siblings[d, frame.decided]
        adopt = not is_within(stack.sums, sibling, stack.may_leave, d)
        if adopt and not is_within(stack.sums, sibling, stack.may_adopt, d):
            return False
        _decide(stack, d, adopt)
    return True


@inlined
def adopted_nodes(stack: Stack, d: int) -> int:
    """A bit for each sibling that the vertex adopts."""
    nodes = 0
    for i in range(stack.frames[d].siblings):
        nodes |= int(stack.adopted[d, i]) << stack.siblings[d, i]
    return nodes


@inlined
def insert(stack: Stack, d: int) -> None:
    """Make node d, between its parent and the siblings that it adopts."""
    frame, parents, sums = stack.frames[d], stack.parents, stack.sums
    frame.node = d
    for i in range(frame.siblings):
        if stack.adopted[d, i]:
            parents[stack.siblings[d, i]] = d
    for s in range(sums.shape[1]):
        own = sums[d, s]
        own.load = own.upper - stack.may_adopt[d, s]
        own.least = max(own.lower, own.load)
        add_load(parents, sums, parents[d], s, own.least - own.load)


@inlined
def remove(stack: Stack, d: int) -> None:
    """Undo `insert` or `try_sharing`, if the vertex is in the tree."""
    frame, parents, sums = stack.frames[d], stack.parents, stack.sums
    if frame.node == d:
        for i in range(frame.siblings):
            parents[stack.siblings[d, i]] = parents[d]
        for s in range(sums.shape[1]):
            add_load(parents, sums, parents[d], s, sums[d, s].load - sums[d, s].least)
    elif frame.node != ABSENT:
        swap_intervals(parents, sums, d, frame.node)
    frame.node = ABSENT


@inlined
def _decide(stack: Stack, d: int, adopt: bool) -> None:
    """Adopt or leave the next sibling, and charge it to that budget."""
    frame = stack.frames[d]
    sibling = stack.siblings[d, frame.decided]
    budget = stack.may_adopt if adopt else stack.may_leave
    for s in range(budget.shape[1]):
        budget[d, s] -= stack.sums[sibling, s].least
    stack.adopted[d, frame.decided] = adopt
    frame.decided += 1


@inlined
def _adopt_last_left(stack: Stack, d: int) -> bool:
    """Take back decisions up to the last sibling that was left but can be adopted, and adopt it."""
    frame = stack.frames[d]
    while frame.decided:
        frame.decided -= 1
        sibling, adopted = stack.siblings[d, frame.decided], stack.adopted[d, frame.decided]
        budget = stack.may_adopt if adopted else stack.may_leave
        for s in range(budget.shape[1]):
            budget[d, s] += stack.sums[sibling, s].least
        if not adopted and is_within(stack.sums, sibling, stack.may_adopt, d):
            _decide(stack, d, True)
            return True
    return False


@inlined
def _follows_state_tree(vertices: Vertices, stack: Stack, d: int, node: int) -> bool:
    """Whether the character's nearest state at or above the node is the vertex's parent state."""
    frames = stack.frames
    wanted = vertices.parent[frames[d].vertex]
    while frames[d].first < d and node != ROOT:
        for earlier in range(frames[d].first, d):
            if frames[earlier].node == node:
                return bool(frames[earlier].vertex == wanted)
        node = stack.parents[node]
    return bool(wanted == ROOT)


@inlined
def _has_state_under(stack: Stack, d: int, node: int) -> bool:
    """Whether an earlier state of the character lies at or under the node."""
    for earlier in range(stack.frames[d].first, d):
        if descends(stack.parents, stack.frames[earlier].node, node):
            return True
    return False
