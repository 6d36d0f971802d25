"""Newick and DOT. A node's label is the comma list of its mutations; the normal cell has none."""

import math
import re

from clonekit import Exporter, Files, Node, Problem, Solution
from clonekit_export.results.clones import first_tree

LONGEST_LINE = 4000
_BARE = re.compile(r"[A-Za-z0-9.]*")


class Newick(Exporter):
    name = "newick"
    summary = "The tree in Newick; a branch's length is the number of mutations gained."
    automatic = True

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        if not solution.trees:
            return {"tree.nwk": None}
        root, children = solution.trees[0].nodes[0], solution.trees[0].children()
        pieces: list[str] = []
        due: list[Node | str] = [";\n", root]
        while due:
            item = due.pop()
            if isinstance(item, str):
                pieces.append(item)
                continue
            if item is not root:
                due.append(f"{_newick_label(item)}:{len(item.mutations)}")
            if below := children[item.id]:
                pieces.append("(")
                for k, child in enumerate(reversed(below)):
                    due += ["," if k else ")", child]
        return {"tree.nwk": "".join(pieces)}


class Dot(Exporter):
    name = "dot"
    summary = "The tree for Graphviz and MP3."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        tree = first_tree(solution)
        lines = ["digraph T {", "  node [shape=box, style=rounded];"]
        for k, node in enumerate(tree.nodes):
            lines.append(f'  n{k} [label="{_dot_label(node)}", xlabel="{_escaped(node.id)}"];')
        lines += [f"  n{parent} -> n{k};" for k, parent in enumerate(tree.parents()) if k]
        return {"tree.dot": "\n".join([*lines, "}\n"])}


def _newick_label(node: Node) -> str:
    label = ",".join(node.mutations)
    return label if _BARE.fullmatch(label) else "'" + label.replace("'", "''") + "'"


def _dot_label(node: Node) -> str:
    """One plain comma list, as MP3 wants, unless that is more than Graphviz can draw."""
    names = list(map(_escaped, node.mutations))
    if len(label := ",".join(names)) <= LONGEST_LINE:
        return label
    step = math.isqrt(len(names) // 8) + 1  # makes the box about square
    return ",\\n".join(",".join(names[k : k + step]) for k in range(0, len(names), step))


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')
