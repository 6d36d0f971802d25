"""Where several methods' trees of one tumour agree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clonekit import Node, Tree
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.trees import ancestry
from clonekit_report.clones import Clone


def joined(tree: Tree, reference: Tree) -> Tree:
    """`tree` with each unbranched run of clones as one, if `reference` has them in one clone.

    A method that orders every mutation can then be read beside one that clusters them.
    """
    home = {name: node.id for node in reference.nodes for name in node.mutations}

    def place(node: Node) -> str | None:
        homes = Counter(map(home.get, node.mutations)).most_common(1)
        return homes[0][0] if homes else None

    below = tree.children()
    runs: list[list[Node]] = []
    for node, _ in tree.walk():
        above = runs[-1][-1] if runs else node
        if below[above.id] == [node] and place(node) is not None and place(node) == place(above):
            runs[-1].append(node)
        else:
            runs.append([node])
    name: dict[str | None, str] = {
        run[-1].id: run[0].id if len(run) == 1 else f"{run[0].id} to {run[-1].id}" for run in runs
    }
    nodes = [
        Node(
            id=name[run[-1].id],
            parent=name.get(run[0].parent),
            mutations=[m for node in run for m in node.mutations],
            events=[event for node in run for event in node.events],
            lost=[m for node in run for m in node.lost],
            cells=[cell for node in run for cell in node.cells or ()],
        )
        for run in runs
    ]
    return Tree(nodes=nodes) if len(runs) < len(tree.nodes) else tree


def with_agreement(trees: Sequence[Sequence[Clone]], mutations: int) -> list[list[Clone]]:
    """The trees, each edge's support now the share of trees that agree with it.

    An edge on which only its own tree has a say gets no support.
    """
    voters = [_Voter(clones, mutations) for clones in trees]
    judged = []
    for clones in trees:
        judged.append([clones[0]])
        for clone in clones[1:]:
            above = clones[clone.parent]
            while above.depth and not len(above.gains.rows):
                above = clones[above.parent]
            votes = [vote for voter in voters if (vote := voter.vote(above, clone)) is not None]
            support = sum(votes) / len(votes) if len(votes) > 1 else None
            judged[-1].append(replace(clone, support=support))
    return judged


class _Voter:
    """One tree's view of the edges of any."""

    def __init__(self, clones: Sequence[Clone], mutations: int) -> None:
        self.sizes = np.array([len(clone.gains.rows) for clone in clones])
        self.homes = np.zeros(mutations, dtype=np.intp)  # 0, the normal cell's, is "not placed"
        for k, clone in enumerate(clones):
            self.homes[clone.gains.rows] = k
        self.is_above = ancestry([clone.parent for clone in clones]) - np.eye(len(clones))

    def vote(self, parent: Clone, child: Clone) -> bool | None:
        """Whether most pairs that this tree tells apart lie as the edge says; None if none is.

        Under the normal cell: whether most of the child's mutations follow none but their own.
        """
        upper, lower = self._spread(parent), self._spread(child)
        if parent.depth:
            agreeing = float(upper @ self.is_above @ lower)
            pairs = float(upper.sum() * lower.sum() - upper @ lower)
        else:
            agreeing = float(lower[(self.sizes - lower) @ self.is_above == 0].sum())
            pairs = float(lower.sum())
        return bool(2 * agreeing > pairs) if pairs else None

    def _spread(self, clone: Clone) -> Ints:
        """How many of a clone's mutations are in each clone of this tree."""
        counts = np.bincount(self.homes[clone.gains.rows], minlength=len(self.sizes))
        counts[0] = 0
        return counts
