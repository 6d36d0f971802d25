"""A Solution in other names than it was written in."""

from collections.abc import Mapping
from functools import cache

from clonekit._model.axes import Names
from clonekit._model.evidence import Exclusion
from clonekit._model.solution import Solution
from clonekit._model.tree import Node, Tree


def spell_out(
    solution: Solution, members: Mapping[str, Names], clusters: Mapping[str, str]
) -> Solution:
    """The Solution with each name replaced by the mutations that it stands for.

    `clusters` has the user's own name for those that stand for one of the input's clusters.
    """
    # Trees share nodes and draws share trees; so do their copies, which saves time and memory.
    nodes: dict[int, Node] = {}
    trees: dict[int, Tree] = {}

    @cache
    def names(rows: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(m for row in rows for m in members.get(row, (row,)))

    def spell_node(node: Node) -> Node:
        if id(node) not in nodes:
            events = tuple(e.replace(mutation=m) for e in node.events for m in names((e.mutation,)))
            changes = {
                key: names(getattr(node, key)) for key in ("mutations", "lost", "lost_below")
            }
            if named := [clusters[row] for row in node.mutations if row in clusters]:
                changes["clusters"] = tuple(dict.fromkeys(named))
            nodes[id(node)] = node.model_copy(update={**changes, "events": events})
        return nodes[id(node)]

    for tree in solution.trees:
        if id(tree) not in trees:
            trees[id(tree)] = tree.model_copy(update={"nodes": tuple(map(spell_node, tree.nodes))})
    excluded = tuple(
        Exclusion(mutation=m, reason=gone.reason)
        for gone in solution.excluded
        for m in names((gone.mutation,))
    )
    spelled = tuple(trees[id(tree)] for tree in solution.trees)
    aside = tuple(group.replace(mutations=names(group.mutations)) for group in solution.set_aside)
    outliers = tuple(o.replace(mutation=m) for o in solution.outliers for m in names((o.mutation,)))
    return solution.model_copy(
        update={"trees": spelled, "excluded": excluded, "set_aside": aside, "outliers": outliers}
    )
