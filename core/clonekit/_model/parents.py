"""Arithmetic on a tree given as each node's parent, in which -1 is the normal cell."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def top_down(parents: ArrayLike) -> list[int]:
    """The nodes breadth first, so that each parent comes before its children.

    Parameters
    ----------
    parents : array of int
        Each node's parent; -1 is the normal cell.

    Examples
    --------
    >>> top_down([-1, 0, 1, 0])
    [0, 1, 3, 2]
    """
    children = _children(parents)
    order = children[-1]
    for node in order:
        order.extend(children[node])
    return order


def preorder(parents: ArrayLike) -> list[int]:
    """The nodes depth first, so that each subtree is one run. Siblings keep their order.

    Parameters
    ----------
    parents : array of int
        Each node's parent; -1 is the normal cell.

    Examples
    --------
    >>> preorder([-1, 0, 0, 1])
    [0, 1, 3, 2]
    """
    children = _children(parents)
    order, stack = [], children[-1][::-1]
    while stack:
        order.append(stack.pop())
        stack.extend(reversed(children[order[-1]]))
    return order


def subtree_sums(parents: ArrayLike, values: ArrayLike) -> NDArray[Any]:
    """Each node's value with those of its descendants.

    Parameters
    ----------
    parents : array of int
        Each node's parent; -1 is the normal cell.
    values : array
        Nodes run along its first axis.

    Examples
    --------
    >>> subtree_sums([-1, 0, 0], [1, 10, 100]).tolist()
    [111, 10, 100]
    """
    above, sums = np.asarray(parents).tolist(), np.array(values)
    for node in reversed(preorder(above)):
        if above[node] >= 0:
            sums[above[node]] += sums[node]
    return sums


def path_sums(parents: ArrayLike, values: ArrayLike) -> NDArray[Any]:
    """Each node's value with those of its ancestors.

    Parameters
    ----------
    parents : array of int
        Each node's parent; -1 is the normal cell.
    values : array
        Nodes run along its first axis.

    Examples
    --------
    >>> path_sums([-1, 0, 0], [1, 10, 100]).tolist()
    [1, 11, 101]
    """
    above, sums = np.asarray(parents).tolist(), np.array(values)
    for node in top_down(above):
        if above[node] >= 0:
            sums[node] += sums[above[node]]
    return sums


def subtree_ranges(parents: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where each node's subtree lies in `preorder`.

    Parameters
    ----------
    parents : array of int
        Each node's parent; -1 is the normal cell.

    Returns
    -------
    start, end : array of int
        Node v is u, or lies below it, if `start[u] <= start[v] < end[u]`.

    Examples
    --------
    >>> subtree_ranges([-1, 0, 0, 1])
    (array([0, 1, 3, 2]), array([4, 3, 4, 3]))
    """
    start = np.argsort(preorder(parents))
    return start, start + subtree_sums(parents, np.ones_like(start))


def ancestry(parents: ArrayLike) -> NDArray[np.bool_]:
    """Nodes by nodes: whether the row's node is the column's, or an ancestor of it.

    Parameters
    ----------
    parents : array of int
        Each node's parent; -1 is the normal cell.

    Examples
    --------
    >>> ancestry([-1, 0, 0]).astype(int).tolist()
    [[1, 1, 1], [0, 1, 0], [0, 0, 1]]
    """
    start, end = subtree_ranges(parents)
    return (start[:, None] <= start) & (start < end[:, None])


def _children(parents: ArrayLike) -> list[list[int]]:
    """Each node's children; the last list is the normal cell's."""
    above = np.asarray(parents).tolist()
    children: list[list[int]] = [[] for _ in range(len(above) + 1)]
    for node, parent in enumerate(above):
        children[parent].append(node)
    return children
