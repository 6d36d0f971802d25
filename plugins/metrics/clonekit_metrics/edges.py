"""How far several trees of one tumour agree.

A tree relates two of its mutations in one of four ways: the first is above the second, below it, in
the same clone, or on another branch. Two trees agree on a pair that they relate alike. Agreement is
the share of such pairs among those that both place: of all pairs (the measure `pair_agreement`),
or of those across one edge.
"""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from clonekit import Tree
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.trees import preorder, subtree_ranges

__all__ = ["Agreement", "edge_agreement"]


class Agreement(NamedTuple):
    """What the methods say of one edge."""

    share: float | None
    """The mean over the votes; None unless two methods have a say."""
    by_method: dict[str, float]
    """For each method that places any of the edge's pairs, the share that it relates alike."""

    @property
    def against(self) -> list[str]:
        """The methods that relate most of the pairs otherwise."""
        return [method for method, share in self.by_method.items() if share < 0.5]


def edge_agreement(
    tree: Tree, trees: Mapping[str, Tree], votes: Sequence[Sequence[str]] = ()
) -> dict[str, Agreement]:
    """The agreement with each edge of a tree, by the id of the node that it leads to.

    An edge's pairs are its parent's mutations with its child's. Those of an edge from the normal
    cell are the founder's with all the others, or with each other if there are no others.

    Parameters
    ----------
    trees : mapping of str to Tree
        By method.
    votes : sequence of sequences of str
        Groups of methods that share one vote. By default each has its own.

    Examples
    --------
    >>> chain, fork = (Tree.from_parents([-1, 0, p], ["a", "b", "c"]) for p in (1, 0))
    >>> edge = edge_agreement(chain, {"one": chain, "other": fork})["3"]
    >>> edge.share, edge.against
    (0.5, ['other'])
    """
    shares = {method: _shares(tree, other) for method, other in trees.items()}
    found = {}
    for node in tree.nodes[1:]:
        said = {method: own[node.id] for method, own in shares.items() if node.id in own}
        cast = [[said[m] for m in vote if m in said] for vote in votes or [[m] for m in trees]]
        share = fmean(map(fmean, filter(None, cast))) if len(said) > 1 else None
        found[node.id] = Agreement(share, said)
    return found


def _shares(tree: Tree, other: Tree) -> dict[str, float]:
    """By node of `tree`: of its edge's pairs that `other` places, the share related alike."""
    start, end = subtree_ranges(other.parents())
    home = {m: k for node, k in zip(other.nodes, start, strict=True) for m in node.mutations}
    homes = [[home[m] for m in node.mutations if m in home] for node in tree.nodes]
    ends, parents = end[np.argsort(start)], tree.parents().tolist()
    order, (first, last) = preorder(parents), subtree_ranges(parents)

    def spread(*nodes: int) -> Ints:
        """How many of their mutations each node of `other` has, in preorder."""
        places = np.array([place for k in nodes for place in homes[k]], dtype=np.int64)
        return np.bincount(places, minlength=len(ends))

    def ordered(upper: Ints, lower: Ints) -> int:
        running = np.cumsum(lower)
        return int(upper @ (running[ends - 1] - running))

    shares, everything, size = {}, spread(*order), len(tree.mutations)
    for k in order[1:]:
        if parents[k] and not tree.nodes[parents[k]].mutations:
            parents[k] = parents[parents[k]]
        own = spread(k)
        if parents[k]:
            above = spread(parents[k])
            alike, pairs = ordered(above, own), above.sum() * own.sum()
        elif len(tree.nodes[k].mutations) < size:
            below = spread(*order[first[k] + 1 : last[k]])
            beside = everything - below - own
            related = ordered(own, beside) + ordered(beside, own) + own @ beside
            alike = ordered(own, below) + own.sum() * beside.sum() - related
            pairs = own.sum() * (everything - own).sum()
        else:
            alike, pairs = int(own @ (own - 1)), own.sum() * (own.sum() - 1)
        if pairs:
            shares[tree.nodes[k].id] = float(alike / pairs)
    return shares
