"""The usages of a tree (equation 4), for frequencies as near their estimates as MSSC allows.

In each sample, every node first gets the least frequency that MSSC allows. Then, from the top down,
children share what their parent has to spare, in proportion to how far each is below its estimate.
"""

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inlined, lean
from clonekit.toolkit.compiled_trees import ROOT, preorder
from clonekit_spruce.model.instance import Instance
from clonekit_spruce.search.buffer import size_of
from clonekit_spruce.search.stack import Records, record

NODE = record(
    np.float64,
    "least",
    "estimate",
    "upper",
    "load",  # the sum of its children's `least`
    "shortfall",  # how far `least` is below the estimate
    "demand",  # the sum of its children's `shortfall`
    "frequency",
)


def usages(instance: Instance, trees: Records) -> tuple[Floats, Ints]:
    """Each node's share of the cells, as trees by nodes by samples; and the nodes in preorder.

    The normal cell is last among the nodes. ROOT both begins and pads each preorder.
    """
    result = np.zeros((*trees.shape, instance.intervals.shape[2]))
    orders = np.full(trees.shape, ROOT, dtype=np.int64)
    _fill(trees, instance.intervals, np.empty(trees.shape[1], dtype=NODE), orders, result)
    return result, orders


@lean
def _fill(trees: Records, intervals: Floats, nodes: Records, orders: Ints, result: Floats) -> None:
    for t in range(len(trees)):
        tree = trees[t, : size_of(trees[t])]
        order = orders[t, 1 : preorder(tree["parent"], ROOT, orders[t])]
        for s in range(result.shape[2]):
            _fill_sample(tree, order, intervals[:, :, s], nodes, result[t, :, s])


@inlined
def _fill_sample(
    tree: Records, order: Ints, intervals: Floats, nodes: Records, usage: Floats
) -> None:
    for k in range(ROOT, len(tree)):
        nodes[k].least, nodes[k].upper, nodes[k].load, nodes[k].demand = 0, 1, 0, 0
    for k in range(len(tree)):
        node = nodes[tree[k].node]
        lower, node.estimate, upper = intervals[tree[k].vertex]
        node.least, node.upper = max(node.least, lower), min(node.upper, upper)
    for k in order[::-1]:
        node, parent = nodes[k], nodes[tree[k].parent]
        node.least = max(node.least, node.load)
        node.shortfall = max(min(node.estimate, node.upper) - node.least, 0)
        parent.load += node.least
        parent.demand += node.shortfall
    total = max(nodes[ROOT].load, 1)  # above 1 by the tolerance at most
    nodes[ROOT].frequency = usage[ROOT] = total
    for k in order:
        node, parent = nodes[k], nodes[tree[k].parent]
        spare = parent.frequency - parent.load
        granted = node.shortfall * (spare / parent.demand if parent.demand > spare else 1)
        node.frequency = usage[k] = node.least + granted
        usage[tree[k].parent] -= node.frequency
    for k in range(ROOT, len(tree)):
        usage[k] = max(usage[k], 0) / total
