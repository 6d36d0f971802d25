"""The usages of a tree (equation 4), for frequencies as near their estimates as MSSC allows."""

import numpy as np

from clonekit.toolkit.compiled import inlined, lean
from clonekit_spruce.found import size_of
from clonekit_spruce.frequencies import Floats
from clonekit_spruce.instance import Instance
from clonekit_spruce.stack import NODE, PARENT, VERTEX, Ints, Longs

LEAST, ESTIMATE, MOST, LOAD, WISHED, CHOSEN = range(6)


def usages(instance: Instance, trees: Ints) -> tuple[Floats, Longs]:
    """Each node's share of the cells, as trees by nodes by samples; and the nodes, depth first."""
    count, nodes, _ = trees.shape
    result = np.zeros((count, nodes, instance.intervals.shape[2]))
    orders = np.zeros((count, nodes), dtype=np.int64)
    _solve_all(trees, instance.intervals, np.empty((nodes, CHOSEN + 1)), orders, result)
    return result, orders


@lean
def _solve_all(trees: Ints, intervals: Floats, work: Floats, orders: Longs, result: Floats) -> None:
    for t in range(len(trees)):
        _solve(trees[t], size_of(trees, t), intervals, work, orders[t], result[t])


@inlined
def _depth_first(tree: Ints, size: int, order: Longs) -> int:
    """List the nodes in `order`, after the root; give their number."""
    nodes, node, child = 1, 0, 1
    while node or child <= size:
        if child > size:
            node, child = tree[node - 1, PARENT], node + 1
        elif tree[child - 1, PARENT] == node:
            order[nodes] = child
            nodes, node, child = nodes + 1, child, 1
        else:
            child += 1
    return nodes


@inlined
def _solve(
    tree: Ints, size: int, intervals: Floats, work: Floats, order: Longs, result: Floats
) -> None:
    nodes = _depth_first(tree, size, order)
    for s in range(result.shape[1]):
        for node in range(size + 1):
            work[node, LEAST] = work[node, LOAD] = work[node, WISHED] = 0
            work[node, MOST] = 1
        for e in range(size):
            v, node = tree[e, VERTEX], tree[e, NODE]
            work[node, LEAST] = max(work[node, LEAST], intervals[v, LEAST, s])
            work[node, ESTIMATE] = intervals[v, ESTIMATE, s]
            work[node, MOST] = min(work[node, MOST], intervals[v, MOST, s])
        # Upwards: the least that each node needs, and how much more it wishes for.
        for i in range(nodes - 1, 0, -1):
            node = order[i]
            parent = tree[node - 1, PARENT]
            least = work[node, LEAST] = max(work[node, LEAST], work[node, LOAD])
            work[node, ESTIMATE] = max(min(work[node, ESTIMATE], work[node, MOST]) - least, 0)
            work[parent, LOAD] += least
            work[parent, WISHED] += work[node, ESTIMATE]
        # Downwards: children share what their parent has to spare, in proportion to their wishes.
        work[0, CHOSEN] = result[0, s] = max(work[0, LOAD], 1)  # above 1 by the tolerance at most
        for i in range(1, nodes):
            node = order[i]
            parent = tree[node - 1, PARENT]
            spare, wished = work[parent, CHOSEN] - work[parent, LOAD], work[parent, WISHED]
            granted = work[node, ESTIMATE] * (spare / wished if wished > spare else 1)
            work[node, CHOSEN] = result[node, s] = work[node, LEAST] + granted
            result[parent, s] -= work[node, CHOSEN]
        for node in range(size + 1):
            result[node, s] = max(result[node, s], 0) / work[0, CHOSEN]
