"""Traversals of a parent array, for kernels. They allocate nothing.

A parent is a node, ROOT or ABSENT, in any signed integer type. Other arrays over the nodes have
one more place at the end, which ROOT indexes. `toolkit.trees` has the same for numpy code.
"""

from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inlined

__all__ = ["ABSENT", "ROOT", "breadth_first", "descends", "link_children", "preorder"]

ROOT: Final = -1
"""The normal cell."""
ABSENT: Final = -2
"""The parent of a node that is not in the tree."""

_Nodes = NDArray[np.signedinteger[Any]]


@inlined
def descends(parents: _Nodes, node: int, ancestor: int) -> bool:
    """Whether a node is another, or lies below it.

    Parameters
    ----------
    node, ancestor : int
        Either may be ROOT.

    Examples
    --------
    >>> parents = np.array([ROOT, 0, 0])
    >>> descends(parents, 2, 0), descends(parents, 2, 1)
    (True, False)
    """
    while node >= 0 and node != ancestor:
        node = parents[node]
    return bool(node == ancestor)


@inlined
def link_children(parents: _Nodes, first_child: _Nodes, next_sibling: _Nodes) -> None:
    """Make a linked list of each node's children, in rising order. -1 ends a list.

    Parameters
    ----------
    first_child : array of int
        Filled in for every node, and for ROOT.
    next_sibling : array of int
        Filled in for every node that is not absent.

    Examples
    --------
    >>> first_child, next_sibling = np.empty((2, 4), dtype=int)
    >>> link_children(np.array([ROOT, 0, 0]), first_child, next_sibling)
    >>> first_child.tolist(), next_sibling[:3].tolist()
    ([1, -1, -1, 0], [-1, 2, -1])
    """
    for node in range(len(first_child)):
        first_child[node] = -1
    for node in range(len(parents) - 1, -1, -1):
        if parents[node] >= ROOT:
            next_sibling[node] = first_child[parents[node]]
            first_child[parents[node]] = node


@inlined
def breadth_first(top: int, first_child: _Nodes, next_sibling: _Nodes, order: _Nodes) -> int:
    """List a subtree level by level, so that each parent comes before its children.

    Parameters
    ----------
    top : int
        The subtree's root, which is listed first; ROOT for the whole tree.
    first_child, next_sibling : array of int
        From `link_children`.
    order : array of int
        Receives the list.

    Returns
    -------
    int
        The length of the list.

    Examples
    --------
    >>> first_child, next_sibling, order = np.empty((3, 5), dtype=int)
    >>> link_children(np.array([ROOT, 0, 1, 0]), first_child, next_sibling)
    >>> order[: breadth_first(0, first_child, next_sibling, order)].tolist()
    [0, 1, 3, 2]
    """
    order[0], count, done = top, 1, 0
    while done < count:
        child = first_child[order[done]]
        done += 1
        while child >= 0:
            order[count] = child
            count += 1
            child = next_sibling[child]
    return count


@inlined
def preorder(parents: _Nodes, top: int, order: _Nodes) -> int:
    """List a subtree depth first, with siblings in rising order.

    It needs no lists of children, and takes quadratic time: it is for small trees.

    Parameters
    ----------
    top : int
        The subtree's root, which is listed first; ROOT for the whole tree.
    order : array of int
        Receives the list.

    Returns
    -------
    int
        The length of the list.

    Examples
    --------
    >>> order = np.empty(5, dtype=int)
    >>> order[: preorder(np.array([ROOT, 0, 0, 1]), ROOT, order)].tolist()
    [-1, 0, 1, 3, 2]
    """
    order[0], count = top, 1
    node, candidate = top, 0
    while node != top or candidate < len(parents):
        if candidate == len(parents):  # no child is left: on to the next sibling
            node, candidate = parents[node], node + 1
        elif parents[candidate] == node:
            order[count] = candidate
            count += 1
            node, candidate = candidate, 0
        else:
            candidate += 1
    return count
