"""Newick and DOT. A node's label is the comma list of its mutations; the normal cell has none."""

import re

from clonekit import Exporter, Files, Node, Problem, Solution
from clonekit_export.results.clones import first_tree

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
            label = _dot_string(",".join(node.mutations))
            lines.append(f"  n{k} [label={label}, xlabel={_dot_string(node.id)}];")
        lines += [f"  n{parent} -> n{k};" for k, parent in enumerate(tree.parents()) if k]
        return {"tree.dot": "\n".join([*lines, "}\n"])}


def _newick_label(node: Node) -> str:
    label = ",".join(node.mutations)
    return label if _BARE.fullmatch(label) else "'" + label.replace("'", "''") + "'"


def _dot_string(label: str) -> str:
    return '"' + label.replace("\\", "\\\\").replace('"', '\\"') + '"'
